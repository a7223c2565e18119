"""A user's table of rates, by any of sex, class, issue age, face band, attained age and year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from valuation.arrays import YEARS, Floats
from valuation.basis.ages import attained_ages
from valuation.basis.classes import SMOKING


@dataclass(frozen=True, eq=False)
class RateTable:
    name: str
    rows: pd.DataFrame  # `rate`, beside its keys

    @property
    def bands(self) -> Floats:
        return np.unique(self.rows["face_from"]) if "face_from" in self.rows else np.zeros(0)

    def rates(self, lives: pd.DataFrame) -> Floats:
        """[life, completed years], NaN where there is no row. The last policy year repeats."""
        keys = self._keys(lives)
        wanted = {key: np.repeat(keys[key].to_numpy(), YEARS) for key in keys}
        if "attained_age" in self.rows:
            wanted["attained_age"] = attained_ages(lives).ravel()
        if "policy_year" in self.rows:
            last = self._last_years(keys)
            wanted["policy_year"] = np.minimum(np.arange(1, YEARS + 1), last[:, None]).ravel()
        if not wanted:
            return np.full((len(lives), YEARS), self.rows["rate"].iloc[0])
        index = pd.MultiIndex.from_frame(self.rows[list(wanted)])
        found = index.get_indexer(pd.MultiIndex.from_arrays(list(wanted.values())))
        return np.append(self.rows["rate"].to_numpy(), np.nan)[found].reshape(len(lives), YEARS)

    def _keys(self, lives: pd.DataFrame) -> pd.DataFrame:
        keys = lives[[key for key in ("sex", "issue_age") if key in self.rows]].copy()
        if "risk_class" in self.rows:
            # The plan's own class if the table has it, or else the nearest that contains it.
            known, chosen = self.rows["risk_class"].unique(), lives["table_class"].map(SMOKING)
            for narrower in lives["table_class"], lives["risk_class"]:
                chosen = narrower.where(narrower.isin(known), chosen)
            keys["risk_class"] = chosen
        if "face_from" in self.rows:
            band = np.searchsorted(self.bands, lives["face_band"], side="right") - 1
            keys["face_from"] = np.append(self.bands, -1.0)[band]
        return keys

    def _last_years(self, keys: pd.DataFrame) -> np.ndarray:
        if keys.columns.empty:
            return np.full(len(keys), self.rows["policy_year"].max())
        last = self.rows.groupby(list(keys), as_index=False)["policy_year"].max()
        return keys.merge(last, how="left")["policy_year"].fillna(0).to_numpy(np.int64)
