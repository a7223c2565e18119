"""From a policy's steps to what is booked: the floors, reinsurance and the tax reserve."""

from collections.abc import Sequence

from reports.audit.inputs import Cover
from reports.audit.methods import Steps, benefit_now
from reports.audit.riders import DEFICIENCY
from reports.audit.sheets import Audit, Page
from reports.audit.terms import ABS, IF, MAX, MIN, ROUND, Term, added, term
from reports.audit.trace import Cession, Trace
from reports.explain.facts import Facts
from reports.explain.reasons import candidates
from reports.explain.steps import FACTOR, RATE

_GROUP = {
    "npr": "net premium reserve",
    "deferred_premium": "deferred premiums",
    "dr": "deterministic reserve",
    "sr": "stochastic reserve",
}


def _cents(amount: Term) -> Term:
    return ROUND(amount, 2)


def reserve_held(page: Page, steps: Steps) -> Steps:
    """`policy_reserve` and its parts. Each part is the excess over those before it."""
    page.heading("The greatest is held")
    own = {key: page.step(key, formula) for key, formula in candidates(steps).items()}
    cost, cash_value = own.pop("unearned_cost"), own.pop("cash_surrender_value")
    method = page.line("The method's reserve", MAX(*own.values(), 0))
    deficiency = own["model585"] - own["model585_basic"] if "model585" in own else term(0)
    if "ag38" in own:
        deficiency = IF(own["ag38"] > own["model585"], steps["ag38_deficiency"], deficiency)
    floors = [own[key] for key in ("unusual_cash_value", "paid_up_value") if key in own]
    if floors and "model585" in own:  # each is a basic reserve
        deficiency = MIN(deficiency, method - MAX(*floors))
    reserve = page.step("policy_reserve", _cents(MAX(method, cost, cash_value)))
    page.heading("Its parts")
    basic, with_cost = page.step("basic_reserve", _cents(method - deficiency)), MAX(method, cost)
    return {
        "policy_reserve": reserve,
        "basic_reserve": basic,
        "deficiency_reserve": page.step("deficiency_reserve", _cents(method) - basic),
        "unearned_cost_excess": page.step(
            "unearned_cost_excess", _cents(with_cost) - _cents(method)
        ),
        "cash_value_excess": page.step("cash_value_excess", reserve - _cents(with_cost)),
    }


def _credit(page: Page, cover: Cover, cessions: Sequence[Cession], steps: Steps) -> Term:
    """VM-20 8.B: coinsurance takes its share first, then YRT of the risk that is kept."""
    credits, kept, general = [], steps["amount_at_risk"], steps["policy_reserve"]
    if "separate_account_reserve" in steps:
        general -= steps["separate_account_reserve"]
    for cession in cessions:
        page.heading(f"Treaty {cession.treaty}")
        share = page.line("Share ceded", cession.share, RATE)
        if not cession.is_yrt:
            credits.append(page.line("Its share of the reserve", share * general))
            kept -= share * steps["amount_at_risk"]
            continue
        retention = page.line("Retention", cession.retention)
        ceded = page.line("Amount at risk ceded", share * MAX(kept - retention, 0))
        gone = cover.gone(cession.premiums_a_year, cession.premiums_begun)
        left = page.line("Years to its next premium", (1 - gone) / cession.premiums_a_year, FACTOR)
        credits.append(page.line("Its unearned cost", steps["valuation_q"] * left * ceded))
        kept -= ceded
    return MIN(_cents(added(credits)), steps["policy_reserve"]) if credits else term(0)


def _excess(audit: Audit, page: Page, facts: Facts, reserve: Term) -> tuple[Term, Term]:
    """VM-20 2.A and 2.C: its shares, gross and net. It takes or leaves its group's odd cent."""
    audit.take(
        "Its VM-20 group's deterministic and stochastic reserves, or its exclusion from them, "
        "the group's total NPR, and its part of what reinsurance takes off the group's excess."
    )
    group, stored, own = facts.groups["gross"], facts.reserve["modeled_excess"], reserve
    page.heading("Its share of VM-20's excess")
    npr, deferred, *modeled = (
        page.line(f"The group's {label}", group[name], mark="taken")
        for name, label in _GROUP.items()
        if group[name] is not None
    )
    excess = MAX(MAX(*modeled) - (npr - deferred), 0) if modeled else term(0)
    excess = page.line("The group's excess", excess, law="VM-20 2.A")
    if not group["npr"]:
        own = page.line("Its face amount", facts.policy["face_amount"])
        npr = page.line("The group's face amount", group["face_amount"], mark="taken")
    exact = page.line("Its share, before rounding", excess * own / npr, FACTOR, "VM-20 2.C")
    if facts.excess_was_moved:
        audit.take("Its gross share, since the group's treaties remove more than their policies'.")
        share = page.step("modeled_excess", stored, "stored")
    else:
        share = page.step("modeled_excess", stored, "solved")
        what = "Its gross share of the excess is that share, to a cent"
        audit.prove(what, MAX(ABS(share - exact) - 0.01, 0))
    ceded = page.line("What reinsurance takes off it", stored - facts.net_excess, mark="taken")
    return share, page.step("net_excess", share - ceded)


def booked(
    audit: Audit, page: Page, facts: Facts, trace: Trace, cover: Cover, steps: Steps
) -> Steps:
    """`steps` has the riders' totals too."""
    stored = facts.reserve
    found = reserve_held(page, steps)
    reserve, separate = found["policy_reserve"], None
    if (whole := cover.whole or cover).layer.variable:
        funded = IF(whole.fund > 0, MIN(reserve / whole.fund, 1), 0)
        separate = MIN(_cents(whole.separate_account * funded), reserve)
        separate = found["separate_account_reserve"] = page.step(
            "separate_account_reserve", separate
        )
    credit = _credit(page, cover, trace.cessions, steps | found)
    excess = net_excess = term(0)
    if facts.groups and facts.groups["net"]["excess"] is not None:
        excess, net_excess = _excess(audit, page, facts, reserve)
    page.heading("What is booked")
    riders, rider_deficiency = (steps.get(key, term(0)) for key in ("rider_reserve", DEFICIENCY))
    if trace.riders:
        riders = page.step("rider_reserve", riders)
    gross = page.step("gross_reserve", reserve + riders + excess)
    credit = page.step("policy_credit", credit)
    ceded = page.step("ceded_reserve", credit + excess - net_excess)
    found |= {"rider_reserve": riders, "modeled_excess": excess, "gross_reserve": gross}
    found |= {"policy_credit": credit, "ceded_reserve": ceded}
    found["reserve"] = page.step("reserve", gross - ceded)

    page.heading("The tax reserve")
    deferred = term(0)
    if "deferred_premium" in steps:
        deferred = page.step("deferred_premium", _cents(steps["deferred_premium"]))
    method = reserve + excess if stored["category"] else _without_deficiency(steps)
    method = page.step("tax_method_reserve", method + riders - rider_deficiency - deferred)
    tax = _tax(page, method, steps["cash_surrender_value"], MAX(gross - deferred, 0), separate)
    if stored["elected_interest_excess"] is not None:
        page.heading("Shown by the run, and neither booked nor derived here")
        page.step("elected_interest_excess", stored["elected_interest_excess"], "stored")
    return found | {"deferred_premium": deferred, "tax_method_reserve": method, "tax_reserve": tax}


def _without_deficiency(steps: Steps) -> Term:
    basic = "model585_basic", "guarantee_basic", "paid_up_value", "unusual_cash_value"
    return MAX(*(steps[key] for key in basic if key in steps), steps["unearned_cost"])


def _tax(
    page: Page, method: Term, cash_value: Term, cap: Term, separate: Term | None = None
) -> Term:
    """`separate` is a variable contract's reserve in the separate account."""
    share = page.line(
        "Share of the method's reserve",
        page.law.tax_share,
        RATE,
        "26 U.S.C. 807(d)(1)",
    )
    reserve = MAX(cash_value, share * method)
    if separate is not None:
        label, law = (
            "The greater of the cash value and the separate account's part",
            "26 U.S.C. 807(d)(1)(B)",
        )
        in_full = page.line(label, MAX(cash_value, separate), law=law)
        reserve = in_full + share * MAX(method - in_full, 0)
    return page.step("tax_reserve", _cents(MIN(reserve, cap)))


def pending_claim(page: Page, cover: Cover) -> Steps:
    page.heading("A death claim is pending")
    owed = page.step("claim_liability", _cents(benefit_now(cover)))
    return {"reserve": page.step("reserve", term(0)), "claim_liability": owed}


def external(audit: Audit, page: Page, facts: Facts) -> Steps:
    policy = facts.policy
    audit.take("The reserve itself, which the company supplied: ulval did not compute it.")
    page.heading("Carried at the company's own figures")
    gross = page.line("external_reserve", policy["external_reserve"], mark="taken")
    ceded = page.line(
        "external_ceded_reserve", policy["external_ceded_reserve"] or 0.0, mark="taken"
    )
    found = {"gross_reserve": gross, "ceded_reserve": ceded}
    found["reserve"] = page.step("reserve", gross - ceded)
    if policy["external_tax_reserve"] is not None:
        tax = page.line("external_tax_reserve", policy["external_tax_reserve"], mark="taken")
        return found | {"tax_reserve": tax}
    fund = page.line("Account value", policy["account_value"])
    charge = page.line("Surrender charge", policy["surrender_charge"] or 0.0)
    floor = page.line("The extract's cash surrender value", policy["extract_cash_value"] or 0.0)
    cash_value = page.step("cash_surrender_value", MAX(fund - charge, floor, 0))
    tax = _tax(page, gross, cash_value, gross)
    return found | {"cash_surrender_value": cash_value, "tax_reserve": tax}
