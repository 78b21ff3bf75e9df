"""The one way that kernels are compiled: serial, without the GIL, and cached where that is possible.

Threads come from a pool outside. Numba's own parallel layer does not survive a fork or two calling threads.
"""

import hashlib
import inspect
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, ParamSpec, TypeVar, cast

import numba
import platformdirs
from numba.core.caching import FunctionCache
from numba.core.runtime import rtsys

P = ParamSpec("P")
R = TypeVar("R")


@cache
def cache_folder(sources: Path) -> str:
    """A writable folder named after the code in `sources`, or "" if there is none.

    Numba checks only a kernel's own file, so it would miss a change to a kernel that this one calls.
    Kernels therefore call only into their own folder.
    """
    code = b"".join(path.read_bytes() for path in sorted(sources.glob("*.py")))
    name = f"kernels-{hashlib.sha256(code).hexdigest()[:16]}"
    homes = os.environ.get("NUMBA_CACHE_DIR"), str(sources / "__pycache__"), platformdirs.user_cache_dir("forss")
    for home in filter(None, homes):
        folder = Path(home) / name
        try:
            folder.mkdir(parents=True, exist_ok=True)
            tempfile.TemporaryFile(dir=folder).close()
        except OSError:
            continue
        return str(folder)
    return ""


class _QuickCache(FunctionCache):  # type: ignore[misc]
    """Before it loads a kernel, numba imports all that it could compile. Loading needs only its runtime.

    The compiler still prepares itself when a kernel is not in the cache. Kernels must use no dict or set, whose
    symbols come with those imports.
    """

    def load_overload(self, sig: Any, target_context: Any) -> Any:
        target_context.refresh = lambda: rtsys.initialize(target_context)
        try:
            return super().load_overload(sig, target_context)
        finally:
            del target_context.refresh


def compiled(function: Callable[P, R]) -> Callable[P, R]:
    folder = cache_folder(Path(inspect.getfile(function)).parent)
    configured, numba.config.CACHE_DIR = numba.config.CACHE_DIR, folder
    try:
        kernel = numba.njit(nogil=True, error_model="numpy")(function)
        if folder:
            kernel._cache = _QuickCache(function)
        return cast("Callable[P, R]", kernel)
    finally:
        numba.config.CACHE_DIR = configured
