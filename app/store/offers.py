"""The log of offers, and the requests to book that followed them."""

from collections import defaultdict
from collections.abc import Collection, Sequence
from typing import Any, NamedTuple

import orjson
from sqlalchemy import Connection, Select, and_, delete, func, or_, select, tuple_

from app.domain.booking.booking import Action, Status
from app.domain.pricing.logged import LoggedItem, LoggedOffer
from app.store.decisions import Entry, Search
from app.store.engine.bulk import Bulk
from app.store.ids import first_id_at
from app.store.retention import CHUNK
from app.store.tables import bookings, inventories, offer_outcomes, offers, signing_keys

_SHOWN, _NOTHING_SHOWN = "shown", "nothing_shown"


class Row(NamedTuple):
    inventory_id: str
    id: str
    at: float
    choice: str | None
    items: str
    """A JSON list of each one's `item_text`."""
    any_shown: bool
    controls_version: int | None
    key_name: str


class Outcome(NamedTuple):
    """A request to book an item. It commits with its decision, maybe before the offer is logged."""

    inventory_id: str
    offer_id: str
    decision_id: str
    item: int
    booking_id: str | None


APPEND, ADD_OUTCOME = Bulk.insert(offers), Bulk.insert(offer_outcomes)


def item_text(item: LoggedItem) -> str:
    """The order of its fields is part of the stored format."""
    return orjson.dumps(tuple(item)).decode()


def signing_key(connection: Connection) -> bytes:
    return connection.scalars(select(signing_keys.c.secret).filter_by(purpose="offers")).one()


def ids_after(connection: Connection, inventory_id: str, last_id: str, limit: int) -> Sequence[str]:
    """The oldest first. A process logs once a second, so the newest may still have gaps."""
    query = _of(connection, inventory_id).with_only_columns(offers.c.id).order_by(offers.c.id)
    return connection.scalars(query.where(offers.c.id > last_id).limit(limit)).all()


def find(connection: Connection, inventory_id: str, ids: Collection[str]) -> list[LoggedOffer]:
    query = _of(connection, inventory_id).where(offers.c.id.in_(ids)).order_by(offers.c.id)
    return _with_outcomes(connection, connection.execute(query).all())


def page(
    connection: Connection, inventory_id: str, before: str | None, limit: int, search: Search
) -> list[Entry]:
    """As entries of the decision log, the newest first."""
    c, query = offers.c, _of(connection, inventory_id)
    if before:
        query = query.where(c.id < before)
    if search.accepted is not None:
        query = query.where(c.any_shown == search.accepted)
    if search.reason is not None:
        reasons = {_SHOWN: c.any_shown, _NOTHING_SHOWN: ~c.any_shown}
        in_items = c["items"].contains(f',"{search.reason}"]', autoescape=True)
        query = query.where(reasons.get(search.reason, in_items))
    for word in search.words:
        matches = (column.icontains(word, autoescape=True) for column in (c["items"], c.choice))
        query = query.where(or_(*matches, c.id == word.partition(".")[0]))
    rows = connection.execute(query.order_by(c.id.desc()).limit(limit)).all()
    logged = _with_outcomes(connection, rows)
    return [_entry(Row._make(row), offer) for row, offer in zip(rows, logged, strict=True)]


def without_booking(connection: Connection, inventory_id: str) -> Sequence[Any]:
    """The ids of each offer and booking, where an outcome names a booking that does not exist."""
    c = offer_outcomes.c
    query = _outcomes(inventory_id, c.offer_id, c.booking_id)
    return connection.execute(query.where(c.booking_id.is_not(None), bookings.c.id.is_(None))).all()


def has_old(connection: Connection, inventory_id: str, before: float) -> bool:
    return any(connection.execute(old.limit(1)).first() for old in _old(inventory_id, before))


def prune(connection: Connection, inventory_id: str, before: float) -> int:
    deleted = 0
    for table, old in zip((offers, offer_outcomes), _old(inventory_id, before), strict=True):
        is_old = tuple_(*table.primary_key).in_(old.limit(CHUNK))
        deleted += connection.execute(delete(table).where(is_old)).rowcount
    return deleted


def _old(inventory_id: str, before: float) -> list[Select[Any]]:
    return [
        select(*table.primary_key)
        .filter_by(inventory_id=inventory_id)
        .where(id < first_id_at(before))
        for table, id in ((offers, offers.c.id), (offer_outcomes, offer_outcomes.c.offer_id))
    ]


def _of(connection: Connection, inventory_id: str) -> Select[Any]:
    """Without those of an earlier inventory of this id, which may be logged after its deletion."""
    created_at = connection.scalar(select(inventories.c.created_at).filter_by(id=inventory_id))
    is_own = offers.c.inventory_id == inventory_id, offers.c.id >= first_id_at(created_at or 0)
    return select(offers).where(*is_own)


def _outcomes(inventory_id: str, *columns: Any) -> Any:
    c = offer_outcomes.c
    its_booking = and_(bookings.c.inventory_id == c.inventory_id, bookings.c.id == c.booking_id)
    query = select(*columns).select_from(offer_outcomes.outerjoin(bookings, its_booking))
    return query.where(c.inventory_id == inventory_id)


def _with_outcomes(connection: Connection, rows: Sequence[Any]) -> list[LoggedOffer]:
    """The rows are in the order of their ids, either way. A hold that ended unpaid is no sale."""
    if not rows:
        return []
    c, status = offer_outcomes.c, func.coalesce(bookings.c.status, "")
    is_unpaid = (status == Status.EXPIRED.value) | (
        (status == Status.CANCELLED.value) & bookings.c.fee.is_(None)
    )
    first, last = sorted((rows[0].id, rows[-1].id))
    among = (c.offer_id >= first) & (c.offer_id <= last)
    query = _outcomes(rows[0].inventory_id, c.offer_id, c["item"]).where(among, ~is_unpaid)
    bought = defaultdict(set)
    for offer_id, item in connection.execute(query):
        bought[offer_id].add(item)
    return [
        LoggedOffer(
            row.id,
            row.at,
            row.choice,
            tuple(LoggedItem(*fields) for fields in orjson.loads(row.items)),
            tuple(sorted(bought.get(row.id, ()))),
        )
        for row in map(Row._make, rows)
    ]


def _entry(row: Row, offer: LoggedOffer) -> Entry:
    """Its revenue is the lowest price that was shown."""
    items = [
        {
            "product": item.product,
            "quantity": item.quantity,
            "show": item.shown,
            "price": item.price,
            "listed_price": item.listed,
            "reason": item.reason,
            "bought": position in offer.bought,
        }
        for position, item in enumerate(offer.items)
    ]
    return Entry(
        inventory_id=row.inventory_id,
        is_quote=True,
        id=row.id,
        at=row.at,
        action=Action.OFFER.value,
        request=orjson.dumps({"choice": row.choice, "items": items}).decode(),
        accepted=row.any_shown,
        reason=_SHOWN if row.any_shown else _NOTHING_SHOWN,
        revenue=min((item.price for item in offer.items if item.shown), default=0.0),
        closes_at=offer.items[0].closes_at,
        opportunity_cost=None,
        controls_version=row.controls_version,
        booking_id=None,
        key_name=row.key_name,
    )
