"""Let the copies of a run be found without reading every row."""

from alembic import op

revision = "0003"
down_revision = "0002"


def upgrade() -> None:
    op.create_index("runs_by_original", "runs", ["copied_from"])
