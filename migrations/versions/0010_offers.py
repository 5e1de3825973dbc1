"""The log of offers, their outcomes, and the secret that signs their ids. All are new tables."""

import secrets

import sqlalchemy as sa
from alembic import op

revision = "0010"
down_revision = "0009"

KEY = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")


def upgrade() -> None:
    op.create_table(
        "offers",
        sa.Column("inventory_id", KEY, primary_key=True),
        sa.Column("id", KEY, primary_key=True),
        sa.Column("at", sa.Double(), nullable=False),
        sa.Column("choice", sa.Text()),
        sa.Column("items", sa.Text(), nullable=False),
        sa.Column("any_shown", sa.Boolean(), nullable=False),
        sa.Column("controls_version", sa.Integer()),
        sa.Column("key_name", sa.Text(), nullable=False),
    )
    op.create_table(
        "offer_outcomes",
        sa.Column("inventory_id", KEY, primary_key=True),
        sa.Column("offer_id", KEY, primary_key=True),
        sa.Column("decision_id", KEY, primary_key=True),
        sa.Column("item", sa.Integer(), nullable=False),
        sa.Column("booking_id", KEY),
        sqlite_with_rowid=False,
    )
    signing_keys = op.create_table(
        "signing_keys",
        sa.Column("purpose", KEY, primary_key=True),
        sa.Column("secret", sa.LargeBinary(), nullable=False),
    )
    op.bulk_insert(signing_keys, [{"purpose": "offers", "secret": secrets.token_bytes(32)}])
