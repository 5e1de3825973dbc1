"""What an offer would show of a network's or a timetable's products, without logging one."""

from datetime import date
from typing import Any

from app.domain.booking.sale import Sale
from app.domain.inventory.network.documents import NetworkRequest
from app.domain.inventory.network.inventory import Network
from app.domain.inventory.timetable.documents import TimetableRequest
from app.domain.inventory.timetable.inventory import Timetable
from app.domain.pricing.offer import make_offer
from app.services.booking.answers import item_document
from app.services.queries.listing import Filters, Listing, Quoter


def of_network(network: Network, quoter: Quoter, filters: Filters) -> Listing:
    listed = [each for each in network.departures if filters.has_date(each.day)]

    def item(index: int) -> dict[str, Any]:
        product, day = listed[index].product.id, listed[index].day
        return _fare(product, day, network.sale(NetworkRequest(product=product)), quoter)

    return len(listed), item


def of_timetable(timetable: Timetable, quoter: Quoter, filters: Filters) -> Listing:
    listed = timetable.on_sale(quoter.now, filters.first or date.min, filters.last or date.max)

    def item(index: int) -> dict[str, Any]:
        product, day = listed[index]
        sale = timetable.sale(TimetableRequest(product=product, date=day))
        return _fare(product, day, sale, quoter)

    return len(listed), item


def _fare(product: str, day: date, sale: Sale, quoter: Quoter) -> dict[str, Any]:
    (item,) = make_offer([sale], quoter.position, quoter.now, assign=quoter.assign)
    return {"product": product, "date": day} | item_document(item) | quoter.fallback()
