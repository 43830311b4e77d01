"""The first tables and, on PostgreSQL, the rules that hold members to their own jobs."""

from typing import Any

import sqlalchemy as sa
from alembic import op
from sqlalchemy.dialects.postgresql import JSONB

revision = "0001"
down_revision = None

_ID = sa.BigInteger().with_variant(sa.Integer, "sqlite")
_JSON = sa.JSON().with_variant(JSONB, "postgresql")

_OWN = "owner = current_user"
_OWN_SWEEP = "EXISTS (SELECT FROM sweeps s WHERE s.id = sweep_id AND s.owner = current_user)"
_NEW_OR_REUSED = """(
    (state = 'queued' AND result_id IS NULL AND NOT reused)
    OR (state = 'done' AND reused AND EXISTS (
        SELECT FROM results r
        WHERE r.id = result_id AND r.input_digest = jobs.input_digest AND r.options = jobs.options
    ))
)"""

# The tables' owner, whose login the workers use, is not subject to row security.
_POSTGRESQL = [
    "ALTER TABLE inputs ADD CONSTRAINT inputs_match_digest "
    "CHECK (digest = encode(sha256(convert_to(manifest, 'UTF8')), 'hex'))",
    "ALTER TABLE input_chunks ADD CONSTRAINT input_chunks_match_digest "
    "CHECK (digest = encode(sha256(data), 'hex'))",
    "ALTER TABLE jobs ADD CONSTRAINT jobs_have_options CHECK (jsonb_typeof(options) = 'object')",
    *(f"ALTER TABLE {t} ENABLE ROW LEVEL SECURITY" for t in ("sweeps", "sweep_tags", "jobs")),
    *(
        f"CREATE POLICY see ON {t} FOR SELECT USING (true)"
        for t in ("sweeps", "sweep_tags", "jobs")
    ),
    f"CREATE POLICY submit ON sweeps FOR INSERT WITH CHECK ({_OWN})",
    f"CREATE POLICY rename ON sweeps FOR UPDATE USING ({_OWN})",
    f"CREATE POLICY remove ON sweeps FOR DELETE USING ({_OWN})",
    f"CREATE POLICY submit ON sweep_tags FOR INSERT WITH CHECK ({_OWN_SWEEP})",
    f"CREATE POLICY submit ON jobs FOR INSERT "
    f"WITH CHECK ({_OWN} AND {_OWN_SWEEP} AND {_NEW_OR_REUSED})",
    f"CREATE POLICY cancel_or_retry ON jobs FOR UPDATE USING ({_OWN} AND state <> 'done') "
    f"WITH CHECK ({_OWN} AND state IN ('queued', 'cancelled'))",
    f"CREATE POLICY remove ON jobs FOR DELETE USING ({_OWN})",
    # Floating-point arrays do not compress, and trying takes most of the time of a write.
    *(
        f"ALTER TABLE {t} ALTER data SET STORAGE EXTERNAL"
        for t in ("result_chunks", "checkpoint_chunks")
    ),
]


def _columns(kind: Any, names: str, *, nullable: bool = False) -> list[sa.Column[Any]]:
    return [sa.Column(name, kind, nullable=nullable) for name in names.split()]


def _key(name: str, kind: Any, owner: str | None = None) -> sa.Column[Any]:
    references = [sa.ForeignKey(owner, ondelete="CASCADE")] if owner else []
    return sa.Column(name, kind, *references, primary_key=True)


def _input() -> sa.Column[Any]:
    return sa.Column("input_digest", sa.Text, sa.ForeignKey("inputs.digest"), nullable=False)


def upgrade() -> None:
    op.create_table("inputs", _key("digest", sa.Text), *_columns(sa.Text, "manifest"))
    op.create_table(
        "input_chunks",
        _key("input_digest", sa.Text, "inputs.digest"),
        _key("digest", sa.Text),
        *_columns(sa.LargeBinary, "data"),
    )
    op.create_table(
        "results",
        _key("id", _ID),
        _input(),
        *_columns(_JSON, "options"),
        *_columns(sa.Text, "version"),
        *_columns(sa.Text, "stop_reason", nullable=True),
        *_columns(sa.Boolean, "converged", nullable=True),
        *_columns(sa.Integer, "iterations loops edges_kept", nullable=True),
        *_columns(
            sa.Double,
            "cost lower_bound gap runtime dissipation infrastructure_cost lyapunov "
            "kirchhoff_residual threshold length_kept cost_share_removed gini mean_trip_length",
            nullable=True,
        ),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "result_chunks",
        _key("result_id", _ID, "results.id"),
        _key("part", sa.Text),
        _key("position", sa.Integer),
        *_columns(sa.LargeBinary, "data"),
    )
    op.create_table(
        "sweeps",
        _key("id", _ID),
        *_columns(sa.Text, "name owner"),
        *_columns(sa.Double, "submitted_at"),
        sqlite_autoincrement=True,
    )
    op.create_table("sweep_tags", _key("sweep_id", _ID, "sweeps.id"), _key("tag", sa.Text))
    op.create_table(
        "jobs",
        _key("id", _ID),
        sa.Column("sweep_id", _ID, sa.ForeignKey("sweeps.id"), nullable=False),
        _input(),
        *_columns(sa.Text, "owner input queue state"),
        *_columns(sa.Integer, "nodes edges commodities priority"),
        *_columns(_JSON, "options"),
        *_columns(sa.Boolean, "reused"),
        sa.Column("result_id", _ID, sa.ForeignKey("results.id")),
        sa.Column("attempts", sa.Integer, nullable=False, server_default="0"),
        *_columns(sa.Text, "error worker_id worker_host lease_token", nullable=True),
        *_columns(sa.Integer, "worker_pid step", nullable=True),
        *_columns(sa.Double, "started_at finished_at lease_expires step_gap", nullable=True),
        sqlite_autoincrement=True,
    )
    op.create_table(
        "checkpoint_chunks",
        _key("job_id", _ID, "jobs.id"),
        _key("position", sa.Integer),
        *_columns(sa.Text, "version"),
        *_columns(sa.LargeBinary, "data"),
    )
    op.create_table(
        "workers",
        _key("id", sa.Text),
        *_columns(sa.Text, "host version"),
        *_columns(sa.Integer, "pid slots"),
        *_columns(_JSON, "queues backends"),
        *_columns(sa.Double, "present_until"),
    )
    op.create_index("results_by_input", "results", ["input_digest", "version"])
    op.create_index("sweeps_by_name", "sweeps", ["name"])
    op.create_index("jobs_by_sweep", "jobs", ["sweep_id", "state"])
    op.create_index("jobs_by_start", "jobs", ["owner", "started_at"])
    op.create_index("jobs_by_input", "jobs", ["input_digest"])
    op.create_index("jobs_by_result", "jobs", ["result_id"])
    op.create_index(
        "jobs_by_turn", "jobs", ["state", "queue", "owner", sa.text("priority DESC"), "id"]
    )
    if op.get_bind().dialect.name == "postgresql":
        for statement in _POSTGRESQL:
            op.execute(statement)
