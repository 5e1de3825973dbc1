"""Shadow decisions, and what OpenTravel has sent. The index reads every booking once."""

import sqlalchemy as sa
from alembic import op

revision = "0009"
down_revision = "0008"

KEY = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.add_column("decisions", sa.Column("shadow", sa.Text()))
    has_reference = sa.text("length(reference) <= 64")
    op.create_index(
        "bookings_by_reference",
        "bookings",
        ["inventory_id", "reference"],
        sqlite_where=has_reference,
        postgresql_where=has_reference,
    )
    op.create_table(
        "reservations",
        sa.Column("inventory_id", KEY, primary_key=True),
        sa.Column("reference", KEY, primary_key=True),
        sa.Column("document", sa.Text(), nullable=False),
    )
    op.create_table(
        "room_counts",
        sa.Column("inventory_id", KEY, primary_key=True),
        sa.Column("document", sa.LargeBinary(), nullable=False),
    )
