"""Prices: against the closed form, against fixed prices, and what they add to a solve."""

import time
from collections.abc import Iterator
from typing import Any

import numpy as np
import typer

from app.domain.demand import rungs
from app.domain.inventory.kinds import build_inventory
from app.domain.inventory.position import Position
from app.domain.parsing import parse
from app.optimize.lp.allocation import allocate, expected_steps
from app.optimize.problem import SeatProblem
from app.optimize.registry import optimize
from app.simulation.demand import Demand
from app.simulation.engine import BookingProcess
from app.simulation.loading import load_scenario
from app.simulation.scenario import Document, Scenario, ScenarioFile
from app.simulation.scoring import as_assigned, score
from app.simulation.timeline import timeline
from app.simulation.yardstick import yardstick_of
from loadtests.rig import models
from loadtests.rig.databases import scratch_database
from loadtests.rig.price_models import END, START, closed_form, priced_leg, recursion
from loadtests.rig.processes import Server

cli = typer.Typer()
# At which prices are read over HTTP, and into which the recursion cuts the time.
_TIMES, _STEPS = 20, 4000
# Of the LP's opportunity cost, for the fixed prices that are tried.
_COST_FACTORS = (0.6, 0.8, 0.9, 1.0, 1.1, 1.2, 1.4)


@cli.command(name="closed-form")
def against_the_closed_form() -> None:
    """Over HTTP, with one solve. Targets: within 1% of its revenue and 2% of its prices."""
    print("seats | closed form | expected of the offers, % of it | their largest error, %")
    gone = (np.arange(_TIMES) + 0.5) / _TIMES
    with scratch_database("sqlite") as url, Server(url) as server:
        for seats in (1, 5, 10):
            documents = priced_leg(seats, reoptimize={"after_sold_percent": None})
            server.create(f"leg-{seats}", *documents)
            server.solve(f"leg-{seats}")
            offered = np.array([_offered(server, seats, share) for share in gone])
            values = [[closed_form(n, 10 * (1 - s)) for n in range(seats + 1)] for s in gone]
            error = np.abs(offered / (100 + np.diff(values)) - 1).max()

            def price_of(name: str, left: Any, share: float, table: Any = offered) -> float:
                return float(np.interp(share, gone, table[:, left[0] - 1]))

            earned, best = recursion(*documents, _STEPS, price_of), recursion(*documents, _STEPS)
            shown = f"{closed_form(seats):.2f} | {100 * earned / best:.3f} | {100 * error:.2f}"
            print(f"{seats} | {shown}", flush=True)


@cli.command()
def gain(runs: int = 100) -> None:
    """Against fixed prices on the same customers, in % of the yardstick.

    The best fixed prices are searched for on other customers, under the same dynamic controls.
    """
    for scenario in _scenarios():
        file, yardstick = scenario.file, yardstick_of(scenario)
        assert yardstick is not None
        fixed = [_at_fixed_prices(scenario, factor) for factor in _COST_FACTORS]
        best = max(fixed, key=lambda each: _revenues(scenario, each, 1, runs // 4 + 1).mean())
        lp = file.definition_with({"name": "lp-bid-prices"})
        listed = file.definition_with({"name": "dynamic", "prices": "listed"})
        found = {
            "dynamic prices": _revenues(scenario, file.definition, 0, runs),
            "lp-bid-prices": _revenues(scenario, lp, 0, runs),
            "the best fixed price, by product or class": _revenues(scenario, best, 0, runs),
            "listed prices": _revenues(scenario, listed, 0, runs),
        }
        print(f"{file.name}, against its {yardstick.name} | revenue | behind dynamic prices")
        for label, revenues in found.items():
            behind = 100 * (found["dynamic prices"] - revenues) / yardstick.revenue
            lag = f"{behind.mean():.2f} ± {2 * behind.std() / runs**0.5:.2f}"
            print(f"{label} | {100 * revenues.mean() / yardstick.revenue:.2f} | {lag}", flush=True)


@cli.command()
def ladders(runs: int = 100) -> None:
    """What the fewest rungs earn, as in a very large solve, in % of what the most do."""
    most = rungs.MOST_RUNGS
    for scenario in _scenarios():
        found = []
        for count in (rungs.FEWEST_RUNGS, most):
            rungs.MOST_RUNGS = count
            found.append(_revenues(scenario, scenario.file.definition, 0, runs))
        lost = 100 * (found[1] - found[0]) / found[1].mean()
        print(f"{scenario.file.name} | {100 - lost.mean():.2f} ± {2 * lost.std() / runs**0.5:.2f}")


@cli.command(name="solve-time")
def solve_time() -> None:
    """With every product or class priced, against none."""
    cases = {"hub of 100 legs": models.hub(100, 10_000), "large hotel": models.large_hotel()}
    _seconds(*_priced(*models.hub(4, 16)))
    for name, (definition, forecast) in cases.items():
        plain, priced = _seconds(definition, forecast), _seconds(*_priced(definition, forecast))
        print(f"{name} | {plain:.2f} s | {priced:.2f} s | {priced / plain:.1f} times", flush=True)


def _offered(server: Server, seats: int, share: float) -> list[float]:
    """With 1, 2, ... seats left, once this share of the time has gone."""
    path, prices, bookings = f"/v1/inventories/leg-{seats}", [], []
    at = {"at": (START + share * (END - START)).isoformat()}

    def post(route: str, body: Document) -> Any:
        return server.admin.post(f"{path}/{route}", json=body | at).raise_for_status().json()

    for _ in range(seats):
        offer = post("offers", {"requests": [{"product": "P"}]})
        prices.append(offer["items"][0]["price"])
        bookings.append(post("bookings", {"product": "P", "offer_id": offer["offer_id"]}))
    for booking in bookings:
        post(f"bookings/{booking['booking_id']}/cancel", {})
    return prices[::-1]


def _scenarios() -> Iterator[Scenario]:
    definition, forecast = _priced(*models.hub(legs=4, products=16, seats=60))
    hub = {"name": "hub", "definition": definition, "forecast": forecast, "solve_every_days": 12}
    files = load_scenario("priced-flight"), parse(ScenarioFile, hub), load_scenario("priced-hotel")
    return map(Scenario.of, files)


def _items(definition: Document) -> str:
    return "products" if "products" in definition else "rate_classes"


def _priced(definition: Document, forecast: Document) -> models.Model:
    def pricing(item: Document) -> Document:
        listed = round(item.get("fare") or item["nightly_rate"])
        return item | {"pricing": {"min": listed // 2, "max": 3 * listed}}

    items = _items(definition)
    return definition | {items: list(map(pricing, definition[items]))}, forecast


def _at_fixed_prices(scenario: Scenario, factor: float) -> Document:
    """Each range is one price: the mean of the best at this multiple of the LP's costs."""
    inventory, definition = scenario.inventory, scenario.file.definition
    problem = SeatProblem.of(Position(inventory), scenario.forecast, scenario.start)
    listed, duals = problem.listed, allocate(problem, expected_steps(problem)).duals
    assert listed is not None
    assert listed.prices is not None
    prices = listed.prices.best_prices(factor * listed.along(duals))
    sales = listed.arrivals.requests.sum(axis=1) * listed.prices.demand_ratios(prices)
    nights = listed.lengths if "rate_classes" in definition else 1
    names = np.array(list(map(inventory.priced_as, listed.products)))

    def fixed(item: Document) -> Document:
        own = sales * (names == item["id"])
        price = round(np.nansum(own * prices) / (own * nights).sum(), 2)
        return item | {"pricing": item["pricing"] | {"min": price, "max": price}}

    items = definition[_items(definition)]
    return definition | {_items(definition): [fixed(x) if "pricing" in x else x for x in items]}


def _revenues(scenario: Scenario, definition: Document, seed: int, runs: int) -> Any:
    """By run: what this definition earns from the scenario's customers."""
    process, demand = BookingProcess(build_inventory(definition), scenario.start), Demand(scenario)
    revenues = []
    for run in range(runs):
        customers = demand.customers(seed, run)
        events = timeline(scenario.solve_times, customers)
        outcome = process.run(events, customers, lambda now, outcome: scenario.forecast)
        accepted = [decision.accepted for decision in outcome.decisions]
        paying = as_assigned(customers, outcome.sales)
        revenues.append(score(scenario, paying, accepted, outcome.position).revenue)
    return np.array(revenues)


def _seconds(definition: Document, forecast: Document) -> float:
    inventory = build_inventory(definition)
    parsed, started = parse(inventory.forecast_model, forecast), time.perf_counter()
    optimize(Position(inventory), parsed, time.time())
    return time.perf_counter() - started


if __name__ == "__main__":
    cli()
