import secrets

import pytest

from app.domain.parsing import parse
from app.replay.client import Client
from app.replay.driver import Driver
from app.simulation.runner import Simulator, Trial
from app.simulation.scenario import ScenarioFile
from loadtests.rig.processes import ADMIN_KEY
from tests.support.choices import choosing, logit
from tests.support.documents import MIDDLE, START, demand, hotel, network

CANCELS = {"cancel_probability": 0.3}
FLIGHTS = {
    "definition": network(
        {"A": 6, "P": 8}, {"AY": ("A", 400), "AQ": ("A", 150, CANCELS), "PQ": ("P", 120, CANCELS)}
    ),
    "forecast": demand({"PQ": 4})
    | choosing(logit({"AY": 1, "AQ": 3, "PQ": 4}, 2, [25]), level_error=0.4),
}
GUESTS = logit({"STD/rack": 1, "STD/deal": 3, "SUP/deal": 2}, 1, [10], stay_nights=[0.6, 0.4])
HOTEL = {
    "definition": hotel(4),
    "forecast": {
        "lead_days": [30, 0],
        "first_arrival": "2030-01-25",
        "last_arrival": "2030-01-27",
        "choices": [GUESTS],
    },
    "start": START,
    "end": MIDDLE,
}


def priced(scenario, items, pricing):
    """The first product or rate class gets `pricing`."""
    first, *others = scenario["definition"][items]
    changed = {items: [first | {"pricing": pricing}, *others]}
    return scenario | {"definition": scenario["definition"] | changed}


SCENARIOS = {
    "flights": FLIGHTS,
    "hotel": HOTEL,
    "priced flights": priced(FLIGHTS, "products", {"min": 300, "max": 900, "step": 10}),
    "priced hotel": priced(HOTEL, "rate_classes", {"min": 90, "max": 300}),
}


@pytest.mark.slow
@pytest.mark.parametrize("scenario", SCENARIOS.values(), ids=SCENARIOS)
def test_shoppers_buy_from_the_service_what_they_do_in_the_simulator(sqlite_server, scenario):
    file = parse(ScenarioFile, scenario | {"solve_every_days": 20})
    simulator = Simulator(Trial(file, {"dynamic": {"name": "dynamic"}}))
    customers = simulator.demand.customers(3, 0)
    outcome = simulator.simulate("dynamic", customers)
    simulated = [each.accepted for each in outcome.decisions]

    client = Client(sqlite_server.url, ADMIN_KEY)
    driver = Driver(client, simulator.scenario, secrets.token_hex(6), batch=5)
    driver.set_up(None)
    assert sum(driver.steps(customers)) == pytest.approx(1)
    assert [each["decision"] == "accept" for each in driver.replayed.decisions] == simulated
    assert driver.replayed.prices == {n: s.revenue for n, s in enumerate(outcome.sales) if s.shown}
    assert any(bought and c.preference for c, bought in zip(customers, simulated, strict=True))
