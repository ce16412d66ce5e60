"""The reasons why a job has no plan, each with its code. Earlier jobs keep their message alone."""

import sqlalchemy as sa
from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.add_column("jobs", sa.Column("reasons", sa.JSON))
