"""A user's table of rates, by any of sex, risk class, issue age, attained age and policy year."""

from dataclasses import dataclass

import numpy as np
import pandas as pd

from valuation.arrays import YEARS, Floats

_BY_LIFE = ("sex", "risk_class", "issue_age")
KEYS = (*_BY_LIFE, "attained_age", "policy_year")


@dataclass(frozen=True, eq=False)
class RateTable:
    name: str
    rows: pd.DataFrame  # `rate`, beside some of KEYS

    def rates(self, lives: pd.DataFrame) -> Floats:
        """[life, completed years], NaN where there is no row. The last policy year repeats."""
        by_life = [key for key in _BY_LIFE if key in self.rows]
        wanted = {key: np.repeat(lives[key].to_numpy(), YEARS) for key in by_life}
        if "attained_age" in self.rows:
            wanted["attained_age"] = (lives[["issue_age"]].to_numpy() + np.arange(YEARS)).ravel()
        if "policy_year" in self.rows:
            last = self._last_years(lives, by_life)
            wanted["policy_year"] = np.minimum(np.arange(1, YEARS + 1), last[:, None]).ravel()
        if not wanted:
            return np.full((len(lives), YEARS), self.rows["rate"].iloc[0])
        index = pd.MultiIndex.from_frame(self.rows[list(wanted)])
        found = index.get_indexer(pd.MultiIndex.from_arrays(list(wanted.values())))
        return np.append(self.rows["rate"].to_numpy(), np.nan)[found].reshape(len(lives), YEARS)

    def _last_years(self, lives: pd.DataFrame, by_life: list[str]) -> np.ndarray:
        if not by_life:
            return np.full(len(lives), self.rows["policy_year"].max())
        last = self.rows.groupby(by_life, as_index=False)["policy_year"].max()
        return lives[by_life].merge(last, how="left")["policy_year"].fillna(0).to_numpy(np.int64)
