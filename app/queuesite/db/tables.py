"""The tables as the migrations leave them. Every time is in seconds since 1970 on the database's own clock."""

from sqlalchemy import (
    JSON,
    BigInteger,
    Boolean,
    CheckConstraint,
    Column,
    Double,
    ForeignKey,
    Index,
    Integer,
    LargeBinary,
    MetaData,
    String,
    Table,
    Text,
    UniqueConstraint,
    text,
)

metadata = MetaData()

_ID = String(32)
_DATA = JSON(none_as_null=True)


def _job_key() -> Column[str]:
    return Column("job_id", _ID, ForeignKey("jobs.id", ondelete="CASCADE"), primary_key=True)


def _partial_index(name: str, *columns: str, where: str) -> Index:
    return Index(name, *columns, postgresql_where=text(where), sqlite_where=text(where))


# Whoever has submitted a job or bears a name.
owners = Table(
    "owners",
    metadata,
    Column("id", String(64), primary_key=True),
    Column("name", String(64)),
    Column("last_number", BigInteger, nullable=False),
    UniqueConstraint("name", name="owners_name"),
)

sweeps = Table(
    "sweeps",
    metadata,
    Column("id", _ID, primary_key=True),
    Column("owner", String(64), nullable=False),
    Column("name", Text),
    Column("metadata", _DATA),
    Column("parent_id", _ID),
    Column("idempotency_key", String(255)),
    Column("fingerprint", String(64), nullable=False),
    Column("created_at", Double, nullable=False),
    # The instance to which each of the sweep's jobs applies its own changes, and the plan that they start from.
    Column("document", LargeBinary, nullable=False),
    Column("parent_plan", LargeBinary),
    UniqueConstraint("owner", "idempotency_key", name="sweeps_idempotency"),
)

jobs = Table(
    "jobs",
    metadata,
    Column("position", BigInteger().with_variant(Integer, "sqlite"), primary_key=True),
    Column("id", _ID, nullable=False),
    Column("owner", String(64), nullable=False),
    # The order of arrival among the owner's jobs, for pages and for the queue. No number is used twice.
    Column("number", BigInteger, nullable=False, server_default="0"),
    Column("name", Text),
    Column("metadata", _DATA),
    Column("idempotency_key", String(255)),
    Column("fingerprint", String(64), nullable=False),
    # No foreign key: a scenario outlives its parent.
    Column("parent_id", _ID),
    Column("sweep_id", _ID, ForeignKey("sweeps.id", ondelete="CASCADE")),
    Column("changes", _DATA),
    # Lower goes first.
    Column("priority", Integer, nullable=False),
    Column("status", String(16), nullable=False),
    Column("outcome", String(16), nullable=False),
    Column("stop_reason", String(16)),
    Column("message", Text),
    Column("reasons", _DATA),
    Column("warnings", _DATA),
    Column("statistics", _DATA),
    Column("lower_bound", Double),
    Column("upper_bound", Double),
    Column("solve_seconds", Double),
    Column("iteration_count", Integer, nullable=False),
    # Three digests of the stored plan, written with it.
    Column("saving", _DATA),
    Column("comparison", _DATA),
    Column("plan_figures", _DATA),
    # Counts claims. A worker's write must name its own attempt, so a stale worker writes nothing.
    Column("attempt", Integer, nullable=False),
    # Counts the attempts that crashed or went silent; one handed back in good order is not among them.
    Column("failures", Integer, nullable=False),
    Column("lease_expires_at", Double),
    Column("created_at", Double, nullable=False),
    Column("started_at", Double),
    Column("finished_at", Double),
    UniqueConstraint("id", name="jobs_id"),
    UniqueConstraint("owner", "idempotency_key", name="jobs_idempotency"),
    CheckConstraint("status IN ('queued', 'running', 'completed', 'failed', 'cancelled')", name="jobs_status"),
    CheckConstraint("(status = 'running') = (lease_expires_at IS NOT NULL)", name="jobs_leased_while_running"),
    CheckConstraint("(status IN ('queued', 'running')) = (finished_at IS NULL)", name="jobs_finished_when_final"),
    Index("jobs_by_owner", "owner", "number"),
    Index("jobs_by_owner_and_status", "owner", "status", "number"),
    Index("jobs_queue", "status", "owner", "priority", "number"),
    _partial_index("jobs_by_start", "owner", "started_at", where="started_at IS NOT NULL"),
    _partial_index("jobs_by_age", "finished_at", where="finished_at IS NOT NULL"),
    _partial_index("jobs_by_parent", "parent_id", "number", where="parent_id IS NOT NULL"),
    _partial_index("jobs_by_sweep", "sweep_id", "number", where="sweep_id IS NOT NULL"),
)

# Documents are zlib-compressed JSON, in tables of their own so that reading a job never touches them.
# A job of a sweep has no instance of its own.
instances = Table(
    "instances",
    metadata,
    _job_key(),
    Column("document", LargeBinary, nullable=False),
    Column("parent_plan", LargeBinary),
)

plans = Table("plans", metadata, _job_key(), Column("document", LargeBinary, nullable=False))

iterations = Table(
    "iterations",
    metadata,
    _job_key(),
    Column("number", Integer, primary_key=True, autoincrement=False),
    Column("seconds", Double, nullable=False),
    Column("phase", Text, nullable=False),
    Column("lower_bound", Double),
    Column("upper_bound", Double),
    Column("cuts", Integer, nullable=False),
)

# The outbox. A row waits from submission; the transaction that ends its subject gives it a body and a due time.
webhooks = Table(
    "webhooks",
    metadata,
    # That of its subject, a job or a sweep.
    Column("id", _ID, primary_key=True),
    Column("job_id", _ID, ForeignKey("jobs.id", ondelete="CASCADE")),
    Column("sweep_id", _ID, ForeignKey("sweeps.id", ondelete="CASCADE")),
    Column("owner", String(64), nullable=False),
    Column("url", Text, nullable=False),
    Column("allow_loopback", Boolean, nullable=False),
    Column("state", String(16), nullable=False),
    Column("body", Text),
    Column("attempts", Integer, nullable=False),
    # The value of `attempts` at the latest replay, from which the retry schedule starts again.
    Column("attempts_before_replay", Integer, nullable=False),
    Column("next_attempt_at", Double),
    Column("last_status", Integer),
    Column("last_error", Text),
    Column("delivered_at", Double),
    UniqueConstraint("job_id", name="webhooks_job"),
    UniqueConstraint("sweep_id", name="webhooks_sweep"),
    CheckConstraint("(job_id IS NULL) <> (sweep_id IS NULL)", name="webhooks_one_subject"),
    CheckConstraint("state IN ('waiting', 'pending', 'delivered', 'failed')", name="webhooks_state"),
    CheckConstraint("(state = 'pending') = (next_attempt_at IS NOT NULL)", name="webhooks_due_while_pending"),
    _partial_index("webhooks_due", "owner", "next_attempt_at", where="next_attempt_at IS NOT NULL"),
)

# A row for each process that runs jobs. It is alive until `expires_at`, which it keeps moving.
workers = Table(
    "workers",
    metadata,
    Column("id", _ID, primary_key=True),
    Column("solvers", Integer, nullable=False),
    Column("health", String(16), nullable=False),
    Column("expires_at", Double, nullable=False),
)

# Running totals for the metrics. They outlive the jobs that they count.
counters = Table(
    "counters",
    metadata,
    Column("name", String(64), primary_key=True),
    Column("value", Double, nullable=False),
)
