"""VM-20 9.C: prudent estimate mortality."""

import math
from datetime import date

import numpy as np
import pandas as pd

from valuation.arrays import YEARS, Floats, Ints
from valuation.basis.tables import Mortality, rated, table_rates
from valuation.contract.timing import months_between
from valuation.law import LAW, legal_table
from valuation.projection.assumptions import MortalityAssumption


def whole_percent(credibility: float) -> int:
    return math.floor(credibility * 100 + 0.5 + 1e-9)


def _for_credibility(table: pd.DataFrame, credibility: float) -> pd.DataFrame:
    percent = whole_percent(credibility)
    return table[
        (table["credibility_pct_from"] <= percent) & (percent <= table["credibility_pct_to"])
    ]


def company_weights(
    issue_age: Ints,
    credibility: float,
    last_credible_year: int,
    starts_early: int = 0,
    ends_early: int = 0,
) -> Floats:
    """9.C.7.b: [life, completed years], the weight on company rates. None below 20% credibility."""
    grading = _for_credibility(legal_table("vm20_mortality_grading"), credibility)
    if grading.empty:
        return np.zeros((len(issue_age), YEARS))
    a, b, c = grading[["A", "B", "C"]].iloc[0]
    sufficient = min(a, last_credible_year)
    to_100 = 100 - issue_age[:, None]
    last = np.minimum(sufficient + c, to_100) - ends_early
    last_in_full = np.minimum(np.minimum(sufficient + b, to_100) - starts_early, last)
    policy_year = np.arange(1, YEARS + 1)
    return np.clip((last + 1 - policy_year) / (last + 1 - last_in_full), 0.0, 1.0)


def _by_age(margins: pd.DataFrame, attained_age: Ints) -> Floats:
    """The last band is open-ended."""
    bands = margins.sort_values("age_from")
    band = np.searchsorted(bands["age_from"].to_numpy(), attained_age, side="right") - 1
    return bands["margin"].to_numpy()[band]


def industry_margins(attained_age: Ints) -> Floats:
    """9.C.6.c."""
    return _by_age(legal_table("vm20_mortality_margin_industry"), attained_age)


def company_margins(attained_age: Ints, method: str, credibility: float) -> Floats:
    """9.C.6.b. Below 20% credibility company rates have no weight, and so no margin."""
    table = _for_credibility(legal_table("vm20_mortality_margin_company"), credibility)
    if table.empty:
        return np.zeros(attained_age.shape)
    return _by_age(table[table["method"] == method], attained_age)


def prudent_rates(
    assumption: MortalityAssumption, age_basis: str, lives: pd.DataFrame, on: date
) -> Floats:
    """[life, completed years]. `lives` also has `first_year`: the first month's policy year."""
    issue_age = lives["issue_age"].to_numpy()
    attained_age = issue_age[:, None] + np.arange(YEARS)
    years_improved = months_between(LAW["vm20"]["industry_table_date"], on) / 12
    industry = table_rates(Mortality(assumption.industry, select=True), age_basis, lives)
    industry = industry * (1 - assumption.past_improvement) ** years_improved
    company = assumption.actual_to_expected * industry
    # 9.C.3.h: industry rates are raised until the company's give no higher value of claims.
    industry = max(assumption.actual_to_expected, 1.0) * industry

    credibility = assumption.credibility
    weight = company_weights(issue_age, credibility, assumption.last_credible_year)
    company_margin = company_margins(attained_age, assumption.credibility_method, credibility)
    blend = weight * company * (1 + company_margin)
    blend += (1 - weight) * industry * (1 + industry_margins(attained_age))

    # 9.C.7.f: twenty years of improvement, after which the gain stays level.
    years_ahead = np.clip(np.arange(YEARS) - lives[["first_year"]].to_numpy(), 0, 20)
    return rated(blend * (1 - assumption.future_improvement) ** years_ahead, lives)
