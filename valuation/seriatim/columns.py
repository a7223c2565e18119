"""The columns of the policies' reserves, filled a batch at a time so that none is held twice."""

import numpy as np
import pandas as pd

from valuation.seriatim.reserve_held import PARTS
from valuation.seriatim.result import STEPS

_TEXT = "method", "category", "group", "valuation_table", "mortality_standard", "segment_ends"
_LONG = ("mortality_standard",)  # as objects, so that no row has a copy of its own
_FLOATS = *STEPS, "valuation_interest", "duration"
_CENTS = "deferred_premium", *PARTS, "policy_reserve"

# Columns to an array. pandas is slow with many arrays, and frees none until all its columns go.
_TOGETHER = 8


class ReserveColumns:
    """Threads may `put` different policies at once."""

    def __init__(self, index: pd.Index, has_layers: bool) -> None:
        floats = (_FLOATS[n : n + _TOGETHER] for n in range(0, len(_FLOATS), _TOGETHER))
        kinds: dict[tuple[str, ...], type] = dict.fromkeys(floats, np.float64)
        kinds |= {_CENTS: np.int64, ("failed",): np.bool_}
        self._index = index
        self._numbers: dict[tuple[str, ...], np.ndarray] = {
            names: np.empty((len(names), len(index)), kind) for names, kind in kinds.items()
        }
        self._text = {name: np.empty(len(index), object) for name in _TEXT}
        self._layers = np.full(len(index), np.nan, object) if has_layers else None

    def put(self, places: np.ndarray, batch: pd.DataFrame) -> None:
        """The batch has the policies at these places of the index, in any order."""
        batch = batch.reindex(self._index[places])
        for names, values in self._numbers.items():
            values[:, places] = batch[list(names)].to_numpy().T
        for name, text in self._text.items():
            which, words = batch[name].factorize()  # so that each word is one object
            text[places] = np.array([*words, None], object)[which]
        if self._layers is not None and "layers" in batch:
            self._layers[places] = batch["layers"].to_numpy()

    def frame(self) -> pd.DataFrame:
        """This hands the arrays over, so that each is freed when the frame drops it."""
        index = self._index
        parts = [
            pd.Series(words, index, object if name in _LONG else "str", name)
            for name, words in self._text.items()
        ]
        parts += [pd.DataFrame(v.T, index, list(n), copy=False) for n, v in self._numbers.items()]
        if self._layers is not None:
            parts.append(pd.Series(self._layers, index, object, "layers"))
        self._text, self._numbers, self._layers = {}, {}, None
        return pd.concat(parts, axis=1)


def with_rows(reserves: pd.DataFrame, others: list[pd.DataFrame], index: pd.Index) -> pd.DataFrame:
    """The reserves and other rows, in the order of `index`. It empties `reserves` as it goes."""
    parts = []
    while names := list(reserves.columns[:_TOGETHER]):
        rows = pd.concat([reserves.iloc[:, :_TOGETHER], *(other.filter(names) for other in others)])
        parts.append(rows.reindex(index))
        for name in names:
            del reserves[name]
    return pd.concat(parts, axis=1)
