"""The tax package: the year's tax reserves, their bridge from statutory, and changes of basis."""

from collections.abc import Iterator
from dataclasses import replace
from datetime import date

import pandas as pd

from reports.blocks import Block, Paragraph, Table
from reports.formats import dollars, long_date, money, percent, sentences, table, whole
from reports.results.dossier import Dossier
from reports.results.run import RunResults
from reports.results.tax import TaxPackage
from reports.statement.increase import changes_of_basis

_RESERVES = {"tax_reserve": "gross", "ceded_tax_reserve": "ceded", "net_tax_reserve": "net"}
_BOOKED, _NET = "Booked statutory reserve", "Tax reserve, net of reinsurance"
# The bridge's lines for policies. {rest} is the share that section 807(d)(1) takes off.
_STEPS = {
    "gross_reserve": "Policies' statutory reserves, before reinsurance",
    "deferred_premiums": "Deferred premiums",
    "deficiency": "Deficiency reserves",
    "statutory_floor": "The formulaic reserves' cash value floor",
    "other": "Another basic reserve or floor governs, and rounding",
    "method_reserve": "The tax method's reserve",
    "reduction": "{rest} of it{aside}",
    "cash_value_floor": "Increase to the net surrender value",
    "separate_account": "Variable contracts' separate accounts and cash values, in full",
    "statutory_cap": "Reduction to the statutory cap",
    "external": "External plans' tax reserves less their statutory",
    "tax_reserve": "Tax reserve, before reinsurance",
}
_SUBTOTALS = _BOOKED, *(_STEPS[s] for s in ("gross_reserve", "method_reserve", "tax_reserve")), _NET


def blocks(dossier: Dossier) -> Iterator[Block]:
    if (tax := dossier.comparatives.tax) is None:
        return
    results = dossier.results
    yield from dossier.part("tax")
    yield Paragraph(
        "These are life insurance reserves under 26 U.S.C. 807(d), for a calendar tax year. Each "
        f"contract's is {percent(results.law.tax_share)} of its reserve on the tax method, at "
        "least its net surrender value and at most its statutory reserve. What is ceded bears the "
        "same ratio to the statutory credit as the contract's tax reserve does to its statutory "
        "reserve, leaving out any separate account for coinsurance."
    )
    yield _by_plan(dossier, tax)
    yield from _deduction(results, tax)
    yield _bridge(dossier, tax)
    yield Paragraph(_about_changes(results, tax))
    yield from _changes(tax)


def sheet(dossier: Dossier) -> Iterator[Block]:
    """The section's tables, and the bridge of each plan."""
    if tax := dossier.comparatives.tax:
        yield from (block for block in blocks(dossier) if isinstance(block, Table))
        yield Table("Changes of basis", ["Note"], [[_about_changes(dossier.results, tax)]])
        figures = {step: (name, money) for step, name in _steps(dossier.results).items()}
        plans = tax.closing.reset_index()
        yield table("The closing bridge, by plan", plans, {"plan_code": "Plan"}, figures, True)


def _year_end(results: RunResults) -> date:
    return date(results.run["valuation_date"].year - 1, 12, 31)


def _by_plan(dossier: Dossier, tax: TaxPackage) -> Table:
    sides = {"Opening": tax.opening_balances, "Closing": tax.closing}
    columns = {
        f"{side}, {name}": rows[key]
        for side, rows in sides.items()
        if rows is not None
        for key, name in _RESERVES.items()
    }
    plans = pd.DataFrame(columns).fillna(0.0).sort_index().rename_axis("plan").reset_index()
    fits = len(columns) <= 3 or tax.closing["tax_reserve"].sum() < 1e9  # with cents, on a page
    figures = {name: (name, money if fits else whole) for name in columns}
    note = _about_opening(dossier, tax)
    return table("Tax reserves by plan", plans, {"plan": "Plan"}, figures, True, note)


def _about_opening(dossier: Dossier, tax: TaxPackage) -> str:
    day, prior = long_date(_year_end(dossier.results)), dossier.comparatives.prior_year
    if tax.filed is not None:
        source = f"The opening reserves are those filed at {day}."
        estimated = "opening-ceded-tax-estimated", str(_year_end(dossier.results))
        if estimated in {(found.code, found.subject) for found in dossier.results.findings}:
            source += " Where no ceded tax reserve was given, it is estimated in proportion."
        if prior is None or tax.opening is None:
            return source
        gap = tax.opening["net_tax_reserve"].sum() - tax.filed["net_tax_reserve"].sum()
        return (
            f"{source} Run {prior.run['run_id']} at that date gives {dollars(abs(gap))} "
            f"{'more' if gap >= 0 else 'less'}, net. That difference is in the year's increase."
        )
    if prior is None:
        return (
            f"The opening reserves and the year's increase are not given: this run follows no run "
            f"at {day}, and no opening figures of that date have tax reserves."
        )
    trial = "That run is a trial." if prior.run["trial"] else None
    return sentences(f"The opening reserves are run {prior.run['run_id']}'s, at {day}.", trial)


def _deduction(results: RunResults, tax: TaxPackage) -> Iterator[Table]:
    if (opening := tax.opening_balances) is None:
        return
    on = results.run["valuation_date"]
    closing, before = tax.closing["net_tax_reserve"].sum(), opening["net_tax_reserve"].sum()
    change = tax.changes.loc[tax.changes["year"] == on.year, "increase"].sum()
    adjustment = tax.adjustments.loc[tax.adjustments["tax_year"] == on.year, "deduction"].sum()
    increase = closing - change - before
    lines = {
        f"Net tax reserve at {long_date(on)}": closing,
        "Less this year's change of basis, on contracts issued before it": change,
        f"Less the net tax reserve at {long_date(_year_end(results))}": before,
        "Increase under section 807(b), or decrease under 807(a)": increase,
        "This year's section 481(a) adjustments": adjustment,
    }
    yield Table(
        f"The deduction for {on.year}{'' if (on.month, on.day) == (12, 31) else ', to date'}",
        ["Item", "Amount"],
        [[name, money(amount)] for name, amount in lines.items()],
        total=["Deduction, or income if negative", money(increase + adjustment)],
        strong_rows=(3,),
        note="This is before the policyholders' share of tax-exempt income (807(b)(1)(B)), and "
        "before a separate account's gains and losses are taken out (817(a)).",
    )


def _steps(results: RunResults) -> dict[str, str]:
    rest, aside = percent(1 - results.law.tax_share), ", external plans aside"
    words = {"rest": rest, "aside": aside if len(results.external()) else ""}
    return {step: name.format(**words) for step, name in _STEPS.items()}


def _from_booked(results: RunResults, plans: pd.DataFrame) -> pd.Series:
    """The bridge's lines down to the policies' own."""
    beyond = pd.concat([results.blocks_by_kind(), results.adjustments_by_kind()])
    return pd.Series(
        {
            _BOOKED: float(results.run["booked_reserve"]),
            **{f"Not in the tax reserve: {kind}": -amount for kind, amount in beyond.items()},
            "Statutory reserve ceded": plans["gross_reserve"].sum()
            - float(results.run["total_reserve"]),
        }
    )


def _bridge(dossier: Dossier, tax: TaxPackage) -> Table:
    results, prior = dossier.results, dossier.comparatives.prior_year
    sides = [(results, tax.closing)]
    if prior and tax.opening is not None:
        sides.insert(0, (prior, tax.opening))
    days = [long_date(run.run["valuation_date"]) for run, _ in sides]
    names = _steps(results) | {"ceded_tax_reserve": "Tax reserve ceded", "net_tax_reserve": _NET}
    upper = pd.concat([_from_booked(*side) for side in sides], axis=1, keys=days).fillna(0.0)
    upper = upper.sort_index(key=lambda names: names == "Statutory reserve ceded", kind="stable")
    lower = pd.concat([plans.sum() for _, plans in sides], axis=1, keys=days)
    lower.loc["ceded_tax_reserve"] *= -1
    lines = pd.concat([upper, lower.loc[list(names)].rename(names)]).round(2)
    rare = [_STEPS[step] for step in ("other", "separate_account", "external")]
    lines = lines[lines.any(axis=1) | ~lines.index.isin(rare)].rename_axis("item").reset_index()
    shown = table(
        "The bridge from statutory to tax reserves",
        lines,
        {"item": "Item"},
        {day: (day, money) for day in days},
        note="Each line in bold is the sum of the last one and those between. The floor and the "
        "cap apply contract by contract. VM-20's excess is in the tax method's reserve.",
    )
    return replace(shown, strong_rows=tuple(lines.index[lines["item"].isin(_SUBTOTALS)]))


def _about_changes(results: RunResults, tax: TaxPackage) -> str:
    on, changes = results.run["valuation_date"], tax.changes
    this_year = changes[changes["year"] == on.year]
    missing = changes.loc[changes["increase"].isna(), "year"]
    restated = results.movement and any(changes_of_basis(results.movement))
    return sentences(
        f"The company records no change of basis under section 807(f) for {on.year}."
        if this_year.empty
        else "A change of basis under section 807(f) is measured at the year's close, on contracts "
        "issued before the year, and is a section 481(a) adjustment.",
        "Exhibit 5A lists changes to the statutory basis, whose effect is therefore in the year's "
        "ordinary increase."
        if restated and this_year.empty
        else None,
        "Until December 31, this year's is an estimate."
        if len(this_year) and (on.month, on.day) != (12, 31)
        else None,
        *(
            f"The change of {year} is left out: no run at that year's end measured it, and the "
            "book does not give its increase."
            for year in missing
        ),
    )


def _changes(tax: TaxPackage) -> Iterator[Table]:
    for year, parts in tax.adjustments.groupby("year"):
        own = tax.changes[tax.changes["year"] == year]
        increase = own["increase"].sum()
        if own["plan_code"].notna().all():
            figures = {
                "new_basis": ("New basis", money),
                "old_basis": ("Old basis", money),
                "increase": ("Increase", money),
            }
            caption = f"Net tax reserves of contracts issued before {year}, on each basis"
            yield table(caption, own, {"plan_code": "Plan"}, figures, total=True)
        refused = own["one_year"].iloc[0] and len(parts) > 1
        note = sentences(
            f"It {'raises' if increase >= 0 else 'lowers'} the reserve by "
            f"{dollars(abs(increase))}, which is {'deducted' if increase >= 0 else 'income'}",
            f"over {whole(len(parts))} years." if len(parts) > 1 else "in the year of change.",
            "It is too large for the election of one year." if refused else None,
        )
        yield table(
            f"The spread of the change of {year}: {own['description'].iloc[0]}",
            parts,
            {"tax_year": "Tax year"},
            {"deduction": ("Deduction, or income if negative", money)},
            total=True,
            note=note,
        )
