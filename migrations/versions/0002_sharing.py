"""Owners with names and their own numbering, live workers, sweeps' webhooks, and more of a job's result."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"

_DELIVERY_COLUMNS = (
    "url, allow_loopback, state, body, attempts, attempts_before_replay, next_attempt_at, last_status, last_error,"
    " delivered_at"
)


def upgrade() -> None:
    for name in ("metadata", "warnings", "statistics"):
        op.add_column("jobs", sa.Column(name, sa.JSON))
    op.add_column("sweeps", sa.Column("metadata", sa.JSON))
    _number_jobs_by_owner()
    _let_sweeps_have_webhooks()
    op.create_table(
        "workers",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("solvers", sa.Integer, nullable=False),
        sa.Column("health", sa.String(16), nullable=False),
        sa.Column("expires_at", sa.Double, nullable=False),
    )


def _number_jobs_by_owner() -> None:
    """Stored jobs keep their positions as their numbers, so that cursors that were handed out stay valid."""
    for name in ("jobs_by_owner", "jobs_by_owner_and_status", "jobs_queue", "jobs_by_parent", "jobs_by_sweep"):
        op.drop_index(name, "jobs")
    op.add_column("jobs", sa.Column("number", sa.BigInteger, nullable=False, server_default="0"))
    op.execute("UPDATE jobs SET number = position")
    op.create_index("jobs_by_owner", "jobs", ["owner", "number"])
    op.create_index("jobs_by_owner_and_status", "jobs", ["owner", "status", "number"])
    op.create_index("jobs_queue", "jobs", ["status", "owner", "priority", "number"])
    _index_where_set("jobs_by_start", "jobs", ["owner", "started_at"], "started_at")
    _index_where_set("jobs_by_parent", "jobs", ["parent_id", "number"], "parent_id")
    _index_where_set("jobs_by_sweep", "jobs", ["sweep_id", "number"], "sweep_id")
    op.create_table(
        "owners",
        sa.Column("id", sa.String(64), primary_key=True),
        sa.Column("name", sa.String(64)),
        sa.Column("last_number", sa.BigInteger, nullable=False),
        sa.UniqueConstraint("name", name="owners_name"),
    )
    op.execute("INSERT INTO owners (id, last_number) SELECT owner, max(number) FROM jobs GROUP BY owner")


def _let_sweeps_have_webhooks() -> None:
    """SQLite cannot change a primary key, so the table is made anew."""
    op.execute("CREATE TABLE earlier_webhooks AS SELECT webhooks.*, owner FROM webhooks JOIN jobs ON jobs.id = job_id")
    op.drop_table("webhooks")
    op.create_table(
        "webhooks",
        sa.Column("id", sa.String(32), primary_key=True),
        sa.Column("job_id", sa.String(32), sa.ForeignKey("jobs.id", ondelete="CASCADE")),
        sa.Column("sweep_id", sa.String(32), sa.ForeignKey("sweeps.id", ondelete="CASCADE")),
        sa.Column("owner", sa.String(64), nullable=False),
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
        sa.UniqueConstraint("job_id", name="webhooks_job"),
        sa.UniqueConstraint("sweep_id", name="webhooks_sweep"),
        sa.CheckConstraint("(job_id IS NULL) <> (sweep_id IS NULL)", name="webhooks_one_subject"),
        sa.CheckConstraint("state IN ('waiting', 'pending', 'delivered', 'failed')", name="webhooks_state"),
        sa.CheckConstraint("(state = 'pending') = (next_attempt_at IS NOT NULL)", name="webhooks_due_while_pending"),
    )
    _index_where_set("webhooks_due", "webhooks", ["owner", "next_attempt_at"], "next_attempt_at")
    op.execute(
        f"INSERT INTO webhooks (id, job_id, owner, {_DELIVERY_COLUMNS})"
        f" SELECT job_id, job_id, owner, {_DELIVERY_COLUMNS} FROM earlier_webhooks"
    )
    op.drop_table("earlier_webhooks")


def _index_where_set(name: str, table: str, columns: list[str], column: str) -> None:
    condition = sa.text(f"{column} IS NOT NULL")
    op.create_index(name, table, columns, postgresql_where=condition, sqlite_where=condition)
