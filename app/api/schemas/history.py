"""Imports, and the errors of forecasts."""

import datetime as dt

from app.api.schemas.common import Shape


class SkippedRow(Shape):
    line: int
    reason: str


class SkippedRows(SkippedRow):
    """The line and the reason are those of the first."""

    count: int


class Import(Shape):
    rows: int
    imported: int
    skipped_count: int
    skipped: list[SkippedRow]
    """The first 10,000."""
    skipped_by_cause: list[SkippedRows]
    columns: dict[str, str]
    """The header that each column was read from."""
    unused_columns: list[str]
    notes: list[str]
    """What was inferred from the cells."""
    guessed_encoding: str | None
    """Set where the file is not Unicode. If names look wrong, pass `encoding`."""
    first_date: dt.date
    last_date: dt.date
    cancelled: int
    no_shows: int
    units: int
    """Room nights, seats or shipments, without the cancelled."""
    revenue: float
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


class HistorySummary(Shape):
    imported: int
    logged: int
    forecast_notes: list[str]
    """Those of the latest forecast."""
    forecast_errors: ForecastErrors | None
