"""A group's policies, prepared for projection: all that does not depend on the scenario."""

from collections.abc import Mapping
from dataclasses import dataclass
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from valuation.arrays import Floats, Record, Records, layout, records
from valuation.compiler import inlined, kernel
from valuation.contract.funding import growth_to_close
from valuation.contract.guarantees import guarantee_balance, holds
from valuation.contract.ledger import step, terms
from valuation.contract.policies import guarantee_records, policy_records
from valuation.contract.product import Product, by_year
from valuation.contract.schedule import LIFE, account_scale, distinct, guarantee_scales
from valuation.contract.timing import position
from valuation.projection.assumptions import Assumptions
from valuation.projection.behaviour import experience, premium_due
from valuation.vm20.mortality import prudent_rates

# What the projection needs of a policy, beyond its contract.
HOLDING = layout(
    plan=np.int64,
    mortality=np.int64,  # the row of its rates of death
    months_begun=np.int64,
    months_left=np.int64,
    opening_fund=np.float64,  # at the close of the period in progress
    planned_premium=np.float64,
    premium_interval=np.int64,
    charge_units=np.float64,  # times the plan's surrender charge per 1,000
)

# A plan's terms for one policy year that are outside the ledger.
PLAN_YEAR = layout(
    surrender_charge=np.float64,
    current_interest=np.float64,
    guaranteed_interest=np.float64,
    guaranteed_growth=np.float64,
)

PREMIUM_INTERVALS = {"annual": 12, "semiannual": 6, "quarterly": 3, "monthly": 1}


class Policies(NamedTuple):
    contracts: Records
    holdings: Records
    scales: Records  # [life, policy year], the current scale
    plans: Records  # [plan, policy year]
    experience: Records  # [plan, policy year]
    monthly_deaths: Floats  # [mortality, policy year]
    guaranteed: NDArray[np.uint16]  # [policy, projection year]: a bit for each month


@dataclass(frozen=True)
class Block:
    policies: Policies
    spreads: Floats
    years: int  # to the end of the projection year in which the last policy matures

    @property
    def face(self) -> float:
        return float(self.policies.contracts.face.sum())


@inlined
def takes_step(policy: Record, policy_month: int) -> bool:
    """An annual plan takes its whole year's step in the anniversary month."""
    return policy.periods == 12 or policy_month % 12 == 0


@inlined
def month_premium(policy: Record, holding: Record, policy_month: int, year: Record) -> float:
    if policy_month >= 12 * policy.premium_years:
        return 0.0
    return premium_due(holding.planned_premium, holding.premium_interval, policy_month % 12, year)


@kernel
def _open_accounts(
    contracts: Records,
    holdings: Records,
    current: Records,
    guarantees: Records,
    guarantee_scales: Records,
    years: Records,
    guaranteed: NDArray[np.uint16],
) -> None:
    """Carry each fund to the close of its period, and mark the months that a guarantee holds."""
    for n in range(len(contracts)):
        policy, holding = contracts[n], holdings[n]
        holding.opening_fund = policy.account_value * growth_to_close(policy, current[policy.life])
        for number in range(guarantees.shape[1]):
            guarantee, scale = guarantees[n, number], guarantee_scales[policy.life, number]
            balance = guarantee_balance(policy, scale, guarantee)
            holding_now = holds(balance)
            balance *= growth_to_close(policy, scale)
            paid = policy.premiums_paid
            for month in range(12 * guarantee.years - holding.months_begun):
                if not (holding_now or guarantee.catch_up):
                    break
                policy_month = holding.months_begun + month
                year = policy_month // 12
                premium = month_premium(policy, holding, policy_month, years[year])
                paid += premium
                if takes_step(policy, policy_month):
                    rates = terms(policy, scale, year, paid)
                    balance = step(rates, balance, premium, rates.growth).closing
                    holding_now = holds(balance)
                if holding_now:
                    guaranteed[n, month // 12] |= 1 << (month % 12)


def prepare(
    policies: pd.DataFrame,
    products: Mapping[str, Product],
    assumptions: Mapping[str, Assumptions],
    on: date,
) -> Block:
    """Policies are put in a fixed order, so that no sum depends on the extract's row order."""
    by_plan = list(policies.sort_values([*LIFE, "policy_id"]).groupby("plan_code"))
    spreads = np.unique(np.concatenate([assumptions[plan].spread for plan, _ in by_plan]))
    holdings = [_holdings(products[plan], rows, on) for plan, rows in by_plan]
    # A policy in its very last period has nothing left to project but its maturity.
    years = max(-(-max(int(h.months_left.max()) for h in holdings) // 12), 1)
    parts = [
        _prepare_plan(products[plan], assumptions[plan], rows, held, on, spreads, years)
        for (plan, rows), held in zip(by_plan, holdings, strict=True)
    ]
    lives = mortalities = 0
    for number, part in enumerate(parts):
        part.contracts.life += lives
        part.holdings.mortality += mortalities
        part.holdings.plan = number
        lives, mortalities = lives + len(part.scales), mortalities + len(part.monthly_deaths)
    joined = [_join(arrays) for arrays in zip(*parts, strict=True)]
    return Block(Policies(*joined), spreads, years)


def _join(arrays: tuple[np.ndarray, ...]) -> np.ndarray:
    return np.concatenate(arrays, dtype=arrays[0].dtype).view(type(arrays[0]))


def _holdings(product: Product, policies: pd.DataFrame, on: date) -> Records:
    holdings = records(len(policies), HOLDING)
    holdings.months_begun = position(policies["issue_date"].to_numpy(), on, 12).begun
    term = product.maturity_age - policies["issue_age"].to_numpy()
    holdings.months_left = 12 * term - holdings.months_begun
    holdings.planned_premium = policies["planned_premium"]
    annual = product.periods == 1
    holdings.premium_interval = 12 if annual else policies["premium_mode"].map(PREMIUM_INTERVALS)
    return holdings


def _prepare_plan(
    product: Product,
    assumptions: Assumptions,
    policies: pd.DataFrame,
    holdings: Records,
    on: date,
    spreads: Floats,
    years: int,
) -> Policies:
    assert product.current is not None, "the book's contract requires it for a modeled plan"
    lives, life = distinct(policies, LIFE)
    contracts = policy_records(product, policies, on)
    contracts.life = life

    schedule = by_year(product.surrender_charge_per_1000)
    scheduled = schedule[contracts.year]
    units = contracts.face / 1000
    np.divide(contracts.surrender_charge, scheduled, out=units, where=scheduled > 0)
    holdings.charge_units = units

    plan = records((1, len(schedule)), PLAN_YEAR)
    plan.surrender_charge = schedule
    plan.current_interest = by_year(product.current.interest)
    plan.guaranteed_interest = by_year(product.guaranteed.interest)
    plan.guaranteed_growth = (1 + plan.guaranteed_interest) ** (1 / product.periods)

    projected = policies[LIFE].assign(first_year=holdings.months_begun // 12)
    cohorts, holdings.mortality = distinct(projected, [*LIFE, "first_year"])
    q = prudent_rates(assumptions.mortality, product.age_basis, cohorts, on)

    current = account_scale(product, product.current, lives)
    behaviour = experience(assumptions, spreads)
    guaranteed = np.zeros((len(policies), years), np.uint16)
    guarantees = guarantee_records(product, policies), guarantee_scales(product, lives)
    _open_accounts(contracts, holdings, current, *guarantees, behaviour, guaranteed)
    deaths = 1 - (1 - q) ** (1 / 12)
    return Policies(contracts, holdings, current, plan, behaviour[None], deaths, guaranteed)
