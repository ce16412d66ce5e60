"""Jobs, their documents and iterations, sweeps, the webhook outbox and the counters."""

import sqlalchemy as sa
from alembic import op

revision = "0001"
down_revision = None


def upgrade() -> None:
    _create_sweeps()
    _create_jobs()
    _create_job_data()
    _create_webhooks()
    op.create_table(
        "counters", sa.Column("name", sa.String(64), primary_key=True), sa.Column("value", sa.Double, nullable=False)
    )


def _create_sweeps() -> None:
    op.create_table(
        "sweeps",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("owner", sa.String(64), nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("parent_id", sa.String(32)),
        sa.Column("idempotency_key", sa.String(255)),
        sa.Column("fingerprint", sa.String(64), nullable=False),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("document", sa.LargeBinary, nullable=False),
        sa.Column("parent_plan", sa.LargeBinary),
        sa.UniqueConstraint("owner", "idempotency_key", name="sweeps_idempotency"),
    )


def _create_jobs() -> None:
    op.create_table(
        "jobs",
        sa.Column("position", sa.BigInteger().with_variant(sa.Integer, "sqlite"), primary_key=True),
        sa.Column("id", sa.String(32), nullable=False),
        sa.Column("owner", sa.String(64), nullable=False),
        sa.Column("name", sa.Text),
        sa.Column("idempotency_key", sa.String(255)),
        sa.Column("fingerprint", sa.String(64), nullable=False),
        sa.Column("parent_id", sa.String(32)),
        sa.Column("sweep_id", sa.String(32), sa.ForeignKey("sweeps.id", ondelete="CASCADE")),
        sa.Column("changes", sa.JSON),
        sa.Column("priority", sa.Integer, nullable=False),
        sa.Column("status", sa.String(16), nullable=False),
        sa.Column("outcome", sa.String(16), nullable=False),
        sa.Column("stop_reason", sa.String(16)),
        sa.Column("message", sa.Text),
        sa.Column("lower_bound", sa.Double),
        sa.Column("upper_bound", sa.Double),
        sa.Column("solve_seconds", sa.Double),
        sa.Column("iteration_count", sa.Integer, nullable=False),
        sa.Column("saving", sa.JSON),
        sa.Column("comparison", sa.JSON),
        sa.Column("plan_figures", sa.JSON),
        sa.Column("attempt", sa.Integer, nullable=False),
        sa.Column("failures", sa.Integer, nullable=False),
        sa.Column("lease_expires_at", sa.Double),
        sa.Column("created_at", sa.Double, nullable=False),
        sa.Column("started_at", sa.Double),
        sa.Column("finished_at", sa.Double),
        sa.UniqueConstraint("id", name="jobs_id"),
        sa.UniqueConstraint("owner", "idempotency_key", name="jobs_idempotency"),
        sa.CheckConstraint("status IN ('queued', 'running', 'completed', 'failed', 'cancelled')", name="jobs_status"),
        sa.CheckConstraint("(status = 'running') = (lease_expires_at IS NOT NULL)", name="jobs_leased_while_running"),
        sa.CheckConstraint(
            "(status IN ('queued', 'running')) = (finished_at IS NULL)", name="jobs_finished_when_final"
        ),
    )
    op.create_index("jobs_by_owner", "jobs", ["owner", "position"])
    op.create_index("jobs_by_owner_and_status", "jobs", ["owner", "status", "position"])
    op.create_index("jobs_queue", "jobs", ["status", "priority", "position"])
    _index_where_set("jobs_by_age", "jobs", ["finished_at"])
    _index_where_set("jobs_by_parent", "jobs", ["parent_id", "position"])
    _index_where_set("jobs_by_sweep", "jobs", ["sweep_id", "position"])


def _create_job_data() -> None:
    op.create_table(
        "instances",
        _job_key(),
        sa.Column("document", sa.LargeBinary, nullable=False),
        sa.Column("parent_plan", sa.LargeBinary),
    )
    op.create_table("plans", _job_key(), sa.Column("document", sa.LargeBinary, nullable=False))
    op.create_table(
        "iterations",
        _job_key(),
        sa.Column("number", sa.Integer, primary_key=True, autoincrement=False),
        sa.Column("seconds", sa.Double, nullable=False),
        sa.Column("phase", sa.Text, nullable=False),
        sa.Column("lower_bound", sa.Double),
        sa.Column("upper_bound", sa.Double),
        sa.Column("cuts", sa.Integer, nullable=False),
    )


def _create_webhooks() -> None:
    op.create_table(
        "webhooks",
        _job_key(),
        sa.Column("url", sa.Text, nullable=False),
        sa.Column("allow_loopback", sa.Boolean, nullable=False),
        sa.Column("state", sa.String(16), nullable=False),
        sa.Column("body", sa.Text),
        sa.Column("attempts", sa.Integer, nullable=False),
        sa.Column("attempts_before_replay", sa.Integer, nullable=False),
        sa.Column("next_attempt_at", sa.Double),
        sa.Column("last_status", sa.Integer),
        sa.Column("last_error", sa.Text),
        sa.Column("delivered_at", sa.Double),
        sa.CheckConstraint("state IN ('waiting', 'pending', 'delivered', 'failed')", name="webhooks_state"),
        sa.CheckConstraint("(state = 'pending') = (next_attempt_at IS NOT NULL)", name="webhooks_due_while_pending"),
    )
    _index_where_set("webhooks_due", "webhooks", ["next_attempt_at"])


def _job_key() -> sa.Column[str]:
    return sa.Column("job_id", sa.String(32), sa.ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)


def _index_where_set(name: str, table: str, columns: list[str]) -> None:
    condition = sa.text(f"{columns[0]} IS NOT NULL")
    op.create_index(name, table, columns, postgresql_where=condition, sqlite_where=condition)
