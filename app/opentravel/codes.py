"""Turns the codes in a message into a hotel's own ids, or into an error that names them."""

from app.domain.inventory.hotel.codes import OpenTravelCodes
from app.domain.inventory.hotel.documents import HotelDefinition
from app.opentravel.reading import Code, MessageError, quoted, text_of
from app.opentravel.writing import Element


class Translator:
    def __init__(self, definition: HotelDefinition) -> None:
        self.timezone, self._currency = definition.timezone, definition.currency
        self._codes = codes = definition.opentravel or OpenTravelCodes()
        self.room_types = [room_type.id for room_type in definition.room_types]
        self._rooms = {name: name for name in self.room_types} | codes.room_codes
        self._classes = {each.id: each.id for each in definition.rate_classes} | codes.rate_codes
        self._first_class = definition.rate_classes[0].id
        amounts = ["AmountAfterTax", "AmountBeforeTax"]
        self.amounts = amounts if codes.amounts == "after_tax" else amounts[::-1]
        """The attributes that hold a price, the preferred first."""

    def room_type(self, code: str | None) -> str:
        if code is None:
            if len(self.room_types) > 1:
                raise MessageError(Code.MISSING, "The code of a room type is missing")
            return self.room_types[0]
        if code not in self._rooms:
            raise _unknown(Code.ROOM_TYPE, "room type", code, "room_codes")
        return self._rooms[code]

    def rate_class(self, code: str | None) -> str:
        default = self._codes.default_rate_class
        if code is None:
            return default or self._first_class
        if (name := self._classes.get(code, default)) is None:
            raise _unknown(Code.RATE_PLAN, "rate plan", code, "rate_codes")
        return name

    def check_currency(self, element: Element) -> None:
        code = text_of(element, "CurrencyCode")
        if code is not None and code.upper() != self._currency:
            detail = f"The currency {quoted(code)} is not this hotel's, which is {self._currency}"
            raise MessageError(Code.CURRENCY, detail)

    def check_hotel(self, element: Element) -> None:
        code, ours = text_of(element, "HotelCode"), self._codes.hotel_code
        if ours and code and code != ours:
            raise MessageError(Code.HOTEL, f"The hotel code {quoted(code)} is not this hotel's")


def _unknown(error: Code, noun: str, code: str, field: str) -> MessageError:
    detail = f"Unknown {noun} code {quoted(code)}: map it in the definition's opentravel.{field}"
    return MessageError(error, detail)
