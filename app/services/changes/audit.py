"""Checks that the feed has no gap, and says of each booking what is stored."""

from collections.abc import Iterator

from app.store import bookings, changes
from app.store.engine.database import Connection

# Changes in memory at once.
_PAGE = 5000


def feed_mismatches(connection: Connection, inventory_id: str, last_change: int) -> Iterator[str]:
    first = changes.first_kept(connection, inventory_id) or 1
    if changes.read(connection, inventory_id, last_change + 1, _PAGE):
        yield f"the feed goes on past change {last_change}, which should be its last"
    checked: set[str] = set()
    # The newest first, as only a booking's last change says how it stands.
    for start in reversed(range(first, last_change + 1, _PAGE)):
        count = min(_PAGE, last_change + 1 - start)
        found = changes.read(connection, inventory_id, start, count)
        if len(found) != count:
            yield f"the feed lacks {count - len(found)} of the changes from {start} on"
        statuses = {
            booking_id: data["status"]
            for _, _, data in found
            if (booking_id := data.get("booking_id") or data.get("block_id"))
            and booking_id not in checked
        }
        checked.update(statuses)
        stored = bookings.find(connection, inventory_id, statuses)
        for booking_id, status in statuses.items():
            if booking_id not in stored or stored[booking_id].status != status:
                yield f"booking {booking_id} is not {status}, as the feed has it"
