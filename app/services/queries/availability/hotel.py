"""Which stays are open, and what each night must earn."""

from collections.abc import Sequence
from typing import Any

from app.domain.errors import InvalidInput
from app.domain.inventory.hotel.checks import require_known
from app.domain.inventory.hotel.documents import HotelRequest
from app.domain.inventory.hotel.inventory import Hotel
from app.services.queries import views
from app.services.queries.availability.hurdles import HurdleRates
from app.services.queries.availability.rates import NightlyRates, recommended
from app.services.queries.listing import Filters, Listing, Quoter


def stays(hotel: Hotel, quoter: Quoter, filters: Filters) -> Listing:
    definition = hotel.definition
    window = hotel.calendar.days_through(quoter.now, definition.booking_window_days)
    arrivals = list(filter(filters.has_date, window))
    room_types, classes = _room_types(hotel, filters), _classes(hotel, filters)

    def item(index: int) -> dict[str, Any]:
        index, nights = divmod(index, definition.max_stay_nights)
        index, rate_class = divmod(index, len(classes))
        arrival, room_type = divmod(index, len(room_types))
        stay: dict[str, Any] = {
            "arrival": arrivals[arrival],
            "room_type": room_types[room_type],
            "rate_class": classes[rate_class],
            "nights": nights + 1,
        }
        decision = quoter.decide(hotel.sale(HotelRequest(**stay)))
        verdict = {"open": decision.accepted, "reason": decision.reason}
        return stay | verdict | {"min_price": decision.lowest_price} | quoter.fallback()

    return len(arrivals) * len(room_types) * len(classes) * definition.max_stay_nights, item


def hurdle_rates(hotel: Hotel, quoter: Quoter, filters: Filters) -> Listing:
    position, now, nights = quoter.position, quoter.now, _nights(hotel, quoter, filters)
    rate_class = filters.rate_class and _classes(hotel, filters)[0]
    rates = HurdleRates(hotel, quoter, rate_class)

    def item(index: int) -> dict[str, Any]:
        night = views.resource_document(nights[index], position, now)
        room_type = hotel.family_of(night["id"])
        return {
            "room_type": room_type,
            "date": night["date"],
            "hurdle_rate": rates.of(room_type, night["date"]),
            **{
                field: night[field]
                for field in ("capacity", "sold", "available", "closed", "bid_price")
            },
        } | quoter.fallback()

    return len(nights), item


def rates(hotel: Hotel, quoter: Quoter, filters: Filters) -> Listing:
    nights, prices = _nights(hotel, quoter, filters), NightlyRates(hotel, quoter)
    classes = [each for each in _classes(hotel, filters) if each in hotel.pricings]
    if filters.rate_class and not classes:
        raise InvalidInput("/rate_class", f"Rate class {filters.rate_class!r} has no pricing")

    def item(index: int) -> dict[str, Any]:
        resource, rate_class = nights[index // len(classes)], classes[index % len(classes)]
        night = views.resource_document(resource, quoter.position, quoter.now)
        room_type, day = hotel.family_of(resource), night["date"]
        priced = prices.priced(room_type, rate_class, day)
        return {
            "room_type": room_type,
            "date": day,
            "rate_class": rate_class,
            "price": recommended(priced),
            "listed_rate": hotel.rates.of_stay(rate_class, room_type, day, 1)[0],
            "opportunity_cost": priced.decision.opportunity_cost,
            "reason": priced.decision.reason,
            **{field: night[field] for field in ("capacity", "sold", "available", "closed")},
        } | quoter.fallback()

    return len(nights) * len(classes), item


def _nights(hotel: Hotel, quoter: Quoter, filters: Filters) -> list[str]:
    room_types = _room_types(hotel, filters)
    nights = views.resources_between(quoter.position, quoter.now, filters.first, filters.last)
    return [night for night in nights if hotel.family_of(night) in room_types]


def _room_types(hotel: Hotel, filters: Filters) -> Sequence[str]:
    return _one_or_all(filters.room_type, list(hotel.families), "room_type")


def _classes(hotel: Hotel, filters: Filters) -> Sequence[str]:
    known = [rate_class.id for rate_class in hotel.definition.rate_classes]
    return _one_or_all(filters.rate_class, known, "rate_class")


def _one_or_all(name: str | None, known: Sequence[str], field: str) -> Sequence[str]:
    if name is None:
        return known
    require_known(name, known, "", field)
    return [name]
