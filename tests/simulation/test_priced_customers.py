import numpy as np
import pytest

from app.domain.errors import InvalidInput
from app.domain.parsing import parse
from app.simulation.customer import bought, wishes_of
from app.simulation.demand import Demand
from app.simulation.experiment import Experiment
from app.simulation.loading import load_scenario
from app.simulation.runner import Simulator, Trial
from app.simulation.scenario import Scenario, ScenarioFile
from app.simulation.yardstick import yardstick_of
from loadtests.rig.price_models import WIDE, closed_form, priced_leg, recursion
from tests.support.choices import choosing, logit
from tests.support.documents import MIDDLE, START, demand, network

RANGE = {"min": 50, "max": 400, "half_at": 1.5}


def file_of(definition, forecast, **fields):
    return parse(ScenarioFile, {"definition": definition, "forecast": forecast, **fields})


def customers_of(file):
    return Demand(Scenario.of(file)).customers(0, 0)


@pytest.mark.parametrize(("true", "half_at"), [({}, 1.5), ({"P": 2.0}, 2.0)])
def test_half_of_the_requests_buy_at_the_true_half_at(true, half_at):
    definition, forecast = priced_leg(1, 4000, pricing=RANGE)
    file = file_of(definition, forecast, true_demand=forecast | {"half_at": true})
    most = np.array([customer.willingness for customer in customers_of(file)])
    buying = [(most >= price).sum() for price in (50, 100, 100 * half_at)]
    assert buying == pytest.approx([4000 * 2 ** (0.5 / (half_at - 1)), 4000, 2000], rel=0.06)


@pytest.mark.parametrize(
    ("prices", "sales"),
    [
        ({"P": 100, "Q": 80}, {"P": 1000, "Q": 1000}),
        ({"P": 50, "Q": 80}, {"P": 2000, "Q": 1000}),
        ({"P": 150, "Q": None}, {"P": 750, "Q": 0}),
    ],
)
def test_a_price_scales_the_sales_of_what_shoppers_choose(prices, sales):
    definition = network(1, {"P": ("L", 100, {"pricing": RANGE}), "Q": 80})
    customers = customers_of(file_of(definition, choosing(logit({"P": 1, "Q": 1}, 1, [3000]))))
    found = dict.fromkeys(prices, 0)
    for first in (number for number, each in enumerate(customers) if each.preference == 0):
        names = [wish.sale.product for wish in wishes_of(customers, first)]
        assert sorted(names) == ["P", "Q"]
        if (index := bought(wishes_of(customers, first), list(map(prices.get, names)))) is not None:
            found[names[index]] += 1
    assert found == pytest.approx(sales, rel=0.1)


def test_the_yardstick_is_the_exact_optimum_of_a_small_case():
    one_leg = yardstick_of(Scenario.of(file_of(*priced_leg(5))))
    assert one_leg == ("exact optimum", pytest.approx(closed_form(5), rel=2e-4))
    products = {
        "A": ("A", 100, {"pricing": RANGE}),
        "AB": ("AB", 170, {"pricing": RANGE}),
        "B": ("B", 90),
    }
    documents = network({"A": 3, "B": 2}, products), demand({"A": 3, "AB": 2, "B": 2})
    best = recursion(*documents, steps=600)
    assert yardstick_of(Scenario.of(file_of(*documents))).revenue == pytest.approx(best, rel=3e-3)


def test_prices_earn_the_optimum_and_more_than_the_listed_ones():
    found = Experiment.of(file_of(*priced_leg(5)), (), (), 300, 0).report(None)
    shares = {each["policy"]: each["share_of_hindsight"] for each in found["policies"]}
    assert found["requests"] == pytest.approx(10, rel=0.05)
    assert shares["dynamic"]["low"] < 1 < shares["dynamic"]["high"]
    assert shares["dynamic:prices=listed"]["mean"] <= 500 / closed_form(5)


def test_a_sweep_of_half_at_changes_the_customers_and_not_the_prices():
    file = file_of(*priced_leg(200, pricing=WIDE | {"min": 150}))
    found = Experiment.of(file, ["dynamic"], ["half-at=1.25,1.5"], 100, 0).report(None)
    revenues = [each["policies"][0]["revenue"]["mean"] for each in found["sweep"]]
    assert revenues == pytest.approx([150 * 2.5, 150 * 5], rel=0.15)


def test_every_offer_is_logged_with_what_was_bought():
    simulator = Simulator(Trial(file_of(*priced_leg(5)), {"dynamic": {"name": "dynamic"}}))
    customers = simulator.demand.customers(0, 0)
    outcome = simulator.simulate("dynamic", customers)
    paid = [s.revenue for s, d in zip(outcome.sales, outcome.decisions, strict=True) if d.accepted]
    assert len(outcome.offers) == len(customers) > len(paid) > 0
    assert [offer.items[0].price for offer in outcome.offers if offer.bought] == paid


@pytest.mark.parametrize(("seats", "level"), [(300, 0.5), (300, 2), (40, 2)])
def test_the_level_is_learnt_at_the_listed_price(seats, level):
    """Prices are well above the listed one, and 40 seats sell out before the second solve."""
    definition, forecast = priced_leg(seats, 600, pricing=RANGE | {"min": 150, "max": 180})
    true = demand({"P": 600 * level})
    file = file_of(
        definition, forecast | {"level_error": 1}, true_demand=true, solve_times=[START, MIDDLE]
    )
    simulator = Simulator(Trial(file, {"dynamic": {"name": "dynamic"}}))
    runs = (simulator.simulate("dynamic", simulator.demand.customers(0, run)) for run in range(4))
    factors = [outcome.position.controls.level.factor for outcome in runs]
    assert np.mean(factors) == pytest.approx(level, rel=0.15)


@pytest.mark.parametrize(
    ("name", "yardstick"), [("priced-flight", "exact optimum"), ("priced-hotel", "LP bound")]
)
def test_the_built_in_scenarios_gain_from_their_prices(name, yardstick):
    policies = ["dynamic:prices=listed", "dynamic"]
    found = Experiment.of(load_scenario(name), policies, (), 2, 0).report(None)
    assert found["yardstick"] == yardstick
    assert found["comparisons"][0]["mean_difference"] > 0


def test_a_range_that_would_draw_too_many_customers_is_refused():
    documents = priced_leg(5, 1000, pricing={"min": 1, "max": 200, "half_at": 1.01})
    with pytest.raises(InvalidInput, match="requests at the lowest prices"):
        customers_of(file_of(*documents))
