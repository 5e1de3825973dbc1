"""The long fault run: kills and other faults under load, with an audit after each."""

import random
from collections import Counter
from contextlib import ExitStack
from functools import partial
from typing import Any

import typer

from loadtests.rig import faults
from loadtests.rig.auditor import faults_in
from loadtests.rig.databases import KINDS, own_postgresql, scratch_database
from loadtests.rig.processes import Server, Worker
from loadtests.rig.traffic import DEFINITION, FORECAST, Traffic


def main(kills: int = 100, database: list[str] = list(KINDS), seed: int = 0) -> None:  # noqa: B006
    """Exits with 1 if the auditor finds anything."""
    found = [fault for kind in database for fault in _run(kind, kills, random.Random(seed))]
    print("\n".join(found))
    raise typer.Exit(bool(found))


def _run(kind: str, kills: int, rng: random.Random) -> list[str]:
    with ExitStack() as stack:
        postgresql = stack.enter_context(own_postgresql()) if kind == "postgresql" else None
        url = postgresql.url if postgresql else stack.enter_context(scratch_database(kind))
        server = stack.enter_context(Server(url, "--no-worker"))
        worker = stack.enter_context(Worker(url, lease_seconds=2))
        server.create("flight", DEFINITION, FORECAST)
        traffic, found = Traffic(server, "flight"), []
        others: dict[str, Any] = {
            "worker killed": partial(faults.kill, worker),
            "drained": partial(faults.drain, server),
            "disk full": partial(faults.fill_disk, server, traffic),
            "clients dropped": partial(faults.drop_clients, server, "flight", traffic),
            "controls corrupted": partial(faults.corrupt_controls, url, "flight"),
        }
        if postgresql:
            others["PostgreSQL crashed"] = partial(faults.crash_postgresql, postgresql, server)
        done: Counter[str] = Counter()
        for turn in range(kills):
            with traffic:
                traffic.wait_for_bookings(rng.randint(5, 60))
                if turn % 3 == 0:
                    name = list(others)[turn // 3 % len(others)]
                    others[name]()
                    done[name] += 1
                faults.kill(server)
                done["API killed"] += 1
            found += faults_in(url, "flight", traffic.told)
        told = traffic.told
        print(f"{kind}: {dict(done)}")
        print(" ", ", ".join(f"{len(each):,} {name}" for name, each in vars(told).items()))
        print(f"  answers by status: {dict(traffic.statuses)}; faults found: {len(found)}")
        return found


if __name__ == "__main__":
    typer.run(main)
