"""Let a run refer to the one of which it is a copy, and say how long its replicates have taken."""

import sqlalchemy as sa
from alembic import op

revision = "0002"
down_revision = "0001"


def upgrade() -> None:
    op.add_column("runs", sa.Column("copied_from", sa.String(32)))
    op.add_column("runs", sa.Column("replicate_seconds", sa.Double))
