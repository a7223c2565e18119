"""Up to a projection year of every policy, on a set of scenarios at once.

This is `contract/month.py`'s month, with each part a loop over the scenarios, which are contiguous.
The guarantees' part is the same in all of them, and `guarantees.py` has taken it beforehand.

No loop has a branch that depends on a scenario, so the compiler turns each into vector
instructions. Keep `pow`, `exp` and calls out of them. Their cost is mostly in what they store, so
the usual cases are called with constant flags, which gives each a loop that stores less.
"""

import math

from valuation.arrays import Floats
from valuation.compiler import bare_kernel, inlined
from valuation.contract.ledger import CLOSING, amended, step
from valuation.contract.month import Crediting, loaned_part_interest, waiver_charge
from valuation.projection.account_months import (
    close_accounts,
    grow_accounts,
    note_before_draws,
    note_opening,
    share_deductions,
)
from valuation.projection.block import PolicyArrays
from valuation.projection.ceded import Ceded
from valuation.projection.funds import AccountLanes, Lanes
from valuation.projection.month import (
    ProjectedMonth,
    begin_month,
    fixed_discount,
    fixed_growth,
    since_issue,
)
from valuation.projection.payments import (
    advance_loan,
    cede,
    collect_premium,
    decrement,
    endow,
    keep_on_guarantee,
    mature_at_once,
    withdraw,
)
from valuation.projection.premiums import takes_step

# Policies taken through the year side by side. Their funds and a month's flows fit the L1 cache.
_TOGETHER = 8


@inlined
def _take_step(m: ProjectedMonth, lanes: Lanes, reduces_face: bool, keeps_coi: bool) -> None:
    now, funds, work, _ = lanes
    for s in range(len(now.market)):
        amount = m.terms.specified_amount - (funds.withdrawn[m.n, s] if reduces_face else 0.0)
        terms = amended(m.terms, m.terms.premium_load, m.terms.fees, amount)
        result = step(terms, funds.balance[m.n, s], m.premium, fixed_growth(m, now, s))
        funds.balance[m.n, s], work.death_benefit[s] = result.closing, result.death_benefit
        if keeps_coi:
            work.coi[s] = result.coi


@inlined
def _settle_riders(m: ProjectedMonth, lanes: Lanes) -> None:
    """Riders are reserved apart: they are paid their charges, and they pay what they waive."""
    now, funds, work, flows = lanes
    for s in range(len(now.market)):
        deductions, lives = m.terms.fees + work.coi[s], funds.in_force[m.n, s]
        charge, waived = waiver_charge(m.riders, deductions), m.waived * deductions
        funds.balance[m.n, s] += (waived - charge) * fixed_growth(m, now, s)
        flows.premiums[m.k, s] += lives * m.retained * waived
        flows.expenses[m.k, s] += lives * m.retained * (m.riders.dollars + charge)


@inlined
def _credit_loaned_part(m: ProjectedMonth, lanes: Lanes) -> None:
    now, funds, _, _ = lanes
    for s in range(len(now.market)):
        crediting = Crediting(fixed_growth(m, now, s), m.loan.loaned_growth)
        before_interest = funds.balance[m.n, s] * fixed_discount(m, now, s)
        loan = funds.loan[m.n, s]
        funds.balance[m.n, s] += loaned_part_interest(before_interest, loan, crediting)


@inlined
def _stays_empty(m: ProjectedMonth, lanes: Lanes) -> bool:
    """Whether the fund opens empty in every scenario, and the premium does not meet the charges."""
    if step(m.terms, 0.0, m.premium, 1.0).closing >= 0 or lanes.funds.balance[m.n, 0] != 0:
        return False
    funded = 0
    for s in range(len(lanes.now.market)):
        funded += lanes.funds.balance[m.n, s] != 0
    return funded == 0


@inlined
def _project_month(
    block: PolicyArrays, ceded: Ceded, lanes: Lanes, accounts: AccountLanes, n: int, k: int
) -> None:
    policy, holding = block.contracts[n], block.holdings[n]
    m = begin_month(block, ceded, lanes.funds, n, k)
    policy_month, has_accounts = since_issue(holding, k), accounts.first[n] < accounts.first[n + 1]
    guaranteed = block.guaranteed[n, k // 12] >> (k % 12) & 1 == 1
    has_riders = m.riders.dollars or m.riders.waiver_dollars or m.riders.waiver_share or m.waived
    reduces_face, endows = m.withdrawable < math.inf, m.matures & policy.paid_up & policy.endows
    plain_step = not (has_riders or reduces_face or m.terms.risk_balance == CLOSING)
    in_full = holding.borrows or m.withdrawal > 0 or endows
    if guaranteed and plain_step and not (has_accounts or in_full) and _stays_empty(m, lanes):
        keep_on_guarantee(m, lanes, ceded, policy_month)
        return

    if has_accounts:
        note_opening(m, lanes, accounts, holding.borrows)
    if m.terms.risk_balance == CLOSING:
        _take_step(m, lanes, reduces_face, True)
    elif plain_step:
        _take_step(m, lanes, False, False)
    else:
        _take_step(m, lanes, reduces_face, True)
    if has_riders:
        _settle_riders(m, lanes)
    if has_accounts:
        share_deductions(m, lanes, holding.borrows)
    if holding.borrows:
        _credit_loaned_part(m, lanes)
    if has_accounts:
        grow_accounts(m, lanes, accounts, policy_month, takes_step(policy, policy_month))
    collect_premium(m, lanes, m.retained * m.collected)
    cede(m, lanes, ceded, policy_month)
    if guaranteed and in_full:
        decrement(m, lanes, True, True)
    elif guaranteed:
        decrement(m, lanes, True, False)
    elif in_full:
        decrement(m, lanes, False, True)
    else:
        decrement(m, lanes, False, False)

    draws = m.withdrawal > 0 or (holding.borrows and m.lapses.borrowing > 0)
    if has_accounts and draws:
        note_before_draws(m, lanes)
    if m.withdrawal > 0:
        withdraw(m, lanes)
    if endows:
        endow(m, lanes, policy.face)
    if holding.borrows:
        advance_loan(m, lanes)
    if has_accounts:
        close_accounts(m, lanes, accounts, draws)


@bare_kernel
def project_months(
    months: tuple[int, int],
    block: PolicyArrays,
    ceded: Ceded,
    lanes: Lanes,
    accounts: AccountLanes,
    face: Floats,
) -> None:
    """Add a range of one projection year's months (from 0) to the flows, and the face then in force
    to `face`. A forecast's new business waits for its month of issue."""
    funds = lanes.funds
    for first in range(0, len(block.contracts), _TOGETHER):
        together = range(first, min(first + _TOGETHER, len(block.contracts)))
        for k in range(max(months[0], 0), months[1]):
            for n in together:
                holding = block.holdings[n]
                if -holding.months_begun <= k < holding.months_left and not funds.ended[n]:
                    _project_month(block, ceded, lanes, accounts, n, k)

    for n in range(len(block.contracts)):
        if funds.ended[n]:
            continue
        policy, holding, remains = block.contracts[n], block.holdings[n], False
        if holding.months_left == 0:
            mature_at_once(policy, holding, lanes, n)
        for s in range(len(face)):
            face[s] += funds.in_force[n, s] * policy.face
            remains |= funds.in_force[n, s] != 0
        funds.ended[n] = not remains
