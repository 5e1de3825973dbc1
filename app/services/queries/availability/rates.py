"""A hotel's recommended prices by night. An offer for a stay adds them up."""

from datetime import date

from app.domain.inventory.hotel.calendar import night_id
from app.domain.inventory.hotel.inventory import Hotel
from app.domain.pricing.setting import Priced, PriceSetter
from app.services.queries.listing import Quoter


class NightlyRates:
    """They pass over restrictions on whole stays, and over the set on offer, as a stay may."""

    def __init__(self, hotel: Hotel, quoter: Quoter) -> None:
        self._hotel = hotel
        self._setter = PriceSetter(quoter.position, quoter.now, quoter.assign).by_night

    def of(self, room_type: str, rate_class: str, night: date) -> float | None:
        """None where no price within the class's `pricing` would sell the night alone."""
        return recommended(self.priced(room_type, rate_class, night))

    def priced(self, room_type: str, rate_class: str, night: date) -> Priced:
        return self._setter.of(self._hotel.night(night_id(room_type, night), rate_class))


def recommended(night: Priced) -> float | None:
    return night.price if night.decision.accepted else None
