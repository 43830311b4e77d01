"""What a job closes, the intact job that it is compared with, and the demand that it strands."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    # Earlier results could close nothing.
    op.add_column("results", sa.Column("stranded", sa.Double, server_default="0"))
    op.add_column("jobs", sa.Column("closed", sa.Text))
    op.add_column("jobs", sa.Column("comparison", sa.Integer))
    intact = sa.text("closed IS NULL AND comparison IS NOT NULL")
    op.create_index(
        "intact_jobs",
        "jobs",
        ["sweep_id", "comparison"],
        sqlite_where=intact,
        postgresql_where=intact,
    )
