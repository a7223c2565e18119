"""VM-20 section 2: the minimum reserve, and each policy's share of it."""

from dataclasses import dataclass
from datetime import date

import pandas as pd

from valuation.money import allocate, cents
from valuation.vm20.groups import Projected
from valuation.vm20.phase_in import phase_in_amounts
from valuation.vm20.terms import PhaseIn


@dataclass(frozen=True)
class Earlier:
    """A group on one basis in a run of up to three months before, ahead of any phase-in."""

    npr: float
    face: float
    dr: float | None
    sr: float | None

    def adjusted(self, npr: float, face: float) -> tuple[float | None, float | None]:
        """2.E. Both reserves move with the group's NPR; where it had none, with its face amount."""
        growth = npr / self.npr if self.npr > 0 else face / self.face
        dr, sr = (None if amount is None else growth * amount for amount in (self.dr, self.sr))
        return dr, sr


@dataclass(frozen=True)
class Minimum:
    """A group on one basis. A reserve that is excluded, or was not computed, is None."""

    npr: int  # in cents, as is the excess
    excess: int | None = None
    dr: float | None = None
    sr: float | None = None
    dr_phase_in: float = 0.0  # already taken off
    sr_phase_in: float = 0.0
    projected: Projected | None = None


def minimum_reserve(
    npr: int,
    dr: float | None,
    sr: float | None,
    phase_in: PhaseIn | None,
    on: date,
    projected: Projected | None,
) -> Minimum:
    """2.A. Flexible premium policies have no due and deferred premium asset."""
    amounts = phase_in_amounts(phase_in, on)
    taken = [
        0.0 if reserve is None else off for reserve, off in zip((dr, sr), amounts, strict=True)
    ]
    dr, sr = (None if r is None else r - off for r, off in zip((dr, sr), taken, strict=True))
    modeled = max((int(cents(r)) for r in (dr, sr) if r is not None), default=npr)
    return Minimum(npr, max(modeled - npr, 0), dr, sr, taken[0], taken[1], projected)


def allocated_excess(excess: int, policies: pd.DataFrame, npr_cents: pd.Series) -> pd.Series:
    """2.C: in proportion to each policy's NPR; where the group has none, to its face amount."""
    order = policies.sort_values("policy_id").index
    weights = npr_cents[order].to_numpy()
    if not weights.any():
        weights = cents(policies.loc[order, "face_amount"])
    return pd.Series(allocate(excess, weights), index=order)
