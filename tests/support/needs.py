"""Programs that the tests use but pip cannot install."""

import os
import shutil

import pytest


def find_program(*names, package, folders=()):
    """Its path. If it is missing, the test fails under CI and is skipped elsewhere."""
    search = os.pathsep.join([os.environ.get("PATH", ""), *map(str, folders)])
    for name in names:
        if found := shutil.which(name, path=search):
            return found
    reason = f"{names[0]} is not installed (Debian's package is {package})"
    if os.environ.get("CI"):
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)
