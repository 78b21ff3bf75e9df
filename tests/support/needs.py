"""Programs that the tests use but pip cannot install."""

import os
import shutil

import pytest


def require(condition, reason):
    """If the condition is false, the test fails under CI and is skipped elsewhere."""
    if condition:
        return
    if os.environ.get("CI"):
        pytest.fail(reason, pytrace=False)
    pytest.skip(reason)


def find_program(*names, package, folders=()):
    """The path of the first of these programs that is installed. One of them is required."""
    search = os.pathsep.join([os.environ.get("PATH", ""), *map(str, folders)])
    found = next(filter(None, (shutil.which(name, path=search) for name in names)), None)
    require(found, f"{names[0]} is not installed (Debian's package is {package})")
    return found
