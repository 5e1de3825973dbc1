"""The rules of a hotel's documents that span several fields."""

from collections.abc import Container
from itertools import pairwise

from app.domain.choice.checks import require_demand
from app.domain.errors import InvalidInput
from app.domain.fields import require_one_each, require_unique
from app.domain.inventory.hotel.documents import MAX_RATES, HotelDefinition, HotelForecast, Segment

# Probabilities written with two decimals may not add up exactly.
_ROUNDING = 0.02


def check_definition(definition: HotelDefinition) -> None:
    require_unique((room_type.id for room_type in definition.room_types), "/room_types/{}/id")
    require_unique((rate.id for rate in definition.rate_classes), "/rate_classes/{}/id")
    room_types, count = {room_type.id for room_type in definition.room_types}, 0
    if definition.opentravel:
        definition.opentravel.check(room_types, {rate.id for rate in definition.rate_classes})
    for index, rate_class in enumerate(definition.rate_classes):
        at = f"/rate_classes/{index}/rates"
        if (count := count + len(rate_class.rates)) > MAX_RATES:
            raise InvalidInput(at, f"A hotel has at most {MAX_RATES:,} rates in all")
        for position, rate in enumerate(rate_class.rates):
            if rate.room_type is not None:
                require_known(rate.room_type, room_types, f"{at}/{position}", "room_type")


def check_forecast(forecast: HotelForecast, definition: HotelDefinition) -> None:
    for index, (earlier, later) in enumerate(pairwise(forecast.lead_days), 1):
        if later >= earlier:
            raise InvalidInput(f"/lead_days/{index}", "lead_days must count down")
    if (dispersions := forecast.dispersion_by_period) is not None:
        require_one_each(dispersions, len(forecast.lead_days) - 1, "/dispersion_by_period")
    first, last = forecast.first_arrival, forecast.last_arrival
    if first and last and last < first:
        raise InvalidInput("/last_arrival", "last_arrival is before first_arrival")
    require_demand(forecast, "segments")
    room_types = {room_type.id for room_type in definition.room_types}
    rate_classes = {rate.id for rate in definition.rate_classes}
    for index, segment in enumerate(forecast.segments):
        at = f"/segments/{index}"
        require_known(segment.room_type, room_types, at, "room_type")
        require_known(segment.rate_class, rate_classes, at, "rate_class")
        _check_segment(segment, at, len(forecast.lead_days) - 1, definition.max_stay_nights)
    require_unique(
        (
            (s.room_type, s.rate_class, str(s.weekday or s.date), s.nightly_rate)
            for s in forecast.segments
        ),
        "/segments/{}",
    )


def require_known(name: str, known: Container[str], at: str, field: str) -> None:
    if name not in known:
        raise InvalidInput(f"{at}/{field}", f"Unknown {field.replace('_', ' ')} {name!r}")


def _check_segment(segment: Segment, at: str, periods: int, max_stay_nights: int) -> None:
    if (segment.weekday is None) == (segment.date is None):
        raise InvalidInput(f"{at}/weekday", "A segment has either a weekday or a date")
    require_one_each(segment.requests, periods, f"{at}/requests")
    if (by_period := segment.on_hand_cancel_probability) is not None:
        require_one_each(by_period, periods, f"{at}/on_hand_cancel_probability")
    check_stay_nights(segment.stay_nights, at, max_stay_nights)


def check_stay_nights(shares: list[float], at: str, max_stay_nights: int) -> None:
    if any(shares[max_stay_nights:]):
        raise InvalidInput(f"{at}/stay_nights", f"max_stay_nights is {max_stay_nights}")
    if abs((total := sum(shares)) - 1) > _ROUNDING:
        raise InvalidInput(f"{at}/stay_nights", f"The probabilities add up to {total:g}, not to 1")
