from tests.findings.calculating import calculate  # noqa: F401
from tests.support.designs import usual  # noqa: F401
