"""The change feed."""

import datetime as dt

from app.api.schemas.common import Shape
from app.domain.booking.booking import Action
from app.domain.changes.change import ChangeType


class FeedData(Shape):
    resources: list[str]
    """Those whose availability may have moved, and with it that of whatever uses one of them."""
    all: bool
    """Any resource from `first_date` to `last_date` may have moved, whether named or not."""
    first_date: dt.date | None
    """Null for no bound."""
    last_date: dt.date | None
    booking_id: str | None = None
    block_id: str | None = None
    action: Action | None = None
    """What was done to the booking or the group block, as in the decision log."""
    override_id: str | None = None
    status: str | None = None
    """Of the booking, the group block or the override, after the change."""
    version: int | None = None
    """Of the definition or the controls."""
    job_id: str | None = None
    """Of the solve that failed."""


class FeedEntry(Shape):
    id: str
    """Also the cursor of the place after it."""
    type: ChangeType
    time: dt.datetime
    """When it was written, by the real clock."""
    data: FeedData


class FeedPage(Shape):
    items: list[FeedEntry]
    next: str
    """Pass it as `cursor` to go on, also when there are no items."""
