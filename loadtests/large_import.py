"""The time and memory of importing a million bookings, against reading them with `csv` alone."""

import csv
import json
import resource
import subprocess
import time
from datetime import UTC, datetime, timedelta
from pathlib import Path
from random import Random
from tempfile import TemporaryDirectory

import typer

from loadtests.rig.processes import YIELDGATE, environment


def main(rows: int = 1_000_000) -> None:
    """Nearly every booking time and amount is different, which is the costly case."""
    with TemporaryDirectory() as folder:
        path = Path(folder, "bookings.csv")
        _write(path, rows)
        started = time.perf_counter()
        with path.open() as file:
            sum(1 for _ in csv.reader(file, delimiter=";"))
        bare, started = time.perf_counter() - started, time.perf_counter()
        command = [
            *YIELDGATE,
            "import",
            str(path),
            "--inventory",
            "large",
            "--rooms",
            "5000",
            "--json",
        ]
        printed = subprocess.check_output(
            command, env=environment(f"sqlite:///{folder}/db", data_dir=folder)
        )
        seconds, peak = (
            time.perf_counter() - started,
            resource.getrusage(resource.RUSAGE_CHILDREN).ru_maxrss,
        )
        print(f"{json.loads(printed)['total']:,} rows, {path.stat().st_size / 1e6:.0f} MB")
        print(f"{seconds:.0f} s, {seconds / bare:.0f} times a bare read; peak {peak / 1024:.0f} MB")


def _write(path: Path, rows: int) -> None:
    rng, first = Random(0), datetime(2020, 1, 1, tzinfo=UTC)
    with path.open("w") as file:
        file.write("Booking date;Arrival;Nights;Total;Segment;Status;Guest\n")
        for row in range(rows):
            arrival = first + timedelta(days=rng.randrange(1000))
            booked = arrival - timedelta(seconds=rng.randrange(200 * 86400))
            total = f"{rng.uniform(50, 3000):.2f}".replace(".", ",")
            status = rng.choice(["Confirmed", "Confirmed", "Cancelled"])
            file.write(
                f"{booked:%d.%m.%Y %H:%M:%S};{arrival:%d.%m.%Y};{rng.randint(1, 9)};"
                f"{total} €;S{row % 7};{status};Guest {row}\n"
            )


if __name__ == "__main__":
    typer.run(main)
