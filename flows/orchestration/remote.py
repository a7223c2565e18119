"""What runs on a Dask worker. It needs neither Prefect nor the book."""

import io
import pickle
from typing import Any

from flows.stages.checkpoints import engine_identity
from valuation.errors import CannotValue
from valuation.workers import Held

# A pickle, and the held results that it names by their places. The client sends their futures.
Parcel = tuple[bytes, list[Any]]


class OtherEngine(Exception):
    """A worker's engine is not the client's."""


class Objected(Exception):
    """A `CannotValue` on its way to the client. Its `args` are the objections."""


class OnWorker(Held[Any]):
    """A job's result, as Dask stores and moves it."""

    def __reduce__(self) -> tuple[Any, ...]:
        # In one piece: Dask's own frames can leave an array unaligned, or read-only.
        return _arrived, (pickle.dumps(self.value, 4),)

    def __sizeof__(self) -> int:
        """By this Dask sends a job to where its data is."""
        arrays: list[pickle.PickleBuffer] = []
        rest = pickle.dumps(self.value, 5, buffer_callback=arrays.append)
        return len(rest) + sum(array.raw().nbytes for array in arrays)


def _arrived(pickled: bytes) -> OnWorker:
    return OnWorker(pickle.loads(pickled))


def held(place: int) -> OnWorker:
    """In a parcel's pickle, this stands for one of its held results."""
    raise pickle.UnpicklingError(f"held result {place} was read without its parcel")


class _Opener(pickle.Unpickler):
    def __init__(self, parcel: Parcel) -> None:
        super().__init__(io.BytesIO(parcel[0]))
        self._held = parcel[1]

    def find_class(self, module: str, name: str) -> Any:
        found = super().find_class(module, name)
        return self._held.__getitem__ if found is held else found


def require_engine(expected: dict[str, str]) -> None:
    own = engine_identity()
    differences = [
        f"its {name} is {own.get(name)}, and this machine's is {value}"
        for name, value in expected.items()
        if own.get(name) != value
    ]
    if differences:
        raise OtherEngine("; ".join(differences))


def job_result(engine: dict[str, str], shared: Parcel, call: Parcel) -> OnWorker:
    """Run a job on a worker. Each job tests the engine, since a worker may join at any time."""
    require_engine(engine)
    work, own = _Opener(call).load()
    try:
        return OnWorker(work(_Opener(shared).load(), own))
    except CannotValue as error:
        raise Objected(*error.objections) from None
