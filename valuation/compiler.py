"""How the engine is compiled, and where the machine code is kept.

numba notices a change only in the file that holds a cached function, so an edited callee would
leave its caller returning the old answer. The cache folder is therefore named by a hash of the
whole package, its data included.
"""

import hashlib
import os
import tempfile
from collections.abc import Callable
from functools import cache
from pathlib import Path
from typing import Any, TypeVar

import numba
from numba.extending import register_jitable
from platformdirs import user_cache_path

_Function = TypeVar("_Function", bound=Callable[..., Any])


@cache
def engine_checksum() -> str:
    """A hash of every source and data file of the engine."""
    root = Path(__file__).parent
    digest = hashlib.sha256()
    for path in sorted(root.rglob("*")):
        if path.suffix in (".py", ".csv", ".toml"):
            digest.update(path.relative_to(root).as_posix().encode() + path.read_bytes())
    return digest.hexdigest()


@cache
def _cache_folder() -> str:
    base = os.environ.get("NUMBA_CACHE_DIR") or user_cache_path("ulval", appauthor=False)
    folder = Path(base) / f"engine-{engine_checksum()[:16]}"
    try:
        folder.mkdir(parents=True, exist_ok=True)
        tempfile.TemporaryFile(dir=folder).close()
    except OSError:
        return tempfile.mkdtemp(prefix="ulval-engine-")
    return str(folder)


def kernel(function: _Function) -> _Function:
    """An entry point from Python into compiled code. It releases the GIL, so threads scale."""
    users_folder = numba.config.CACHE_DIR
    numba.config.CACHE_DIR = _cache_folder()
    try:
        return numba.njit(cache=True, nogil=True, error_model="numpy")(function)
    finally:
        numba.config.CACHE_DIR = users_folder


def rule(function: _Function) -> _Function:
    """A function compiled into the kernels that call it. Called from Python, it stays Python."""
    return register_jitable(error_model="numpy", no_cfunc_wrapper=True)(function)


def inlined(function: _Function) -> _Function:
    """A scalar rule that must dissolve into its caller's loop, so that the loop can vectorise."""
    return register_jitable(error_model="numpy", no_cfunc_wrapper=True, forceinline=True)(function)


@inlined
def clamp(value: float, lowest: float, highest: float) -> float:
    return min(max(value, lowest), highest)
