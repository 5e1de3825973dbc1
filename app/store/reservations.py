"""The reservations that OpenTravel messages have named. The keys of their JSON are a format."""

from collections.abc import Collection, Iterator, Mapping

import orjson
from sqlalchemy import Connection, select

from app.domain.booking.reservation import Change, Reservation, Version
from app.store.engine.bulk import Bulk
from app.store.tables import bookings, reservations

_SAVE = Bulk.insert(
    reservations, "ON CONFLICT (inventory_id, reference) DO UPDATE SET document = excluded.document"
)
_FIND = Bulk.lookup(
    reservations,
    ["inventory_id", "reference"],
    "t.reference, t.document",
    "t.inventory_id = r.inventory_id AND t.reference = r.reference",
)


def find(
    connection: Connection, inventory_id: str, references: Collection[str]
) -> dict[str, Reservation]:
    rows = _FIND.run(connection, [(inventory_id, reference) for reference in references])
    return {reference: _reservation(text) for reference, text in rows}


def save(connection: Connection, inventory_id: str, changed: Mapping[str, Reservation]) -> None:
    _SAVE.run(connection, [(inventory_id, name, _text(each)) for name, each in changed.items()])


def dangling(connection: Connection, inventory_id: str) -> Iterator[str]:
    """The references of those that name a booking which does not exist."""
    rows = connection.execute(select(reservations).filter_by(inventory_id=inventory_id)).all()
    every_id = select(bookings.c.id).filter_by(inventory_id=inventory_id)
    ids = set(connection.scalars(every_id)) if rows else set()
    for row in rows:
        if not ids.issuperset(_reservation(row.document).booking_ids):
            yield row.reference


def _text(reservation: Reservation) -> str:
    latest = reservation.latest
    stored = {
        "change": latest.change,
        "created_at": latest.created_at,
        "modified_at": latest.modified_at,
        "sent_at": latest.sent_at,
        "digests": reservation.digests,
        "booking_ids": reservation.booking_ids,
    }
    return orjson.dumps(stored).decode()


def _reservation(text: str) -> Reservation:
    stored = orjson.loads(text)
    times = stored["created_at"], stored["modified_at"], stored["sent_at"]
    latest = Version(Change(stored["change"]), stored["digests"][-1], *times)
    return Reservation(latest, tuple(stored["digests"]), tuple(stored["booking_ids"]))
