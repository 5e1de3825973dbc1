"""The schema. Times are seconds since the Unix epoch, and documents are JSON text, or zlib of it.

Every key but those of jobs, API keys and signing keys starts with the inventory.
"""

from decimal import Decimal
from typing import Any

from sqlalchemy import (
    BigInteger,
    Boolean,
    Column,
    Dialect,
    Double,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    Numeric,
    Table,
    Text,
    TypeDecorator,
    false,
    text,
)
from sqlalchemy.types import TypeEngine

# Byte order makes keys compare quickly, and alike on both databases.
Key = Text().with_variant(Text(collation="C"), "postgresql")


class Money(TypeDecorator[Decimal]):
    """Exact on both: SQLite would turn a numeric into a float, so there it is text."""

    impl = Numeric
    cache_ok = True

    def load_dialect_impl(self, dialect: Dialect) -> TypeEngine[Any]:
        return dialect.type_descriptor(Text() if dialect.name == "sqlite" else Numeric())

    def process_bind_param(self, value: Decimal | None, dialect: Dialect) -> Any:
        return str(value) if dialect.name == "sqlite" and value is not None else value

    def process_result_value(self, value: Any, dialect: Dialect) -> Decimal | None:
        return None if value is None else Decimal(value)


def _required(name: str, kind: Any) -> Column[Any]:
    return Column(name, kind, nullable=False)


def _inventory() -> Column[Any]:
    return Column("inventory_id", Key, primary_key=True)


metadata = MetaData()

inventories = Table(
    "inventories",
    metadata,
    Column("id", Key, primary_key=True),
    _required("kind", Text),
    _required("currency", Text),
    _required("policy", Text),
    _required("schedule", Text),
    _required("created_at", Double),
    # Rises with every change to the inventory. It can repeat after a restore or a failover.
    _required("revision", BigInteger),
    _required("definition_version", Integer),
    _required("overrides_version", Integer),
    Column("forecast_version", Integer),
    Column("controls_version", Integer),
    Column("clock", Double),
    Column("next_solve_at", Double),
    _required("requests", BigInteger),
    _required("accepted", BigInteger),
    _required("accepted_at_solve", BigInteger),
    _required("revenue", Money),
    # Names the revision, and never repeats: the id of its last log entry, or a row of `revisions`.
    Column("stamp", Key, nullable=False, server_default=""),
    # No booking expires before this. It may be that of one which has since been confirmed.
    Column("next_expiry", Double),
    # On SQLite: long work holds the inventory, unless it has died and this time has passed.
    Column("claimed_until", Double),
    # The holds among `requests` and `accepted` that ended unpaid.
    Column("abandoned", BigInteger, nullable=False, server_default="0"),
    # The number of its last change in the feed.
    Column("last_change", BigInteger, nullable=False, server_default="0"),
    # The feed has the expiry of every override that ended before this.
    Column("next_override_expiry", Double),
)

# A row holds the `size` changes up to its number.
changes = Table(
    "changes",
    metadata,
    _inventory(),
    Column("number", BigInteger, primary_key=True, autoincrement=False),
    _required("size", Integer),
    # In microseconds.
    _required("at", BigInteger),
    _required("document", Text),
    sqlite_with_rowid=False,
)

backtests = Table(
    "backtests",
    metadata,
    _inventory(),
    _required("id", Key),
    _required("status", Text),
    _required("rooms_percent", Double),
    _required("created_at", Double),
    _required("attempts", Integer),
    Column("lease_until", Double),
    _required("progress", Double),
    Column("error", Text),
    Column("result", Text),
)

webhooks = Table(
    "webhooks",
    metadata,
    _inventory(),
    Column("id", Key, primary_key=True),
    _required("url", Text),
    _required("types", Text),
    _required("format", Text),
    _required("secret", Text),
    _required("created_by", Text),
    _required("created_at", Double),
    # The cursor of the last change that was delivered or passed over.
    _required("cursor_number", BigInteger),
    _required("cursor_at", BigInteger),
    # The id of the last change that was delivered, unless some have been lost since.
    Column("previous_id", Text),
    Column("delivered_at", Double),
    # For a format that sends the state: when all of it is next looked at.
    Column("refresh_at", Double),
    # Counts the leases, and so tells the holder's from an earlier one.
    _required("lease", BigInteger),
    # When the lease runs out, or the pause after a failure ends.
    _required("free_at", Double),
    _required("failures", Integer),
    Column("last_error", Text),
)

# The revisions that wrote nothing to the log.
revisions = Table(
    "revisions",
    metadata,
    _inventory(),
    Column("stamp", Key, primary_key=True),
    sqlite_with_rowid=False,
)

# What was sold within capacity on a resource whose capacity then fell below it.
capacity_cuts = Table(
    "capacity_cuts",
    metadata,
    _inventory(),
    Column("resource", Key, primary_key=True),
    _required("sold", BigInteger),
)

definitions = Table(
    "definitions",
    metadata,
    _inventory(),
    _required("document", LargeBinary),
    # These three are null where a release without patches wrote the row.
    Column("version", Integer),
    Column("etag", Text),
    Column("size", BigInteger),
)

# Those of a later version than the row of `definitions` are still to be applied to it.
definition_patches = Table(
    "definition_patches",
    metadata,
    _inventory(),
    Column("version", Integer, primary_key=True, autoincrement=False),
    _required("etag", Text),
    _required("document", LargeBinary),
)

edits = Table(
    "edits",
    metadata,
    _inventory(),
    Column("number", BigInteger, primary_key=True, autoincrement=False),
    _required("at", Double),
    _required("key_name", Text),
    _required("document", Text),
    _required("action", Text),
    _required("version", Integer),
    _required("change_count", Integer),
    _required("changes", LargeBinary),
    Index("edits_by_age", "at"),
)

forecasts = Table(
    "forecasts",
    metadata,
    _inventory(),
    Column("version", Integer, primary_key=True, autoincrement=False),
    _required("created_at", Double),
    _required("document", LargeBinary),
)

controls = Table(
    "controls",
    metadata,
    _inventory(),
    Column("version", Integer, primary_key=True, autoincrement=False),
    _required("published_at", Double),
    _required("definition_version", Integer),
    Column("forecast_version", Integer),
    _required("packed", LargeBinary),
)

# For an inventory in parts, a row of `controls` is an index that names rows of this table.
part_controls = Table(
    "part_controls",
    metadata,
    _inventory(),
    Column("id", Key, primary_key=True),
    _required("packed", LargeBinary),
)

part_records = Table(
    "part_records",
    metadata,
    _inventory(),
    Column("key", Key, primary_key=True),
    _required("packed", LargeBinary),
)

tasks = Table(
    "tasks",
    metadata,
    _inventory(),
    Column("job_id", Key, primary_key=True),
    Column("number", Integer, primary_key=True, autoincrement=False),
    # About how many tasks its job has. The lowest are claimed first.
    _required("among", Integer),
    _required("attempts", Integer),
    Column("lease_until", Double),
    _required("packed", LargeBinary),
)

compiled_forecasts = Table(
    "compiled_forecasts",
    metadata,
    _inventory(),
    _required("definition_version", Integer),
    _required("forecast_version", Integer),
    _required("packed", LargeBinary),
)

forecast_curves = Table("outlooks", metadata, _inventory(), _required("document", LargeBinary))

# What the last solve of a part expects of one date, whose ordinal is `day`.
projections = Table(
    "projections",
    metadata,
    _inventory(),
    Column("day", Integer, primary_key=True, autoincrement=False),
    Column("part", Key, primary_key=True),
    _required("published_at", Double),
    _required("packed", LargeBinary),
)

# A date's prices at earlier solves. A solve replaces the row that has its `lead_days`.
price_records = Table(
    "price_records",
    metadata,
    _inventory(),
    Column("day", Integer, primary_key=True, autoincrement=False),
    Column("part", Key, primary_key=True),
    Column("lead_days", Integer, primary_key=True, autoincrement=False),
    _required("published_at", Double),
    _required("packed", LargeBinary),
)

histories = Table(
    "histories",
    metadata,
    _inventory(),
    _required("version", Integer),
    _required("packed", LargeBinary),
)

learnt = Table(
    "learnt",
    metadata,
    _inventory(),
    _required("estimates", LargeBinary),
    _required("packed", LargeBinary),
)

import_options = Table("import_options", metadata, _inventory(), _required("document", LargeBinary))

imported_schedules = Table(
    "imported_schedules", metadata, _inventory(), _required("packed", LargeBinary)
)

counters = Table(
    "counters",
    metadata,
    _inventory(),
    # A date's ordinal. With it in the key, a hotel's past is never read.
    Column("last_day", Integer, primary_key=True, autoincrement=False),
    Column("kind", Key, primary_key=True),
    Column("name", Key, primary_key=True),
    _required("units", BigInteger),
    _required("revision", BigInteger),
    Index("counters_by_revision", "inventory_id", "revision"),
    sqlite_with_rowid=False,
)

_IMPORTED = text("import_key IS NOT NULL")
# PostgreSQL cannot index the longest references, and no reservation's id is longer than this.
_REFERENCED = text("length(reference) <= 64")
bookings = Table(
    "bookings",
    metadata,
    _inventory(),
    Column("id", Key, primary_key=True),
    _required("status", Text),
    _required("request", Text),
    _required("sale", Text),
    _required("revenue", Money),
    Column("reference", Text),
    _required("booked_at", Double),
    _required("changed_at", Double),
    Column("forced", Boolean, nullable=False, server_default=false()),
    Column("used", Boolean, nullable=False, server_default=false()),
    Column("import_key", Text),
    Column("expires_at", Double),
    Column("fee", Double),
    Index(
        "imported_bookings",
        "inventory_id",
        "reference",
        sqlite_where=_IMPORTED,
        postgresql_where=_IMPORTED,
    ),
    Index(
        "bookings_by_reference",
        "inventory_id",
        "reference",
        sqlite_where=_REFERENCED,
        postgresql_where=_REFERENCED,
    ),
    sqlite_with_rowid=False,
)

# What OpenTravel messages have said of each reservation, and of the rooms on each night.
reservations = Table(
    "reservations",
    metadata,
    _inventory(),
    Column("reference", Key, primary_key=True),
    _required("document", Text),
)

room_counts = Table("room_counts", metadata, _inventory(), _required("document", LargeBinary))

expiries = Table(
    "expiries",
    metadata,
    _inventory(),
    Column("booking_id", Key, primary_key=True),
    _required("expires_at", Double),
    Index("expiries_by_time", "inventory_id", "expires_at"),
    sqlite_with_rowid=False,
)

decisions = Table(
    "decisions",
    metadata,
    _inventory(),
    # Quotes are kept for a shorter time, so they lie apart from the rest.
    Column("is_quote", Boolean, primary_key=True),
    Column("id", Key, primary_key=True),
    _required("at", Double),
    _required("action", Text),
    _required("request", Text),
    _required("accepted", Boolean),
    _required("reason", Text),
    _required("revenue", Double),
    _required("closes_at", Double),
    Column("opportunity_cost", Double),
    Column("controls_version", Integer),
    Column("booking_id", Text),
    _required("key_name", Text),
    Column("shadow", Text),
    sqlite_with_rowid=False,
)

# With a rowid on SQLite, which would otherwise give each row of a kilobyte a page of its own.
offers = Table(
    "offers",
    metadata,
    _inventory(),
    Column("id", Key, primary_key=True),
    _required("at", Double),
    Column("choice", Text),
    _required("items", Text),
    _required("any_shown", Boolean),
    Column("controls_version", Integer),
    _required("key_name", Text),
)

offer_outcomes = Table(
    "offer_outcomes",
    metadata,
    _inventory(),
    Column("offer_id", Key, primary_key=True),
    Column("decision_id", Key, primary_key=True),
    _required("item", Integer),
    Column("booking_id", Key),
    sqlite_with_rowid=False,
)

signing_keys = Table(
    "signing_keys",
    metadata,
    Column("purpose", Key, primary_key=True),
    _required("secret", LargeBinary),
)

idempotency = Table(
    "idempotency",
    metadata,
    _inventory(),
    Column("key", Key, primary_key=True),
    _required("fingerprint", Text),
    _required("status", Integer),
    _required("body", Text),
    _required("created_at", Double),
    Index("idempotency_by_age", "created_at"),
)

overrides = Table(
    "overrides",
    metadata,
    _inventory(),
    Column("id", Key, primary_key=True),
    _required("terms", Text),
    _required("set_by", Text),
    _required("set_at", Double),
    Column("expires_at", Double),
    Column("lifted_by", Text),
    Column("lifted_at", Double),
)

_QUEUED = text("status = 'queued'")
jobs = Table(
    "jobs",
    metadata,
    Column("id", Key, primary_key=True),
    _required("inventory_id", Key),
    _required("status", Text),
    _required("trigger", Text),
    _required("attempts", Integer),
    _required("created_at", Double),
    Column("started_at", Double),
    Column("finished_at", Double),
    Column("lease_until", Double),
    Column("controls_version", Integer),
    Column("solve_seconds", Double),
    Column("error", Text),
    # Of a job that is solved in parts.
    Column("progress", Text),
    Index(
        "one_queued_job",
        "inventory_id",
        unique=True,
        sqlite_where=_QUEUED,
        postgresql_where=_QUEUED,
    ),
    Index("jobs_by_status", "status", "id"),
    Index("jobs_by_inventory", "inventory_id", "id"),
)

api_keys = Table(
    "api_keys",
    metadata,
    Column("id", Key, primary_key=True),
    _required("name", Text),
    _required("role", Text),
    _required("digest", Text),
    Column("inventories", Text),
    _required("created_at", Double),
    Column("revoked_at", Double),
)
