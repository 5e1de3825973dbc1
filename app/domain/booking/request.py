"""What the requests of every kind have, and a request as it is kept."""

from dataclasses import dataclass
from typing import Annotated, Any, Self

import orjson
from pydantic import Field

from app.domain.errors import InvalidInput
from app.domain.fields import WHOLE, Flag, Model, Text, Time
from app.domain.parsing import parse

# Longer than an airline's time limit for ticketing, or a hotel's option on a room.
MAX_HOLD_SECONDS = 30 * 86400
HoldSeconds = Annotated[int, Field(strict=True, ge=1, le=MAX_HOLD_SECONDS), WHOLE]

# As many as a batch has requests.
MAX_OFFER_ITEMS = 1000
# An id has 16 characters for each item, and fewer than 64 beside.
OfferId = Annotated[str, Field(strict=True, min_length=1, max_length=16 * MAX_OFFER_ITEMS + 64)]

_OF_THE_CALL = ("at", "force", "hold_seconds", "offer_id")


class Request(Model):
    reference: Text | None = None
    """The caller's own text, kept with the booking and in the log."""
    force: Flag = False
    """Records a sale made elsewhere, even past capacity."""
    upgrade: Flag = True
    """Whether it may be served from an upgrade, where the inventory has any."""
    hold_seconds: HoldSeconds | None = None
    """Holds the capacity for this long. The booking then expires, unless it was confirmed."""
    at: Time | None = None
    """The time of the request, for an inventory on simulated time."""
    offer_id: OfferId | None = None
    """The offer that it follows, whose price is then its default revenue."""

    def block_ids(self) -> tuple[str, ...]:
        """The group block that it names, if its kind has any."""
        return ()


@dataclass(slots=True)
class RecordedRequest:
    """A request in its booking and in the log. It is only read again when somebody asks."""

    text: str
    """JSON, the same for any spelling of one request."""

    @classmethod
    def of(cls, request: Model) -> Self:
        return cls(request.__pydantic_serializer__.to_json(request, exclude_defaults=True).decode())

    def fields(self) -> dict[str, Any]:
        return orjson.loads(self.text)

    def with_fields(self, **fields: Any) -> "RecordedRequest":
        return RecordedRequest(orjson.dumps(self.fields() | fields).decode())

    def changed(self, model: type[Request], changes: dict[str, Any]) -> Request:
        """The request that an amendment makes of this one."""
        if changes.get("offer_id") is not None:
            raise InvalidInput("/offer_id", "An amendment takes no offer; give its revenue instead")
        # A revenue that may be left out is worked out from the old one, by the inventory.
        has_default = not model.model_fields["revenue"].is_required()
        dropped = (*_OF_THE_CALL, "revenue") if has_default else _OF_THE_CALL
        kept = {name: value for name, value in self.fields().items() if name not in dropped}
        return parse(model, kept | changes)
