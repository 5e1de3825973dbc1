"""The test cases of K. Pak, Revenue Management: New Features and Models (ERIM, 2005).

`thesis_hotel.csv` holds its tables 3.1, 3.5 and 3.6. `thesis_seats.csv` holds table 4.1, with
arrival shares of our own in place of figure 4.2.
"""

import csv
from datetime import UTC, datetime, timedelta
from importlib.resources import files

from app.simulation.scenario import Document

_MONDAY = datetime(2030, 4, 1, tzinfo=UTC)
_PERIODS = range(1, 11)


def hotel() -> Document:
    """Section 3.5. Arrivals fall on days 0 to 69, and the nights of days 14 to 55 count."""
    rows = _table("thesis_hotel.csv")
    rates = {row["rate_class"]: float(row["nightly_rate"]) for row in rows}
    return {
        "definition": {
            "kind": "hotel",
            "currency": "USD",
            "timezone": "UTC",
            "room_types": [{"id": "STD", "rooms": 150}],
            "rate_classes": [{"id": name, "nightly_rate": rate} for name, rate in rates.items()],
            "max_stay_nights": 7,
            "booking_window_days": 91,
        },
        "forecast": {
            "lead_days": [round(9.1 * left, 1) for left in range(10, -1, -1)],
            "first_arrival": _day(0)[:10],
            "last_arrival": _day(69)[:10],
            "segments": [
                {
                    "room_type": "STD",
                    "rate_class": row["rate_class"],
                    "weekday": row["weekday"],
                    "requests": [float(row[f"period_{period}"]) for period in _PERIODS],
                    "stay_nights": _logarithmic_series(float(row["stay_parameter"])),
                }
                for row in rows
            ],
        },
        "start": _day(-91),
        "end": _day(70),
        "solve_every_days": 7,
        "first_counted_date": _day(14)[:10],
        "last_counted_date": _day(55)[:10],
        "policies": [
            "fcfs",
            "lp-bid-prices",
            "lp-limits",
            "stochastic-bid-prices",
            "stochastic-limits",
            "randomized-bid-prices",
            "dynamic",
        ],
    }


def seats(cancellations: bool) -> Document:
    """Section 4.4: three flights of one aircraft with 35 convertible rows."""
    resources, groups, products, demand = [], [], [], []
    for number in (1, 2, 3):
        cabins = {"business": f"F{number}-C", "economy": f"F{number}-Y"}
        resources += [{"id": c, "capacity": 0, "closes_at": _day(0)} for c in cabins.values()]
        seats_per_row = {cabins["business"]: 5, cabins["economy"]: 6}
        groups.append({"id": f"F{number}", "rows": 35, "seats_per_row": seats_per_row})
        for row in _table("thesis_seats.csv"):
            product = f"F{number}/{row['fare_class']}"
            cancels = float(row["cancel_probability"]) if cancellations else 0.0
            products.append(
                {
                    "id": product,
                    "resources": [cabins[row["cabin"]]],
                    "fare": float(row["fare"]),
                    "cancel_probability": cancels,
                }
            )
            total = float(row[f"demand_flight_{number}"]) / (1 - cancels)
            shares = (float(row[f"share_period_{period}"]) for period in _PERIODS)
            demand.append({"product": product, "requests": [total * share for share in shares]})
    overbooking = {"denied_penalty": 500, "max_percent": 30} if cancellations else None
    return {
        "definition": {
            "kind": "network",
            "currency": "USD",
            "resources": resources,
            "products": products,
            "convertible": groups,
            "overbooking": overbooking,
        },
        "forecast": {"periods": [_day(day) for day in range(-50, 1, 5)], "demand": demand},
        "policies": ["fcfs", "lp-bid-prices", "dynamic"],
    }


def cargo() -> Document:
    """Section 5.5. Its 10,000 periods at 0.00225 are a Poisson stream of 22.5 requests."""
    flight = {"id": "KL1", "closes_at": _day(0), "weight_kg": 10000, "volume_m3": 75}
    route = {
        "flights": ["KL1"],
        "requests": [22.5],
        "weight_kg": {"mean": 793.474, "std": 942.37},
        "revenue_per_kg": {"mean": 2.55885, "std": 1.39501},
        "volume_m3_per_kg": {"mean": 0.00581, "std": 0.00338},
    }
    return {
        "definition": {"kind": "cargo", "currency": "EUR", "flights": [flight]},
        "forecast": {"periods": [_day(-14), _day(0)], "routes": [route]},
        "policies": ["fcfs", "randomized-bid-prices:samples=100", "knapsack-bid-prices", "dynamic"],
    }


def _logarithmic_series(theta: float) -> list[float]:
    """The thesis calls its length of stay logistic. This reading is the one that fits its loads."""
    weights = [(1 - theta) ** nights / nights for nights in range(1, 8)]
    return [weight / sum(weights) for weight in weights]


def _day(offset: int) -> str:
    return (_MONDAY + timedelta(days=offset)).isoformat()


def _table(name: str) -> list[dict[str, str]]:
    return list(csv.DictReader((files(__package__) / name).read_text("utf-8").splitlines()))
