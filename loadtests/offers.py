"""Offers of ten items under wrk, as a ratio to quotes that are measured in turn with them."""

import json
from pathlib import Path
from statistics import median
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import typer

from loadtests.rig import models
from loadtests.rig.databases import KINDS, scratch_database
from loadtests.rig.processes import Server
from loadtests.rig.wrk import Workload, measure, processor_ratio, ratio

_ITEMS = 10
_PRODUCTS = 200
# More than a process is sent in a second, which is how long it keeps an item.
_BODIES = 20_000


def main(
    database: list[str] = list(KINDS),  # noqa: B006
    seconds: int = typer.Option(4, min=1, max=60),
    rounds: int = typer.Option(3, min=1, max=20),
) -> None:
    """Every product has `pricing`. Target: half the rate of quotes."""
    definition, forecast = models.hub(8, _PRODUCTS)
    for product in definition["products"]:
        product["pricing"] = {"min": round(product["fare"] / 2), "max": round(product["fare"] * 3)}
    bodies = _bodies([product["id"] for product in definition["products"]])
    for kind in database:
        with scratch_database(kind) as url, Server(url) as server, TemporaryDirectory() as folder:
            server.create("hub", definition, forecast)
            server.solve("hub")
            workloads = {}
            for number, (name, documents) in enumerate(bodies.items()):
                file, route = Path(folder, str(number)), name.partition(",")[0]
                file.write_text("\n".join(map(json.dumps, documents)))
                workloads[name] = Workload(server, f"/v1/inventories/hub/{route}", bodies=file)
            results = measure(workloads, seconds, rounds)
        print(f"{kind} | a second | p99 ms | of quotes (by processor time) | errors")
        for name, own in results.items():
            rate, p99 = median(each.rate for each in own), median(each.p99_ms for each in own)
            quotes, errors = results["quotes"], sum(each.errors for each in own)
            shares = f"{ratio(own, quotes):.2f} ({processor_ratio(own, quotes):.2f})"
            print(f"{name} | {rate:,.0f} | {p99:.0f} | {shares} | {errors:.0f}")


def _bodies(products: list[str]) -> dict[str, list[Any]]:
    """By workload. A reference of its own keeps an item from being shared, as a booking would."""
    rng = np.random.default_rng(0)
    drawn = [rng.choice(products, _ITEMS, replace=False).tolist() for _ in range(_BODIES)]
    return {
        "quotes": [{"product": names[0]} for names in drawn],
        "offers": [{"requests": [{"product": name} for name in names]} for names in drawn],
        "offers, no item shared": [
            {"requests": [{"product": name, "reference": str(number)} for name in names]}
            for number, names in enumerate(drawn)
        ],
    }


if __name__ == "__main__":
    typer.run(main)
