"""Running pieces of work on threads. Kernels release the GIL, so threads use every core."""

from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from typing import TypeVar

_Piece = TypeVar("_Piece")
_Result = TypeVar("_Result")

# Told the name of the work, the pieces done, and the pieces in all.
Progress = Callable[[str, int, int], None]


def no_progress(_name: str, _done: int, _total: int) -> None:
    """For callers that show none."""


@dataclass(frozen=True)
class Workers:
    count: int = 1
    progress: Progress = no_progress

    def map(
        self, name: str, work: Callable[[_Piece], _Result], pieces: Sequence[_Piece]
    ) -> list[_Result]:
        """The results, in the pieces' order whatever the number of workers."""
        results = []
        self.progress(name, 0, len(pieces))
        pool = ThreadPoolExecutor(self.count)
        try:
            for result in pool.map(work, pieces):
                results.append(result)
                self.progress(name, len(results), len(pieces))
        finally:
            pool.shutdown(cancel_futures=True)
        return results
