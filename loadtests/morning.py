"""What the revenue manager's figures cost on the large timetable, and what they cost bookings."""

import time
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from datetime import date, timedelta
from functools import partial
from typing import Any

import httpx
import numpy as np
import psutil  # type: ignore[import-untyped]
import typer

from app.domain.demand.records import NO_RECORDS
from app.domain.inventory.kinds import build_inventory
from app.domain.inventory.position import Position
from app.domain.parsing import parse
from app.optimize.parts.cutting import cutter_of
from app.optimize.parts.solving import solve_part
from app.services.performance.recording import dated_records
from app.store import projections
from app.store.engine.database import Database
from loadtests.rig.airline import airline
from loadtests.rig.databases import scratch_database
from loadtests.rig.models import Model
from loadtests.rig.processes import Server

_TODAY = date(2030, 1, 1)
_PRODUCTS_A_LEG, _BATCH = 25, 1000
_PATH, _ADMIN = "/v1/inventories/air", "/v1/admin/inventories/air"


def main(
    legs: int = 2000, days: int = 330, bookings: int = 1_000_000, database: str = "sqlite"
) -> None:
    """Seconds for each look, and the longest that a booking waited meanwhile."""
    definition, forecast = airline(legs, legs * _PRODUCTS_A_LEG, days)
    definition["simulated_time"] = f"{_TODAY}T00:00:00Z"
    with scratch_database(database) as url, Server(url, "--no-worker") as server:
        server.create("air", definition, forecast)
        _record_one_solve_for_all_dates(url, (definition, forecast), days)
        http, request = server.admin, partial(_request, np.random.default_rng(0), definition, days)
        for _ in range(bookings // _BATCH):
            batch = {"requests": [request() for _ in range(_BATCH)]}
            http.post(f"{_PATH}/bookings/batch", json=batch).raise_for_status()

        def book() -> None:
            http.post(f"{_PATH}/bookings", json=request()).raise_for_status()

        memory = psutil.Process(server.process.pid).memory_info
        before, idle = memory().rss, None
        print("look | seconds | median booking, ms | longest booking, ms | median over idle")
        for name, look in _looks(http, days).items():
            seconds, waits = _beside(look, book)
            median, idle = np.median(waits), idle or np.median(waits)
            print(
                f"{name} | {seconds:.2f} | {1000 * median:.1f} | {1000 * max(waits):.0f} | "
                f"{median / idle:.1f}",
                flush=True,
            )
        print(f"The API process grew by {(memory().rss - before) / 1e6:,.0f} MB")


def _looks(http: httpx.Client, days: int) -> dict[str, Callable[[], object]]:
    def get(path: str, **query: Any) -> Callable[[], object]:
        return lambda: http.get(f"{_ADMIN}/performance{path}", params=query).raise_for_status()

    day, last = (str(_TODAY + timedelta(ahead)) for ahead in (days // 10, days))
    close = {"type": "close", "legs": ["in0"], "first_date": day, "last_date": day}
    preview = partial(http.post, f"{_ADMIN}/overrides/preview", json=close)
    return {
        "idle": partial(time.sleep, 2),
        "the first, which reads all bookings": get(""),
        "90 dates": get(""),
        "all dates, by month": get("", to=last, by="month"),
        "each departure of a date": get("", **{"from": day}, to=day, by="resource"),
        "one departure": get(f"/{day}", series="in0"),
        "the first preview": lambda: preview().raise_for_status(),
        "a preview": lambda: preview().raise_for_status(),
    }


def _beside(look: Callable[[], object], book: Callable[[], None]) -> tuple[float, list[float]]:
    with ThreadPoolExecutor(1) as pool:
        looking, waits = pool.submit(_timed, look), [_timed(book)]
        while not looking.done():
            time.sleep(0.01)
            waits.append(_timed(book))
        return looking.result(), waits


def _timed(call: Callable[[], object]) -> float:
    started = time.perf_counter()
    call()
    return time.perf_counter() - started


def _request(rng: np.random.Generator, definition: dict[str, Any], days: int) -> dict[str, Any]:
    product = definition["products"][rng.integers(len(definition["products"]))]
    day = _TODAY + timedelta(1 + int(rng.triangular(0, 0, days - 1)))
    return {"product": product["id"], "date": str(day)}


def _record_one_solve_for_all_dates(url: str, model: Model, days: int) -> None:
    """Solving them all takes minutes, and each date's record is as large as any other's."""
    inventory = build_inventory(model[0])
    now, forecast = inventory.definition.simulated_time.timestamp(), model[1]
    cutter = cutter_of(inventory, parse(inventory.forecast_model, forecast))
    (cut,) = cutter.cuts([str(_TODAY + timedelta(days // 2))], now)
    solve = partial(solve_part, cut, Position(inventory), now, NO_RECORDS, True, now)
    record = partial(dated_records, solve().with_border, Position(inventory), cut)
    (dated,) = record()
    print(f"Recording a date takes {_timed(record) / _timed(solve):.0%} of the time of its solve")
    print(f"Its forecast has {len(dated.projection):,} bytes, and its prices {len(dated.prices):,}")
    every = [dated._replace(day=_TODAY.toordinal() + ahead) for ahead in range(days + 1)]
    with Database(url).write() as connection:
        projections.save(connection, "air", every, now)


if __name__ == "__main__":
    typer.run(main)
