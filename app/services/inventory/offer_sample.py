"""Keeps an inventory's sample of offers up to date. Each solve reads only what is new."""

import time
import zlib
from collections.abc import Iterator, Sequence
from contextlib import suppress
from itertools import chain, islice
from typing import NamedTuple, Self

import orjson

from app.domain import packing
from app.domain.booking.booking import Action
from app.domain.inventory.base import AnyInventory
from app.forecasting.offers.sample import OfferSample, key_of
from app.store import learnt, offers
from app.store.decisions import Entry
from app.store.engine.database import Connection
from app.store.ids import first_id_at

# An id is made before its row is written, so the newest are read once more by the next solve.
OVERLAP_SECONDS = 60
_IDS_A_PAGE, _OFFERS_A_BATCH = 50_000, 2000


class Reading(NamedTuple):
    sample: OfferSample
    last_id: str
    """The offers and the decisions up to this one are in it."""

    @classmethod
    def stored(cls, connection: Connection, inventory_id: str, inventory: AnyInventory) -> Self:
        """If that cannot be read, learning starts again from the offers that the log still has."""
        with suppress(zlib.error, packing.Corrupt):
            return cls(**packing.unpack(zlib.decompress(learnt.sample(connection, inventory_id))))
        return cls(OfferSample.of(inventory, ()), "")

    def packed(self) -> bytes:
        return zlib.compress(packing.pack(self._asdict()), 1)


def read_offers(
    connection: Connection,
    inventory_id: str,
    inventory: AnyInventory,
    log: Sequence[Entry],
    now: float,
) -> Reading:
    """`log` has the inventory's decisions, which tell whose outcome may have changed."""
    until = first_id_at(time.time() - OVERLAP_SECONDS)
    sample, last_id = Reading.stored(connection, inventory_id, inventory)
    booked_at, changed = _followed(log, last_id)
    new = (each for each in _ids_after(connection, inventory_id, last_id) if each not in changed)

    def is_wanted(offer_id: str) -> bool:
        """It is asked batch by batch, so it wants fewer as the sample's rates fall."""
        key = key_of(offer_id)
        return sample.keeps(key, False) or (offer_id in booked_at and sample.keeps(key, True))

    wanted = filter(is_wanted, chain(sorted(changed), new))
    while batch := list(islice(wanted, _OFFERS_A_BATCH)):
        found = offers.find(connection, inventory_id, batch)
        sample = sample.updated_with(OfferSample.of(inventory, found, booked_at)).thinned(now)
    return Reading(sample, until)


def _followed(log: Sequence[Entry], last_id: str) -> tuple[dict[str, float], set[str]]:
    """When each offer was first booked, and those whose bookings have moved since `last_id`."""
    booked_at, offer_of, changed = dict[str, float](), dict[str, str](), set[str]()
    for entry in log:
        booking = entry.booking_id or entry.id
        if entry.action == Action.BOOK and '"offer_id":' in entry.request:
            offer_of[booking] = orjson.loads(entry.request).get("offer_id", "").partition(".")[0]
            booked_at.setdefault(offer_of[booking], entry.at)
        if entry.id > last_id and booking in offer_of:
            changed.add(offer_of[booking])
    return booked_at, changed


def _ids_after(connection: Connection, inventory_id: str, last_id: str) -> Iterator[str]:
    while ids := offers.ids_after(connection, inventory_id, last_id, _IDS_A_PAGE):
        yield from ids
        last_id = ids[-1]
