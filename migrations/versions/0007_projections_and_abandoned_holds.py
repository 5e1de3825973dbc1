"""What solves expect of each date, its prices over time, and a count of abandoned holds."""

import sqlalchemy as sa
from alembic import op

revision = "0007"
down_revision = "0006"

KEY = sa.Text().with_variant(sa.Text(collation="C"), "postgresql")
# Before there were holds, no cancellation had a fee.
ABANDONED = """
    SELECT inventory_id AS id, count(*) AS holds FROM bookings
    WHERE status = 'expired' OR (status = 'cancelled' AND fee IS NULL AND request LIKE :hold)
    GROUP BY inventory_id
"""


def upgrade() -> None:
    # They are counted first, so that the scan does not hold the lock that the new column takes.
    connection = op.get_bind()
    counts = connection.execute(sa.text(ABANDONED), {"hold": '%"hold_seconds":%'}).mappings().all()
    op.add_column(
        "inventories", sa.Column("abandoned", sa.BigInteger(), nullable=False, server_default="0")
    )
    if counts:
        update = sa.text("UPDATE inventories SET abandoned = :holds WHERE id = :id")
        connection.execute(update, list(map(dict, counts)))
    lead_days = sa.Column("lead_days", sa.Integer(), primary_key=True, autoincrement=False)
    for table, more_keys in (("projections", []), ("price_records", [lead_days])):
        op.create_table(
            table,
            sa.Column("inventory_id", KEY, primary_key=True),
            sa.Column("day", sa.Integer(), primary_key=True, autoincrement=False),
            sa.Column("part", KEY, primary_key=True),
            *more_keys,
            sa.Column("published_at", sa.Double(), nullable=False),
            sa.Column("packed", sa.LargeBinary(), nullable=False),
        )
