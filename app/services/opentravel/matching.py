"""Which of a reservation's bookings each of its stays is."""

from collections.abc import Callable, Sequence
from typing import Any

from app.domain.booking.booking import Booking
from app.domain.inventory.hotel.calendar import days, night_id
from app.opentravel.room_stays import Stay


def nights_of(stay: Stay) -> list[str]:
    return [night_id(stay.room_type, night) for night in days(stay.arrival, stay.nights)]


def terms_of(stay: Stay) -> dict[str, Any]:
    """As the fields of a request."""
    return {
        "room_type": stay.room_type,
        "rate_class": stay.rate_class,
        "arrival": stay.arrival.isoformat(),
        "nights": stay.nights,
        "quantity": stay.quantity,
    }


def match(stays: Sequence[Stay], bookings: Sequence[Booking]) -> list[Booking | None]:
    """By stay, the booking that is most like it, so that a change touches no other."""
    by_likeness: list[Callable[[dict[str, Any], float], object]] = [
        lambda terms, revenue: (*terms.values(), revenue),
        lambda terms, _: (terms["room_type"], terms["arrival"], terms["nights"], terms["quantity"]),
        lambda terms, _: (terms["room_type"], terms["arrival"]),
        lambda terms, _: terms["arrival"],
        lambda terms, _: terms["room_type"],
        lambda terms, _: None,
    ]
    matched: list[Booking | None] = [None] * len(stays)
    # One that has ended is brought back only if no live one is left.
    for is_live in (True, False):
        left = {each.id: each for each in bookings if each.is_live == is_live}
        for key in by_likeness:
            waiting: dict[object, list[str]] = {}
            for booking in reversed(left.values()):
                terms = booked_terms(booking)
                waiting.setdefault(key(terms, booking.sale.revenue), []).append(booking.id)
            for index, stay in enumerate(stays):
                alike = waiting.get(key(terms_of(stay), float(stay.revenue or 0)))
                if matched[index] is None and alike:
                    matched[index] = left.pop(alike.pop())
    return matched


def booked_terms(booking: Booking) -> dict[str, Any]:
    """In the form of `terms_of`."""
    fields = booking.request.fields()
    names = ("room_type", "rate_class", "arrival", "nights")
    return {name: fields[name] for name in names} | {"quantity": fields.get("quantity", 1)}
