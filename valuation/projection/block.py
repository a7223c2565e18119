"""A group's policies, prepared for projection: all that does not depend on the scenario."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from datetime import date
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from valuation.arrays import YEARS, Floats, Record, Records, layout, records
from valuation.compiler import inlined, kernel
from valuation.contract.funding import growth_to_close
from valuation.contract.guarantees import guarantee_balance, holds
from valuation.contract.ledger import step
from valuation.contract.lives import LIFE, distinct
from valuation.contract.policies import guarantee_records, records_and_lives
from valuation.contract.product import Product, by_life
from valuation.contract.schedule import account_scale, credited_rates, guarantee_scales
from valuation.contract.surrender import scheduled_charges, surrender_charges
from valuation.contract.timing import position
from valuation.projection.assumptions import Assumptions
from valuation.projection.behaviour import Response, behaviour, no_value_lapses, responses
from valuation.projection.ceded import Ceded, ceded
from valuation.projection.premiums import Pattern, month_premium, month_terms, schedules
from valuation.reinsurance.treaties import Reinsurance
from valuation.vm20.mortality import prudent_rates

# What the projection needs of a policy, beyond its contract.
HOLDING = layout(
    plan=np.int64,
    cohort=np.int64,  # the row of its rates of death and of lapse without value
    weight=np.float64,  # the policies that it stands for: 1, unless it is a model point
    retained=np.float64,  # the share that is not coinsured
    months_begun=np.int64,
    months_left=np.int64,
    opening_fund=np.float64,  # at the close of the period in progress
    loan=np.float64,
    planned_premium=np.float64,
    premium_interval=np.int64,
    charge_scale=np.float64,  # the extract's surrender charge, over the plan's
    own_rate=np.float64,  # credited now, in place of the current scale's; NaN if it has none
    own_growth=np.float64,
    splits_from=np.int64,  # the policy year from which a lapse may be a loan or a suspension
    borrows=np.bool_,  # it has a loan, or may take one
)

# A life's interest rates for one policy year that are outside the current scale.
INTEREST = layout(
    current_interest=np.float64,
    guaranteed_interest=np.float64,
    guaranteed_growth=np.float64,
    loan_interest=np.float64,  # a month's
    loaned_growth=np.float64,
)

PREMIUM_INTERVALS = {"annual": 12, "semiannual": 6, "quarterly": 3, "monthly": 1}


@dataclass(frozen=True)
class Liabilities:
    """What a block is prepared from. `policies` may have a `weight`, for model points."""

    policies: pd.DataFrame
    products: Mapping[str, Product]
    assumptions: Mapping[str, Assumptions]
    on: date
    reinsurance: Reinsurance = field(default_factory=Reinsurance)
    pattern: Pattern | None = None  # replaces the planned premiums


class Policies(NamedTuple):
    contracts: Records
    holdings: Records
    scales: Records  # [life, policy year], the current scale
    interest: Records  # [life, policy year]
    charges: Records  # [life, policy year], on surrender
    behaviour: Records  # [plan, policy year]
    monthly_deaths: Floats  # [cohort, policy year]
    no_value_lapses: Floats  # [cohort, policy year]
    schedules: Floats
    guaranteed: NDArray[np.uint16]  # [policy, projection year]: a bit for each month


@dataclass(frozen=True)
class Block:
    policies: Policies
    ceded: Ceded
    responses: list[Response]
    years: int  # to the end of the projection year in which the last policy matures

    def total(self, amounts: Floats | float) -> float:
        return float((self.policies.holdings.weight * amounts).sum())

    @property
    def loans(self) -> float:
        """At the valuation date, less the coinsurers' share."""
        return self.total(self.policies.holdings.loan * self.policies.holdings.retained)


@inlined
def takes_step(policy: Record, policy_month: int) -> bool:
    """An annual plan takes its whole year's step in the anniversary month."""
    return policy.periods == 12 or policy_month % 12 == 0


@kernel
def _open_accounts(block: Policies, guarantees: Records, guarantee_scales: Records) -> None:
    """Carry each fund to the close of its period, and mark the months that a guarantee holds."""
    premiums, guaranteed, years = block.schedules, block.guaranteed, block.behaviour[0]
    for n in range(len(block.contracts)):
        policy, holding = block.contracts[n], block.holdings[n]
        growth = growth_to_close(policy, block.scales[policy.life])
        if not math.isnan(holding.own_rate):
            growth = holding.own_growth ** (1 - policy.period_gone)
        holding.opening_fund = policy.account_value * growth
        for number in range(guarantees.shape[1]):
            guarantee, scale = guarantees[n, number], guarantee_scales[policy.life, number]
            if guarantee.implicit:
                continue
            balance = guarantee_balance(policy, scale, guarantee)
            holding_now = holds(balance)
            balance *= growth_to_close(policy, scale)
            paid = policy.premiums_paid
            for month in range(12 * guarantee.years - holding.months_begun):
                if not (holding_now or guarantee.catch_up):
                    break
                policy_month = holding.months_begun + month
                year = policy_month // 12
                premium = month_premium(policy, holding, premiums, n, policy_month, years[year])
                paid += premium
                if takes_step(policy, policy_month):
                    rates = month_terms(policy, holding, scale, policy_month, paid, premium)
                    balance = step(rates, balance, premium, rates.growth).closing
                    holding_now = holds(balance)
                if holding_now:
                    guaranteed[n, month // 12] |= 1 << (month % 12)


def prepare(source: Liabilities) -> Block:
    """Policies are put in a fixed order, so that no sum depends on the extract's row order."""
    ordered = source.policies.sort_values(["plan_code", *LIFE, "policy_id"])
    by_plan = list(ordered.groupby("plan_code"))
    kinds = list(
        dict.fromkeys(
            r for p, _ in by_plan for r in responses(source.assumptions[p], source.products[p])
        )
    )
    holdings = [_holdings(source, plan, rows) for plan, rows in by_plan]
    # A policy in its very last period has nothing left to project but its maturity.
    years = max(-(-max(int(h.months_left.max()) for h in holdings) // 12), 1)
    parts = [
        _prepare_plan(source, plan, rows, held, kinds, years)
        for (plan, rows), held in zip(by_plan, holdings, strict=True)
    ]
    lives = cohorts = 0
    for number, part in enumerate(parts):
        part.contracts.life += lives
        part.holdings.cohort += cohorts
        part.holdings.plan = number
        lives, cohorts = lives + len(part.scales), cohorts + len(part.monthly_deaths)
    joined = [_join(arrays) for arrays in zip(*parts, strict=True)]
    return Block(
        Policies(*joined), ceded(source.reinsurance, ordered, source.products), kinds, years
    )


def _join(arrays: tuple[np.ndarray, ...]) -> np.ndarray:
    return np.concatenate(arrays, dtype=arrays[0].dtype).view(type(arrays[0]))


def _holdings(source: Liabilities, plan: str, policies: pd.DataFrame) -> Records:
    product, lapse = source.products[plan], source.assumptions[plan].lapse
    holdings = records(len(policies), HOLDING)
    holdings.weight = policies.get("weight", 1.0)
    holdings.retained = np.maximum(1 - source.reinsurance.coinsured(policies.index), 0.0)
    holdings.months_begun = position(policies["issue_date"].to_numpy(), source.on, 12).begun
    term = product.maturity_age - policies["issue_age"].to_numpy()
    holdings.months_left = 12 * term - holdings.months_begun
    holdings.loan, holdings.planned_premium = policies["loan_balance"], policies["planned_premium"]
    holdings.own_rate = policies["credited_rate"]
    holdings.own_growth = (1 + holdings.own_rate) ** (1 / product.periods)
    annual = product.periods == 1 or source.pattern is not None
    holdings.premium_interval = 12 if annual else policies["premium_mode"].map(PREMIUM_INTERVALS)

    holdings.splits_from = YEARS
    if lapse.split and source.pattern is None:
        small = policies["face_amount"] < lapse.split.small_face
        small &= policies["planned_premium"] < lapse.split.small_premium
        # Owners neither borrow nor stop paying while that would put a guarantee at risk.
        guarantees = guarantee_records(product, policies)
        guaranteed_years = (guarantees.years * ~guarantees.implicit).max(axis=1, initial=0)
        holdings.splits_from = np.where(small, YEARS, guaranteed_years)
    holdings.borrows = (holdings.loan > 0) | (lapse.unemployment & (holdings.splits_from < term))
    return holdings


def _interest(product: Product, lives: pd.DataFrame) -> Records:
    assert product.current is not None
    rates = records((len(lives), YEARS), INTEREST)
    rates.current_interest = credited_rates(product.current, lives)
    rates.guaranteed_interest = credited_rates(product.guaranteed, lives)
    rates.guaranteed_growth = (1 + rates.guaranteed_interest) ** (1 / product.periods)
    if product.loans:
        rates.loan_interest = (1 + by_life(product.loans.interest, lives)) ** (1 / 12) - 1
        rates.loaned_growth = (1 + by_life(product.loans.credited, lives)) ** (1 / product.periods)
    return rates


def _prepare_plan(
    source: Liabilities,
    plan: str,
    policies: pd.DataFrame,
    holdings: Records,
    kinds: list[Response],
    years: int,
) -> Policies:
    product, assumptions = source.products[plan], source.assumptions[plan]
    assert product.current is not None, "the book's contract requires it for a modeled plan"
    contracts, lives = records_and_lives(product, policies, source.on)
    month = contracts.begun * (12 // product.periods)
    scheduled = scheduled_charges(product, policies, month, contracts.account_value)
    ones = np.ones(len(policies))
    holdings.charge_scale = np.divide(
        contracts.surrender_charge, scheduled, out=ones, where=scheduled > 0
    )

    projected = policies[LIFE].assign(first_year=holdings.months_begun // 12)
    cohorts, holdings.cohort = distinct(projected, [*LIFE, "first_year"])
    q = prudent_rates(assumptions.mortality, product, cohorts, source.on)

    current = account_scale(product, product.current, lives)
    guarantees = guarantee_records(product, policies), guarantee_scales(product, lives)
    # A pattern counts on the guaranteed interest alone, so that no scenario leaves it short.
    cautious = replace(
        product.current, interest=product.guaranteed.interest, bonus=product.guaranteed.bonus
    )
    funds = account_scale(product, cautious, lives) if source.pattern else current
    block = Policies(
        contracts,
        holdings,
        current,
        _interest(product, lives),
        surrender_charges(product, lives),
        behaviour(assumptions, product, kinds)[None],
        1 - (1 - q) ** (1 / 12),
        no_value_lapses(assumptions.lapse, cohorts),
        schedules(contracts, funds, *guarantees, source.pattern),
        np.zeros((len(policies), years), np.uint16),
    )
    _open_accounts(block, *guarantees)
    return block
