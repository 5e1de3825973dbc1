"""The scenarios that can be named in place of a file."""

from collections.abc import Callable
from functools import partial

from app.simulation.builtin import airline, choosing, priced, thesis, timetable
from app.simulation.scenario import Document

BUILT_IN: dict[str, Callable[[], Document]] = {
    "airline": airline.scenario,
    "timetable": timetable.scenario,
    "thesis-hotel": thesis.hotel,
    "thesis-seats": partial(thesis.seats, cancellations=False),
    "thesis-seats-cancellations": partial(thesis.seats, cancellations=True),
    "thesis-cargo": thesis.cargo,
    "lowest-fare": choosing.lowest_fare,
    "parallel-flights": choosing.parallel_flights,
    "hotel-choice": choosing.hotel,
    "priced-flight": priced.flight,
    "priced-hotel": priced.hotel,
}
