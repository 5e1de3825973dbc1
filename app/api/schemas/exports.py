"""Starting a hotel from an export, and its backtest."""

import datetime as dt
from typing import Literal

from app.api.schemas.common import Shape
from app.api.schemas.history import ReadingReport
from app.importing.options import Meaning


class ExportColumn(Shape):
    header: str
    read_as: list[str]
    """Our names for it. Empty if it is not used."""
    examples: list[str]
    """Its cells in the first rows."""


class ExportWord(Shape):
    word: str
    rows: int


class ExportStatus(ExportWord):
    meaning: Meaning | None
    """Null if it is not known. Its rows are then skipped."""


class ExportPreview(Shape):
    columns: list[ExportColumn]
    names: list[str]
    """All that a column can be read as."""
    missing: list[str]
    """What no column gives yet."""
    statuses: list[ExportStatus]
    room_types: list[ExportWord]
    problem: str | None
    """Why the file cannot be read with these options."""
    report: ReadingReport | None
    currency: str | None
    simulated_from: dt.date | None
    """For an export that is too old to sell from today: a day at which to start its clock."""


class HotelFromExport(Shape):
    inventory: str
    history: ReadingReport
    on_hand: int
    """The bookings that were recorded as sold."""
    oversold: list[str]


class BacktestDate(Shape):
    date: dt.date
    gain: float


class BacktestResult(Shape):
    currency: str
    first_arrival: dt.date
    last_arrival: dt.date
    requests: int
    fcfs_revenue: float
    """Of selling first come, first served."""
    revenue: float
    """Of the default policy."""
    hindsight_revenue: float
    gain: float
    gain_low: float | None
    """Of its 95% interval. Null if too few weeks were replayed."""
    gain_high: float | None
    refused: int
    """The requests that only first come, first served sold."""
    won: int
    """Those that only the default policy had room for."""
    by_date: list[BacktestDate]
    notes: list[str]


class Backtest(Shape):
    id: str
    status: Literal["queued", "running", "succeeded", "failed"]
    created_at: dt.datetime
    rooms_percent: float
    progress: float
    """From 0 to 1."""
    error: str | None
    result: BacktestResult | None
