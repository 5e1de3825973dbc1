"""How much faster two workers clear a backlog than one, on PostgreSQL."""

import time
from contextlib import ExitStack
from statistics import median

import psycopg
import typer

from loadtests.rig import models
from loadtests.rig.databases import scratch_database
from loadtests.rig.processes import Server, Worker, eventually


def main(inventories: int = 200, rounds: int = 2) -> None:
    with scratch_database("postgresql") as url, Server(url, "--no-worker") as server:
        definition, forecast = models.hub(30, 2000)
        for number in range(inventories):
            server.create(
                f"n{number}", definition | {"simulated_time": forecast["periods"][0]}, forecast
            )
        ratios = []
        for _ in range(rounds):
            one, two = (_clear(server, inventories, workers) for workers in (1, 2))
            print(f"one worker {one:.1f} s, two workers {two:.1f} s", flush=True)
            ratios.append(one / two)
        print(f"two workers are {median(ratios):.2f} times as fast")


def _clear(server: Server, inventories: int, workers: int) -> float:
    """From the first job that starts once all workers are at work, scaled to the whole backlog."""
    with psycopg.connect(server.database_url, autocommit=True) as database, ExitStack() as stack:
        database.execute("TRUNCATE jobs, controls")
        for number in range(inventories):
            server.admin.post(f"/v1/admin/inventories/n{number}/reoptimize").raise_for_status()
        started = [stack.enter_context(Worker(server.database_url)) for _ in range(workers)]
        eventually(lambda: all("controls_published" in worker.log for worker in started))
        ready = time.time()
        while database.execute("SELECT 1 FROM jobs WHERE finished_at IS NULL").fetchone():
            time.sleep(0.5)
            if time.time() > ready + 600:
                raise TimeoutError("The backlog was not cleared")
        query = (
            "SELECT count(*), max(finished_at) - min(started_at) FROM jobs "
            "WHERE started_at > %s AND status = 'succeeded'"
        )
        count, seconds = database.execute(query, [ready]).fetchall()[0]
    return seconds * inventories / count


if __name__ == "__main__":
    typer.run(main)
