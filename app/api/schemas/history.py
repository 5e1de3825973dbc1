"""Imports, and the errors of forecasts."""

import datetime as dt

from app.api.schemas.common import Shape


class SkippedRow(Shape):
    line: int
    reason: str
    file: str | None = None
    """Where the upload has several files or sheets."""


class SkippedRows(SkippedRow):
    """The line and the reason are those of the first."""

    count: int


class Figure(Shape):
    label: str
    text: str


class Peak(Shape):
    date: dt.date
    units: int
    capacity: int


class ReadingReport(Shape):
    warnings: list[str]
    """Signs of a misreading. The loss of many rows, or of a whole status, comes first."""
    summary: list[Figure]
    """The figures below, as the command and the console show them."""
    files: list[str]
    """Those of a zip, or the sheets of a workbook that has several tables."""
    system: str | None
    """The reservation system whose headers were recognised."""
    remembered: list[str]
    """The options of earlier imports that were applied, as on the command line."""
    rows: int
    """Without totals, and without what `where` leaves out."""
    imported: int
    """The bookings, each of which may come from several rows."""
    skipped_count: int
    skipped: list[SkippedRow]
    """The first 10,000."""
    skipped_by_cause: list[SkippedRows]
    columns: dict[str, str]
    """The header that each column was read from."""
    unused_columns: list[str]
    notes: list[str]
    """What was inferred from the cells, and the warnings."""
    guessed_encoding: str | None
    """Set where the file is not Unicode. If names look wrong, pass `encoding`."""
    first_date: dt.date
    last_date: dt.date
    cancelled: int
    no_shows: int
    bookings: int
    """Stays, bookings or shipments, without the cancelled."""
    units: int
    """Room nights, seats or shipments, without the cancelled."""
    revenue: float
    average_rate: float | None
    """For a room night, a seat or a kilogram."""
    cancellation_share: float
    median_lead_days: float
    fullest: Peak | None
    """The fullest night or departure. Cargo has none."""


class Import(ReadingReport):
    new: int
    """The rows that the history did not have yet."""
    total: int
    dry_run: bool


class ForecastErrors(Shape):
    dates: int
    error: float
    """Absolute errors over actual requests."""
    bias: float
    same_time_last_year_error: float | None
    additive_pickup_error: float
    """Of the mean that came from the same lead time on, over the last eight such weekdays."""


class HistorySummary(Shape):
    imported: int
    logged: int
    forecast_notes: list[str]
    """Those of the latest forecast."""
    forecast_errors: ForecastErrors | None
