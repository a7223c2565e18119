"""Python's collector of reference cycles, told to run less often."""

import atexit
import gc
from collections.abc import Iterator
from contextlib import contextmanager

_has_imported = False
_MANY_POLICIES = 50_000


def collect_seldom() -> None:
    """Imports and compiling make millions of lasting objects, and it would keep walking them. At
    exit it would spend a second on freeing them."""
    gc.set_threshold(100_000, 20, 20)
    atexit.register(gc.freeze)


def after_stage(policies: int) -> None:
    """Give back what a large book's stage left, before the next asks for as much again."""
    if policies >= _MANY_POLICIES:
        import pyarrow as pa

        gc.collect()
        pa.default_memory_pool().release_unused()


@contextmanager
def importing() -> Iterator[None]:
    """For a command's chief imports. It never walks what a process has made by their end."""
    global _has_imported
    if _has_imported:
        yield
        return
    _has_imported = True
    gc.disable()
    try:
        yield
    finally:
        gc.freeze()
        gc.enable()
