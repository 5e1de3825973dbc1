"""The change feed, which starts empty, and webhooks."""

import time

import sqlalchemy as sa
from alembic import op

revision = "0008"
down_revision = "0007"

KEY = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
_FIRST_EXPIRIES = """
UPDATE inventories SET next_override_expiry = (
    SELECT min(expires_at) FROM overrides
    WHERE inventory_id = inventories.id AND expires_at > coalesce(inventories.clock, :now)
)
"""


def upgrade() -> None:
    op.add_column(
        "inventories", sa.Column("last_change", sa.BigInteger(), nullable=False, server_default="0")
    )
    op.add_column("inventories", sa.Column("next_override_expiry", sa.Double()))
    op.execute(sa.text(_FIRST_EXPIRIES).bindparams(now=time.time()))
    op.create_table(
        "changes",
        sa.Column("inventory_id", KEY, primary_key=True),
        sa.Column("number", sa.BigInteger(), primary_key=True, autoincrement=False),
        sa.Column("size", sa.Integer(), nullable=False),
        sa.Column("at", sa.BigInteger(), nullable=False),
        sa.Column("document", sa.Text(), nullable=False),
        sqlite_with_rowid=False,
    )
    op.create_table(
        "webhooks",
        sa.Column("inventory_id", KEY, primary_key=True),
        sa.Column("id", KEY, primary_key=True),
        sa.Column("url", sa.Text(), nullable=False),
        sa.Column("types", sa.Text(), nullable=False),
        sa.Column("format", sa.Text(), nullable=False),
        sa.Column("secret", sa.Text(), nullable=False),
        sa.Column("created_by", sa.Text(), nullable=False),
        sa.Column("created_at", sa.Double(), nullable=False),
        sa.Column("cursor_number", sa.BigInteger(), nullable=False),
        sa.Column("cursor_at", sa.BigInteger(), nullable=False),
        sa.Column("previous_id", sa.Text()),
        sa.Column("delivered_at", sa.Double()),
        sa.Column("refresh_at", sa.Double()),
        sa.Column("lease", sa.BigInteger(), nullable=False),
        sa.Column("free_at", sa.Double(), nullable=False),
        sa.Column("failures", sa.Integer(), nullable=False),
        sa.Column("last_error", sa.Text()),
    )
