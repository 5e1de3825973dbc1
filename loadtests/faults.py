"""The long fault run: kills and other faults under load, with an audit after each."""

import random
import subprocess
from collections import Counter
from collections.abc import Callable
from contextlib import ExitStack
from functools import partial

import typer

from loadtests.rig import faults
from loadtests.rig.auditor import faults_in
from loadtests.rig.checkouts import HOTEL, Checkouts, Groups
from loadtests.rig.databases import KINDS, back_up_sqlite, own_postgresql, scratch_database
from loadtests.rig.follower import Follower
from loadtests.rig.processes import YIELDGATE, Server, Worker
from loadtests.rig.proxies import Relay
from loadtests.rig.traffic import DEFINITION, FORECAST, POLICIES, Traffic

# Neither shares a factor with the number of policies, so that each fault meets each policy.
_TURNS_AN_OTHER_FAULT, _TURNS_A_LOSS = 3, 9


def main(kills: int = 100, database: list[str] = list(KINDS), seed: int = 0) -> None:  # noqa: B006
    """Exits with 1 if the auditor finds anything."""
    found = [fault for kind in database for fault in _run(kind, kills, random.Random(seed))]
    print("\n".join(found))
    raise typer.Exit(bool(found))


def _run(kind: str, kills: int, rng: random.Random) -> list[str]:
    with ExitStack() as stack:
        postgresql = stack.enter_context(own_postgresql()) if kind == "postgresql" else None
        relay = stack.enter_context(Relay(postgresql.url)) if postgresql else None
        url = relay.url if relay else stack.enter_context(scratch_database(kind))
        server = stack.enter_context(Server(url, "--no-worker"))
        worker = stack.enter_context(Worker(url, lease_seconds=2))
        for policy in POLICIES:
            server.create(policy, DEFINITION | {"policy": {"name": policy}}, FORECAST)
            server.solve(policy)
        server.create("hotel", HOTEL)
        traffics, groups = [Checkouts(server, each) for each in POLICIES], Groups(server, "hotel")
        followers = {each: Follower(server, each.inventory_id) for each in (*traffics, groups)}
        others: dict[str, Callable[[Traffic], object]] = {
            "worker killed": lambda _: faults.kill(worker),
            "drained": lambda _: faults.drain(server),
            "disk full": partial(faults.fill_disk, server),
            "clients dropped": lambda each: faults.drop_clients(server, each.inventory_id, each),
            "controls corrupted": lambda each: faults.corrupt_controls(url, each.inventory_id),
        }
        if postgresql and relay:
            others["PostgreSQL crashed"] = lambda _: faults.crash_postgresql(postgresql, server)
            others["PostgreSQL silent"] = partial(faults.go_silent, relay)
        back_up = postgresql.back_up if postgresql else partial(back_up_sqlite, url)

        done: Counter[str] = Counter()
        found: dict[str, None] = {}
        for turn in range(kills):
            traffic = traffics[turn % len(traffics)]
            with followers[traffic], followers[groups], traffic, groups:
                traffic.wait_for_bookings(rng.randint(5, 60))
                if turn % _TURNS_AN_OTHER_FAULT == 0:
                    name = list(others)[turn // _TURNS_AN_OTHER_FAULT % len(others)]
                    others[name](traffic)
                    done[name] += 1
                faults.kill(server)
                done["API killed"] += 1
            if turn % _TURNS_A_LOSS == 0:
                faults.lose_commits(traffic, back_up)
                done["commits lost"] += 1
            found |= _audit(traffic, followers[traffic]) | _audit(groups, followers[groups])
        for traffic in traffics:
            found |= _audit(traffic, followers[traffic])
        audit = subprocess.run(
            [*YIELDGATE, "audit"], env=server.environment, capture_output=True, text=True
        )
        if audit.returncode:
            found[audit.stdout + audit.stderr] = None
        print(f"{kind}: {dict(done)}; faults found: {len(found)}")
        for traffic in (*traffics, groups):
            _print(traffic, followers[traffic])
        return list(found)


def _audit(traffic: Traffic, follower: Follower) -> dict[str, None]:
    """As keys, since each later audit finds a fault again."""
    found = faults_in(traffic.server.database_url, traffic.inventory_id, traffic.told)
    found += follower.faults()
    return dict.fromkeys(f"{traffic.inventory_id}: {fault}" for fault in found)


def _print(traffic: Traffic, follower: Follower) -> None:
    told = traffic.told
    print(
        f"  {traffic.inventory_id}: {len(told.accepted):,} accepted, {len(told.denied):,} denied, "
        f"{len(told.cancelled):,} cancelled, {len(told.no_shows):,} no-shows\n"
        f"    calls: {dict(traffic.calls)}; answers by status: {dict(traffic.statuses)}\n"
        f"    changes followed: {follower.changes:,}; cursors gone: {follower.restarts}",
        flush=True,
    )


if __name__ == "__main__":
    typer.run(main)
