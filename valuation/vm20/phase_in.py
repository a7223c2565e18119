"""VM-20 2.J: phasing in the 2026 scenario generator."""

from datetime import date

from valuation.contract.timing import months_between
from valuation.law import LAW
from valuation.vm20.terms import PhaseIn


def months_elapsed(on: date) -> int:
    return int(months_between(LAW["vm20"]["phase_in_after"], on))


def phase_in_amounts(terms: PhaseIn | None, on: date) -> tuple[float, float]:
    """What comes off the DR and the SR. A reserve that is excluded has nothing to come off."""
    if terms is None:
        return 0.0, 0.0
    period = LAW["vm20"]["phase_in_months"]
    share = terms.share_kept * max(period - months_elapsed(on), 0) / period
    return share * (terms.dr1 - terms.dr2), share * (terms.sr1 - terms.sr2)
