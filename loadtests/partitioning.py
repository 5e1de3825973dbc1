"""Bookings over many inventories on PostgreSQL, with the docs' hash partitions and without."""

import re
import time
from contextlib import ExitStack
from pathlib import Path
from random import Random
from statistics import median

import orjson
import psycopg
import typer

from app.domain.inventory.network.documents import NetworkRequest
from app.services.booking.commands import Book
from app.services.booking.transaction import transact
from app.services.inventory import defining
from app.services.runtime.cache import InventoryCache
from app.services.runtime.metrics import Metrics
from app.store.engine import schema
from app.store.engine.database import Database
from app.store.ids import new_id
from loadtests.rig import models
from loadtests.rig.databases import scratch_database

_PAGE = Path(__file__).parents[1] / "docs" / "operating" / "partitioning.md"
# A lone booking, and a busy process's group commit.
_GROUPS = 1, 32
_ROUND_SECONDS = 1


def partition(url: str, partitions: int = 16) -> None:
    """With the script that the docs give."""
    (script,) = re.findall(r"```sql\n(.*?)```", _PAGE.read_text(), re.DOTALL)
    with psycopg.connect(url) as connection:
        connection.execute(script.replace(":= 16", f":= {partitions}").encode())


class _Seller:
    def __init__(self, url: str, inventories: int) -> None:
        self.database, self._rng, self._metrics = Database(url), Random(0), Metrics()
        self._cache = InventoryCache(self.database, 600, 1024)
        self._ids = [str(number) for number in range(inventories)]
        schema.migrate(self.database)
        for inventory_id in self._ids:
            defining.put_inventory(self.database, inventory_id, orjson.dumps(models.one_leg()))

    def book(self, count: int) -> None:
        request, ids = NetworkRequest(product="Y"), self._rng.choices(self._ids, k=count)
        commands = [Book(each, "benchmark", new_id(), request) for each in ids]
        transact(self.database, self._cache, self._metrics, commands)

    def rate(self, group: int) -> float:
        started, booked = time.perf_counter(), 0
        while (seconds := time.perf_counter() - started) < _ROUND_SECONDS:
            self.book(group)
            booked += group
        return booked / seconds


def main(inventories: int = 200, stored: int = 100_000, rounds: int = 5) -> None:
    """Each booking has an idempotency key. The two databases take turns."""
    with ExitStack() as stack:
        urls = [stack.enter_context(scratch_database("postgresql")) for _ in range(2)]
        whole, cut = sellers = [_Seller(url, inventories) for url in urls]
        for seller in sellers:
            stack.callback(seller.database.close)
            for _ in range(stored // 1000):
                seller.book(1000)
        started = time.perf_counter()
        partition(urls[1])
        print(f"Partitioning {stored:,} bookings took {time.perf_counter() - started:.1f} s")
        for group in _GROUPS:
            ratio = median(cut.rate(group) / whole.rate(group) for _ in range(rounds))
            print(f"{group} a transaction: {ratio:.2f} of the rate without partitions")


if __name__ == "__main__":
    typer.run(main)
