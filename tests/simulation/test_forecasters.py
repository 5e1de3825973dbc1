from types import SimpleNamespace

import numpy as np
import pytest

from app.domain.booking.decision import Decision
from app.domain.demand.history import NO_SHOW, REFUSED, SOLD, History
from app.domain.parsing import parse
from app.simulation import forecasters
from app.simulation.demand import Demand
from app.simulation.engine import Outcome
from app.simulation.scenario import Scenario, ScenarioFile
from tests.support.documents import START, hotel, later, seconds, stay

ACCEPTED, DENIED = Decision(True, "capacity_available"), Decision(False, "no_capacity")


@pytest.fixture
def evidence(monkeypatch):
    """What a forecast is given on a day, of a stay that cancels on day 4 and one that is absent."""
    requests = [
        stay("2030-01-06", at=later(START, days=1), cancelled_at=later(START, days=4)),
        stay("2030-01-06", at=later(START, days=2), no_show=True),
    ]
    file = {"definition": hotel(), "requests": requests, "start": START}
    scenario = Scenario.of(parse(ScenarioFile, file | {"end": later(START, days=9)}))
    customers = Demand(scenario).customers(0, 0)
    forecaster = forecasters.FromHistory(scenario, History.empty(), customers)
    sales = [customer.sale for customer in customers]
    monkeypatch.setattr(
        forecasters, "learn", lambda _, given, *more: SimpleNamespace(forecast=given.rows)
    )
    return lambda day, decisions: forecaster(
        seconds(later(START, days=day)), Outcome(None, decisions, sales=sales)
    )


def test_a_fate_is_learnt_only_once_it_has_happened(evidence):
    before, after = (evidence(day, [ACCEPTED, ACCEPTED]) for day in (3.9, 8))
    assert np.isinf(before.cancelled_at).all()
    assert before.status.tolist() == [SOLD, SOLD]
    assert after.cancelled_at[0] == seconds(later(START, days=4))
    assert after.status.tolist() == [SOLD, NO_SHOW]


def test_the_fate_of_a_denied_request_is_never_learnt(evidence):
    rows = evidence(8, [DENIED, DENIED])
    assert rows.status.tolist() == [REFUSED, REFUSED]
    assert np.isinf(rows.cancelled_at).all()


def test_a_request_for_what_was_not_on_sale_is_no_demand(evidence):
    assert len(evidence(8, [Decision(False, "closed"), ACCEPTED])) == 1
