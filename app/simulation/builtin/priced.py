"""Invented scenarios in which customers answer to the price."""

from datetime import UTC, datetime, timedelta

from app.simulation.scenario import Document

_DEPARTURE = datetime(2030, 3, 1, 7, tzinfo=UTC)
_PERIODS = [(_DEPARTURE - timedelta(days=days)).isoformat() for days in (60, 21, 7, 0)]


def flight() -> Document:
    """One flight with a saver fare that sells early, and a flexible one that sells late."""
    fares = {
        "saver": (120, {"min": 69, "max": 299, "step": 5, "half_at": 1.4}, [80, 40, 10]),
        "flex": (280, {"min": 199, "max": 699, "step": 10, "half_at": 1.7}, [4, 12, 24]),
    }
    return {
        "definition": {
            "kind": "network",
            "currency": "EUR",
            "resources": [{"id": "AMS-BCN", "capacity": 100, "closes_at": _PERIODS[-1]}],
            "products": [
                {"id": name, "resources": ["AMS-BCN"], "fare": fare, "pricing": pricing}
                for name, (fare, pricing, _) in fares.items()
            ],
        },
        "forecast": {
            "periods": _PERIODS,
            "demand": [{"product": name, "requests": each[2]} for name, each in fares.items()],
        },
        "solve_times": _PERIODS[:-1],
    }


def hotel() -> Document:
    """Four weeks with busy weekends, a priced public rate, and a corporate rate that is fixed."""
    # By weekday of arrival: the public rate's requests, and its shares of 1, 2 and 3 nights.
    short, long = [0.6, 0.3, 0.1], [0.35, 0.55, 0.1]
    public = {
        "mon": ([5, 6], short),
        "tue": ([6, 7], short),
        "wed": ([6, 7], short),
        "thu": ([7, 7], long),
        "fri": ([24, 14], long),
        "sat": ([18, 12], short),
        "sun": ([3, 3], short),
    }
    corporate = dict.fromkeys(("mon", "tue", "wed"), ([1, 5], long))
    return {
        "definition": {
            "kind": "hotel",
            "currency": "EUR",
            "timezone": "UTC",
            "room_types": [{"id": "STD", "rooms": 30}],
            "rate_classes": [
                {"id": "bar", "nightly_rate": 130, "pricing": {"min": 80, "max": 320}},
                {"id": "corporate", "nightly_rate": 105},
            ],
            "max_stay_nights": 3,
            "booking_window_days": 28,
        },
        "forecast": {
            "lead_days": [28, 7, 0],
            "first_arrival": "2030-03-04",
            "last_arrival": "2030-03-31",
            "segments": [
                {
                    "room_type": "STD",
                    "rate_class": name,
                    "weekday": weekday,
                    "requests": requests,
                    "stay_nights": nights,
                }
                for name, by_weekday in (("bar", public), ("corporate", corporate))
                for weekday, (requests, nights) in by_weekday.items()
            ],
        },
        "start": "2030-02-04T00:00:00Z",
        "end": "2030-04-01T00:00:00Z",
        "solve_every_days": 7,
    }
