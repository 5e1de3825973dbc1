"""An invented hotel's bookings, with a season, a weekend peak and cancellations."""

from datetime import date, timedelta

import numpy as np

HEADER = "booked_at,arrival,nights,nightly_rate,status,cancelled_at"


def mean_arrivals(day):
    season = 1 + 0.5 * np.cos((day.timetuple().tm_yday - 200) * 2 * np.pi / 365)
    return 6 * season * (1.6 if day.weekday() == 4 else 0.9)


def invented_bookings(first, days, seed=0, scale=1.0):
    """Early bookers stay 3 nights at about 80, late ones 1 at about 160. A fifth cancel."""
    rng, rows = np.random.default_rng(seed), []
    for day in (date.fromisoformat(first) + timedelta(n) for n in range(days)):
        for _ in range(rng.poisson(scale * mean_arrivals(day))):
            early = rng.random() < 0.5
            lead = int(rng.integers(15, 29) if early else rng.integers(0, 5))
            rate = round((80 if early else 160) * rng.uniform(0.8, 1.2), 2)
            fate = f"cancelled,{day - timedelta(lead // 2)}" if rng.random() < 0.2 else "confirmed,"
            rows.append(f"{day - timedelta(lead)},{day},{3 if early else 1},{rate},{fate}")
    return sorted(rows)


def as_csv(rows):
    return "\n".join([HEADER, *rows]).encode()
