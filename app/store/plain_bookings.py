"""Most bookings never change, and are read far quicker as columns than one by one."""

from collections.abc import Iterator

import orjson
from sqlalchemy import Connection, and_, select

from app.domain.booking.booking import Status
from app.domain.performance.booked import Plain
from app.store.tables import bookings

_c = bookings.c
IS_PLAIN = and_(
    _c.status == Status.CONFIRMED.value,
    _c.changed_at == _c.booked_at,
    _c.import_key.is_(None),
    *(~_c.sale.contains(f'"{key}":') for key in ("asked", "rates", "counted")),
)


def pages(connection: Connection, inventory_id: str, size: int) -> Iterator[Plain]:
    query = select(_c.id, _c.reference, _c.booked_at, _c.sale).filter_by(inventory_id=inventory_id)
    query, after = query.where(IS_PLAIN).order_by(_c.id).limit(size), ""
    while rows := connection.execute(query.where(_c.id > after)).all():
        ids, references, booked_at, texts = zip(*rows, strict=True)
        sales = list(map(orjson.loads, texts))
        keys = "usage", "quantity", "revenue", "closes_at"
        yield Plain(ids, references, booked_at, *([sale[key] for sale in sales] for key in keys))
        after = ids[-1]
