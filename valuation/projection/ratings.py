"""VM-20 9.F.3 and Table K: agency ratings and NAIC designations, as PBR credit ratings."""

import numpy as np
import pandas as pd

_MOODYS = "Aaa Aa1 Aa2 Aa3 A1 A2 A3 Baa1 Baa2 Baa3 Ba1 Ba2 Ba3 B1 B2 B3 Caa1 Caa2 Caa3 Ca C"
_LETTERS = "AAA AA+ AA AA- A+ A A- BBB+ BBB BBB- BB+ BB BB- B+ B B- CCC+ CCC CCC- CC C"

# Each agency's ratings, from PBR rating 1 to 21.
AGENCIES = {"moodys": _MOODYS.split(), "sp": _LETTERS.split(), "fitch": _LETTERS.split()}

# The least favorable PBR rating within each NAIC designation.
_WORST = np.array([0, 7, 10, 13, 16, 19, 21])


def pbr_ratings(bonds: pd.DataFrame) -> pd.Series:
    """`rating` where it is given; else the agencies' mean; NaN where there is nothing to go on.

    A designation that the agencies' ratings do not explain was not derived from them alone, and
    takes its second least favorable rating.
    """
    numbers = {
        agency: bonds[agency].map({name: rank for rank, name in enumerate(scale, 1)})
        for agency, scale in AGENCIES.items()
    }
    ranks = np.sort(pd.DataFrame(numbers, dtype=float).to_numpy(), axis=1)
    mean = np.floor(pd.DataFrame(ranks, bonds.index).mean(axis=1) + 0.5)
    # The NAIC goes by the only rating, the lower of two, or the middle one of three.
    deciding = np.fmax(ranks[:, 0], ranks[:, 1])
    designation = bonds["naic_designation"]
    worst = designation.map(dict(enumerate(_WORST)))
    explained = designation.isna() | (np.searchsorted(_WORST, deciding) == designation)
    return bonds["rating"].fillna(mean.where(explained, worst - 1))
