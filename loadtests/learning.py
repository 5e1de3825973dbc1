"""Learning from offers: revenue against the exact optimum, and the cost of many offers."""

import resource
import time
from datetime import date, timedelta
from typing import Annotated, Any

import numpy as np
import orjson
import typer

from app.domain.booking.sale import Sale
from app.domain.inventory.kinds import build_inventory
from app.domain.inventory.timetable.documents import TimetableRequest
from app.domain.pricing.logged import LoggedItem
from app.services.inventory import defining, forecasting, offer_sample
from app.store import ids, learnt, offers
from app.store.engine import schema
from app.store.engine.database import Database
from loadtests.rig.databases import scratch_database
from loadtests.rig.learning import LISTED, Case, choice_case, sell, sell_daily
from loadtests.rig.processes import Server

cli = typer.Typer()
_DEPARTURES, _JUDGED = 40, 15
# The priors were chosen on cases from here on, and figures are reported on those from 0.
_FIRST_TUNING_CASE = 1000
_BATCH = 10_000


@cli.command()
def choices(
    model: Annotated[str, typer.Argument(help="lowest_open or logit.")],
    cases: int = 20,
    tuning: bool = False,
    optimism: float | None = None,
    from_sales: bool = True,
) -> None:
    """From nothing, over the last 15 of 40 departures. Target: 97% of the optimum."""
    print("case | seats | fares | from offers, % | from sales, % | its sales above the lowest fare")
    shares = []
    for seed in range(first := _FIRST_TUNING_CASE * tuning, first + cases):
        case = choice_case(seed, model)
        definition = case.definition()
        if optimism is not None:
            definition["learn_choices"][0]["optimism"] = optimism
        runs = [list(sell(case, definition, seed, _DEPARTURES))]
        if from_sales:
            runs.append(list(sell(case, case.definition(False), seed, _DEPARTURES, False)))
        shares.append([100 * np.mean([each.share for each in run[-_JUDGED:]]) for run in runs])
        sold = np.sum([each.sold for each in runs[-1][-_JUDGED:]], axis=0)
        figures = f"{_figures(shares[-1])} | {1 - sold[0] / sold.sum():.0%}"
        print(f"{seed} | {case.seats} | {len(case.fares)} | {figures}", flush=True)
    print(f"mean | | | {_figures(np.mean(shares, axis=0))}")
    print(f"lowest | | | {_figures(np.min(shares, axis=0))}")


@cli.command()
def prices(runs: int = 5, half_at: float = 1.8, seats: int = 15, test_percent: float = 10) -> None:
    """With `half_at` given 30% too high or low: the share of the optimum, and the value in use."""
    case = Case(seats, 50, (LISTED,), half_at=half_at)
    spans = slice(1, 5), slice(5, 10), slice(10, 25), slice(25, 40)
    print(f"given | how | {' | '.join(f'departures {s.start + 1}-{s.stop}' for s in spans)}")
    ways: dict[str, dict[str, Any]] = {
        "kept": {},
        "learnt": {"half_at_error": 0.3},
        "learnt, with tests": {"half_at_error": 0.3, "test_percent": test_percent},
    }
    for factor, how in [(1, "kept"), *((factor, how) for factor in (0.7, 1.3) for how in ways)]:
        given = round(half_at * factor, 3)
        definition = case.definition(half_at=given, **ways[how])
        found = np.array(
            [
                [
                    (100 * each.share, each.forecast.half_at.get("F/0", given))
                    for each in sell(case, definition, seed, _DEPARTURES)
                ]
                for seed in range(runs)
            ]
        )
        means = (found[:, span].mean(axis=(0, 1)) for span in spans)
        figures = " | ".join(f"{share:.1f}% at {value:.2f}" for share, value in means)
        print(f"{given} | {how} | {figures}", flush=True)


@cli.command()
def served(cases: int = 2, database: str = "sqlite") -> None:
    """The whole loop over HTTP, with a week's departures on sale at once. Target: 97%."""
    print("shoppers | case | first 5 departures, % | last 15, %")
    with scratch_database(database) as url, Server(url) as server:
        for seed in range(cases):
            by_model = {model: choice_case(seed, model) for model in ("lowest_open", "logit")}
            by_model["price"] = Case(10 + 5 * (seed % 3), 50, (LISTED,), half_at=1.8)
            for number, (model, case) in enumerate(by_model.items()):
                shares = 100 * np.array(sell_daily(server, case, 3 * seed + number, _DEPARTURES))
                figures = _figures([shares[:5].mean(), shares[-_JUDGED:].mean()])
                print(f"{model} | {seed} | {figures}", flush=True)


@cli.command()
def many(offers_a_step: int = 500_000, steps: int = 4, database: str = "sqlite") -> None:
    """A solve's forecast as offers of three items pile up. Neither time nor memory should grow."""
    case, day = choice_case(1, "logit"), date(2030, 1, 7)
    definition = case.definition()
    inventory, rng = build_inventory(definition), np.random.default_rng(0)
    sales = [
        [
            inventory.sale(TimetableRequest(product=f"F/{rank}", date=day + timedelta(weeks=week)))
            for rank in range(3)
        ]
        for week in range(50)
    ]
    # Or the second forecast would read the last minute's offers again.
    offer_sample.OVERLAP_SECONDS = 0
    print("offers | forecast, s | again, s | stored, MB | peak memory, MB")
    with scratch_database(database) as url:
        schema.migrate(store := Database(url))
        defining.put_inventory(store, "many", orjson.dumps(definition))
        for step in range(1, steps + 1):
            for _ in range(offers_a_step // _BATCH):
                rows = [_offer_row(sales[week], rng) for week in rng.integers(50, size=_BATCH)]
                booked = [offers.Outcome("many", row.id, row.id, 0, None) for row in rows[::20]]
                with store.write(slow=True) as connection:
                    offers.APPEND.run(connection, rows)
                    offers.ADD_OUTCOME.run(connection, booked)
            seconds = []
            for _ in range(2):
                started = time.process_time()
                with store.write(slow=True) as connection:
                    now = sales[-1][0].closes_at - 3600
                    fresh = forecasting.fresh_forecast(connection, "many", inventory, now)
                    learnt.save(connection, "many", fresh.estimates, fresh.sample)
                seconds.append(time.process_time() - started)
            peak = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
            figures = _figures([*seconds, len(fresh.sample) / 1e6, peak])
            print(f"{step * offers_a_step:,} | {figures}", flush=True)
        store.close()


def _offer_row(sales: list[Sale], rng: np.random.Generator) -> offers.Row:
    shown = [True, *(rng.random(len(sales) - 1) < 0.7).tolist()]
    items = tuple(
        LoggedItem(sale.product, sale.fare_class, 1, sale.closes_at, show, 100, 100)
        for sale, show in zip(sales, shown, strict=True)
    )
    at = rng.uniform(sales[0].opens_at, sales[0].closes_at)
    text = f"[{','.join(map(offers.item_text, items))}]"
    return offers.Row("many", ids.new_id(), at, None, text, True, None, "rig")


def _figures(values: list[float]) -> str:
    return " | ".join(f"{value:.1f}" for value in values)


if __name__ == "__main__":
    cli()
