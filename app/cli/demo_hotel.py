"""The demo's `seaview`: an invented hotel with two years of history, which takes up Yieldgate.

For a week it sells by itself, in shadow mode. From then on its guests get offers, and the service
learns how they answer to the price.
"""

import csv
import math
from collections import defaultdict
from collections.abc import Iterator
from contextlib import closing, suppress
from datetime import date, timedelta
from io import StringIO
from itertools import groupby, repeat
from operator import itemgetter
from pathlib import Path
from random import Random
from typing import Any

from app.importing.options import ReadOptions
from app.importing.sample import write_sample
from app.replay.client import CallFailed, Client
from app.services.inventory.importing import FileImport, import_files
from app.settings import Settings
from app.store.engine.database import Database

ID = "seaview"
_OPENING = date(2030, 5, 6)
_SHADOW_DAYS, _HEAD_START_DAYS, _SELLING_DAYS = 7, 28, 365
# The listed rate, and the range of prices.
_RATES = {"saver": (80, 69, 189), "flexible": (150, 129, 329)}
# What the service has to find out. It starts from 1.5.
_TRUE_HALF_AT = 1.9
_HOLDING, _HOLD_SECONDS = 0.25, 2 * 86400
_DEFINITION = {
    "kind": "hotel",
    "currency": "EUR",
    "timezone": "Europe/Lisbon",
    "simulated_time": f"{_OPENING}T06:00:00Z",
    "forecast_source": "history",
    "max_stay_nights": 3,
    "booking_window_days": 60,
    "room_types": [{"id": "STD", "rooms": 30, "upgrades_to": ["SUP"]}, {"id": "SUP", "rooms": 4}],
    "rate_classes": [
        {
            "id": name,
            "nightly_rate": rate,
            "pricing": {"min": lowest, "max": highest, "step": 5, "test_percent": 15},
        }
        for name, (rate, lowest, highest) in _RATES.items()
    ],
}

Row = dict[str, str]


class Seaview:
    """`folder` is the service's data folder, as only an import there can record sales on hand."""

    def __init__(self, client: Client, folder: Path) -> None:
        self._client, self._folder, self._random = client, folder, Random(0)
        self._due: dict[date, list[str]] = defaultdict(list)
        """By day: the routes that confirm or cancel earlier bookings."""
        self._ticks = self._run()

    def tick(self) -> None:
        """The first one sets the hotel up, and sends its first weeks. Each other sends a guest."""
        next(self._ticks)

    def _run(self) -> Iterator[None]:
        self._open()
        coming = (row for row in _export(_SELLING_DAYS) if row["Booked"] >= str(_OPENING))
        for booked, rows in groupby(coming, itemgetter("Booked")):
            today = date.fromisoformat(booked)
            days = (today - _OPENING).days
            self._begin_day(today, days)
            for number, row in enumerate(rows):
                # Two an hour, so that they meet both sides of the price test.
                at = f"{today}T{min(7 + number // 2, 22):02}:00:00Z"
                self._serve(row, today, at, in_shadow=days < _SHADOW_DAYS)
                if days >= _HEAD_START_DAYS:
                    yield
        yield from repeat(None)

    def _open(self) -> None:
        self._client.call("PUT", f"/v1/inventories/{ID}", _DEFINITION)
        rows, path = _export(0), self._folder / "bookings.csv"
        with path.open("w", newline="") as file:
            writer = csv.DictWriter(file, list(rows[0]))
            writer.writeheader()
            writer.writerows(rows)
        with closing(Database.of(Settings(data_dir=self._folder, database_url=None))) as database:
            import_files(database, FileImport(ID, [path], ReadOptions(), on_hand=True))

    def _begin_day(self, today: date, days: int) -> None:
        at = {"at": f"{today}T06:00:00Z"}
        for route in self._due.pop(today, ()):
            # Somebody may have ended the booking in the console.
            with suppress(CallFailed):
                self._post(route, at)
        if days == _SHADOW_DAYS:
            self._block_rooms(today, at)
        if days % 7 == 0:
            self._client.call("POST", f"/v1/admin/inventories/{ID}/reoptimize", at, wait="true")

    def _serve(self, row: Row, today: date, at: str, in_shadow: bool) -> None:
        stay = {
            "room_type": row["Room type"],
            "rate_class": row["Rate class"],
            "arrival": row["Arrival"],
            "nights": int(row["Nights"]),
            "at": at,
        }
        if in_shadow:
            # The hotel's own system sells whatever has room.
            has_room = self._post("quotes", stay)["reason"] != "no_capacity"
            terms = {"force": True} if has_room else None
        else:
            terms = self._from_an_offer(stay)
        if not terms:
            return
        booking_id = self._post("bookings", stay | terms)["booking_id"]
        if booking_id and "hold_seconds" in terms:
            self._due[today + timedelta(1)].append(f"bookings/{booking_id}/confirm")
        elif booking_id and row["Cancelled on"]:
            self._due[date.fromisoformat(row["Cancelled on"])].append(
                f"bookings/{booking_id}/cancel"
            )

    def _from_an_offer(self, stay: dict[str, Any]) -> dict[str, Any] | None:
        """What to book the stay with. None if it is not shown, or too dear for this guest."""
        offer = self._post("offers", {"requests": [stay]})
        item, (listed, lowest, _) = offer["items"][0], _RATES[stay["rate_class"]]
        most = lowest + self._random.expovariate(math.log(2) / (listed * (_TRUE_HALF_AT - 1)))
        if not item["show"] or item["price"] > most * stay["nights"]:
            return None
        hold = {"hold_seconds": _HOLD_SECONDS} if self._random.random() < _HOLDING else {}
        return {"offer_id": offer["offer_id"], **hold}

    def _block_rooms(self, today: date, at: dict[str, str]) -> None:
        """A choir comes in eight weeks, and some of its singers have picked up their rooms."""
        first = today + timedelta(weeks=8)
        nights = [
            {"room_type": "STD", "date": str(first + timedelta(night)), "quantity": 10}
            for night in range(2)
        ]
        release_at = f"{first - timedelta(weeks=1)}T18:00:00Z"
        terms = {"revenue": 1800, "release_at": release_at, "reference": "Choir", "force": True}
        block = self._post("group-blocks", {"rooms": nights, **terms, **at})
        stay = {"room_type": "STD", "rate_class": "saver", "arrival": str(first), "nights": 2}
        self._post("bookings", {"block_id": block["block_id"], "quantity": 4, **stay, **at})

    def _post(self, route: str, body: object) -> Any:
        return self._client.call("POST", f"/v1/inventories/{ID}/{route}", body)


def _export(days_after_opening: int) -> list[Row]:
    """The sample export, in which half of the short flexible stays ask for a superior room."""
    text = StringIO()
    write_sample(text, _OPENING + timedelta(days_after_opening))
    rows = list(csv.DictReader(text.getvalue().splitlines()))
    for number, row in enumerate(rows):
        is_superior = number % 2 and (row["Rate class"], row["Nights"]) == ("flexible", "1")
        row["Room type"] = "SUP" if is_superior else "STD"
    return rows
