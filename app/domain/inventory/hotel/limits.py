"""What a hotel may be sent, so that it can be solved. What is stored is never held to these.

The number of stays needs no limit, as `thinning` brings it down.
"""

from typing import Any

from app.domain.controls import policies
from app.domain.demand.rungs import most_growth
from app.domain.errors import InvalidInput
from app.domain.inventory.hotel.documents import HotelDefinition, HotelForecast
from app.domain.inventory.hotel.model_size import TRIAL_STREAMS

# Each is a column of the LP. At 480,000 the simplex method no longer ends in a minute.
MAX_UPGRADE_NIGHTS = 80_000
# A parsed forecast takes 32 bytes a number, and each segment counts for some more.
MAX_FORECAST_SIZE, SEGMENT_SIZE = 16_000_000, 25
# Each is laid out on every date that it holds for.
MAX_WEEKDAY_SEGMENTS = 8_000_000
# With cancellations, `dynamic` works out a price for each room on each night.
MAX_ROOM_NIGHTS = 500_000_000
# Each round of `dynamic` visits these, and so does each step of `tuned-limits`. Judgements.
MAX_REFINED_ROOM_NIGHTS, MAX_TUNED_ROOM_NIGHTS = 20_000_000, 1_000_000_000


def check_forecast_text(text: bytes) -> None:
    """Before it is parsed, which would take gigabytes. Choices have fewer numbers than segments."""
    if text.count(b",") > 2 * MAX_FORECAST_SIZE:
        raise InvalidInput("", f"A hotel's forecast may have at most {MAX_FORECAST_SIZE:,} numbers")


def check_forecast_size(forecast: HotelForecast) -> None:
    segments = forecast.segments
    size = SEGMENT_SIZE * len(segments) + sum(
        len(numbers or ())
        for s in segments
        for numbers in (s.requests, s.stay_nights, s.on_hand_cancel_probability, s.cancel_curve)
    )
    what = f"The numbers in the segments' lists, plus {SEGMENT_SIZE} for each segment,"
    _require("/segments", what, size, MAX_FORECAST_SIZE)


def check_hotel(definition: HotelDefinition, forecast: Any) -> None:
    """Without a forecast, as far as the definition tells."""
    policy, days = definition.policy, definition.booking_window_days + definition.max_stay_nights
    nights = "(booking_window_days + max_stay_nights)"
    upgrades = sum(len(each.upgrades_to) for each in definition.room_types)
    _require("/room_types", f"Upgrades times {nights}", upgrades * days, MAX_UPGRADE_NIGHTS)
    if forecast is None:
        return
    weeks = definition.booking_window_days / 7 + 2
    by_weekday = sum(segment.weekday is not None for segment in forecast.segments)
    what = "Segments with a weekday, times the weeks of a solve,"
    _require("", what, by_weekday * weeks, MAX_WEEKDAY_SEGMENTS)
    if isinstance(policy, policies.Dynamic):
        room_nights = days * sum(each.rooms for each in definition.room_types)
        if definition.overbooking or any(c.cancel_probability for c in definition.rate_classes):
            what = f"Under dynamic with cancellations or overbooking, rooms times {nights}"
            _require("", what, room_nights, MAX_ROOM_NIGHTS)
        if policy.refinements:
            sold = min(room_nights, _room_nights_asked_for(forecast, weeks))
            what = "Under dynamic, refinements times the room nights that may sell"
            _require("", what, policy.refinements * sold, MAX_REFINED_ROOM_NIGHTS)
    if isinstance(policy, policies.TunedLimits):
        asked_for = most_growth(definition) * _room_nights_asked_for(forecast, weeks)
        steps = (policy.samples + TRIAL_STREAMS) * asked_for
        what = f"Under tuned-limits, (samples + {TRIAL_STREAMS}) times the room nights expected"
        _require("", what, steps, MAX_TUNED_ROOM_NIGHTS)


def _room_nights_asked_for(forecast: Any, weeks: float) -> float:
    """At most, in so many weeks."""
    return sum(
        sum(each.requests)
        * (1 if each.date else weeks if each.weekday else 7 * weeks)
        * sum(nights * share for nights, share in enumerate(each.stay_nights, 1))
        for each in (*forecast.segments, *forecast.choices)
    )


def _require(pointer: str, what: str, count: float, most: int) -> None:
    if count > most:
        raise InvalidInput(pointer, f"{what} may be at most {most:,}, not {count:,.0f}")
