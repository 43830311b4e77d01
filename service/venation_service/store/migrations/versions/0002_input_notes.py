"""What was understood of each input of a sweep."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_ID = sa.BigInteger().with_variant(sa.Integer, "sqlite")
_OWN_SWEEP = "EXISTS (SELECT FROM sweeps s WHERE s.id = sweep_id AND s.owner = current_user)"


def upgrade() -> None:
    op.create_table(
        "input_notes",
        sa.Column(
            "sweep_id", _ID, sa.ForeignKey("sweeps.id", ondelete="CASCADE"), primary_key=True
        ),
        sa.Column("input", sa.Text, primary_key=True),
        sa.Column("notes", sa.Text, nullable=False),
    )
    if op.get_bind().dialect.name == "postgresql":
        op.execute("ALTER TABLE input_notes ENABLE ROW LEVEL SECURITY")
        op.execute("CREATE POLICY see ON input_notes FOR SELECT USING (true)")
        op.execute(f"CREATE POLICY submit ON input_notes FOR INSERT WITH CHECK ({_OWN_SWEEP})")
