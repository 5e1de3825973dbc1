"""What is learnt can be solved on, and price tests stay within what the user has set."""

import pytest

from app.domain.inventory.override_terms import OverrideTerms
from app.domain.inventory.overrides import Override, Overrides
from tests.support import offers
from tests.support.desk import Desk
from tests.support.documents import demand, hotel, stay
from tests.support.offer_log import DAYS, OfferLog, to_learn


@pytest.mark.slow
@pytest.mark.parametrize(("policy", "is_priced"), [("dynamic", True), ("emsr-b", False)])
def test_a_hotel_with_upgrades_and_overbooking_is_solved_on_what_it_learnt(policy, is_priced):
    definition = hotel(
        5,
        policy,
        booking_window_days=5,
        forecast_source="history",
        overbooking={"denied_penalty": 100, "max_percent": 20},
        learn_choices=[to_learn("lowest_open", "STD/deal", "STD/rack")],
    )
    definition["room_types"][0]["upgrades_to"] = ["SUP"]
    definition = offers.priced(definition, "rack") if is_priced else definition
    log = OfferLog(definition)
    for day in DAYS[:10] * 10:
        asked = [stay(str(day), 2, "deal"), stay(str(day), 2)]
        log.offer(asked, [1, 1], [0.9, 0])
        log.offer(asked, [0, 1], [0, 0.7])
    desk = Desk(definition)
    desk.forecast, desk.now = log.learn()[0], log.now
    desk.solve()
    asked = [stay(str(DAYS[12]), 2, "deal"), stay(str(DAYS[12]), 2)]
    assert [item.show for item in offers.items(desk, *asked)] == [False, True]


def prices_by_hour(override=None, **pricing):
    """The best price is 144.27, before the step."""
    desk = Desk(offers.flight(100, half_at=2, step=5, **pricing), demand({"Y": 1}))
    if override:
        terms = OverrideTerms.model_validate(override)
        desk.position.overrides = Overrides([Override("o", terms)], desk.inventory)
    found = set()
    for _ in range(20):
        desk.now += 3600
        (item,) = offers.items(desk, "Y")
        found.add(item.price if item.show else None)
    return found


def test_a_price_test_keeps_to_the_range_the_step_and_the_overrides():
    assert prices_by_hour() == {145}
    assert prices_by_hour(test_percent=20) == {115, 175}
    assert prices_by_hour(test_percent=20, min=130, max=150) == {130, 150}
    assert prices_by_hour({"type": "close"}, test_percent=20) == {None}
    floor = {"type": "bid_price_floor", "bid_price": 250}
    assert min(prices_by_hour(floor, test_percent=50)) >= 250
