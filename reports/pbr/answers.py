"""The parts that ask for the actuary's text, where the book and the run can answer instead.

Each function gives the answer, or None where the part stays a blank. Text may still be added.
"""

import re
from collections.abc import Callable

from reports.blocks import Blank, Block, Paragraph, Table
from reports.formats import counted, decimals, dollars, label, long_date, whole
from reports.pbr.conditions import plans_of_kind
from reports.results.dossier import Dossier
from reports.results.run import RunResults

Answer = list[Block] | None
Answerer = Callable[[Dossier], Answer]
_TOPICS = "assumption", "investment", "economy"
_METHODS = "group", "election", "scenarios"
_FILES, _TERMS = "(tables|studies)/.*", r"|(products|reinsurance)/.*\.(?i:toml)"
_OF_THE_DATE = "pimr", "source"  # a balance, and the name of a date's scenario file


def _says(words: str, when: Callable[[Dossier], object]) -> Answerer:
    return lambda dossier: [Paragraph(words)] if when(dossier) else None


def _is_modeled(dossier: Dossier) -> bool:
    return bool(dossier.model.disclosed("assumption"))


def _declared_absent(topic: str, feature: str = "") -> Callable[[Dossier], bool]:
    """Whether the book has listed what its model lacks, without this feature or else any."""

    def holds(dossier: Dossier) -> bool:
        model = dossier.model
        files = model.disclosed(topic).values()
        unstated = any(finding.code == "model-features-not-stated" for finding in model.findings)
        listed = any(feature in items["features"] for items in files if "features" in items)
        return bool(files and model.run["classed"]) and not unstated and not listed

    return holds


def _none_of(feature: str, words: str) -> Answerer:
    return _says(f"The company states that {words}.", _declared_absent("assumption", feature))


def _all_studied(dossier: Dossier) -> bool:
    segments = dossier.model.mortality_segments
    return len(segments) > 0 and bool(segments["buhlmann_a"].notna().all())


def _flat(
    run: RunResults, starts: tuple[str, ...], topics: tuple[str, ...] = _TOPICS
) -> dict[tuple[str, str], str]:
    return {
        (subject, item): value
        for topic in topics
        for subject, items in run.disclosed(topic).items()
        for item, value in items.items()
        if item.startswith(starts) and item not in _OF_THE_DATE
    }


def _changes(*starts: str, topics: tuple[str, ...] = _TOPICS, files: str = _FILES) -> Answerer:
    """The settings that differ from the prior year's. Only the reasons are then asked for."""

    def answer(dossier: Dossier) -> Answer:
        prior = dossier.comparatives.prior_year
        if prior is None or not (prior.disclosed("assumption") and _is_modeled(dossier)):
            return None
        then, now = _flat(prior, starts, topics), _flat(dossier.model, starts, topics)
        rows = [
            [key[0], label(key[1]), then.get(key, ""), now.get(key, "")]
            for key in now | then
            if then.get(key) != now.get(key)
        ]
        rows += _edited(prior, dossier, files)
        since = long_date(prior.run["valuation_date"])
        if not rows:
            return [
                Paragraph(f"None of these settings, tables or studies has changed since {since}.")
            ]
        changed = Table(f"Changes since {since}", ["Where", "Setting", "Then", "Now"], rows, 4)
        return [changed, Blank("The reason for each significant change above.")]

    return answer


def _edited(prior: RunResults, dossier: Dossier, pattern: str) -> list[list[str]]:
    then, now = (
        dict(run.inputs[["path", "checksum"]].to_numpy()) for run in (prior, dossier.model)
    )
    fates = dict.fromkeys(then, "Removed")
    fates |= {path: "Changed" if path in then else "Added" for path in now}
    return [
        [path, "The file's content", "", fate]
        for path, fate in sorted(fates.items())
        if re.fullmatch(pattern, path) and then.get(path) != now.get(path)
    ]


def _methods(dossier: Dossier) -> Answer:
    answer = _changes("", topics=_TOPICS + _METHODS, files=_FILES + _TERMS)(dossier)
    prior = dossier.comparatives.prior_year
    if answer and prior and prior.disclosed("software") != dossier.model.disclosed("software"):
        answer.append(Blank("Any change of method in the software, whose version has changed."))
    return answer


def _assets_in_brief(dossier: Dossier) -> Answer:
    bonds = dossier.model.portfolios
    if bonds.empty:
        return None
    groups = (
        f"{group} draws on {counted(int(rows['bonds'].sum()), 'bond')}, with a statement value of "
        f"{dollars(value, whole)} and an average life of "
        f"{decimals(1)(rows['average_life'] @ rows['statement_value'] / value)} years."
        for group, rows in bonds.groupby("group")
        if (value := rows["statement_value"].sum())
    )
    answer: list[Block] = [Paragraph(" ".join([*groups, "D.6 has the details."]))]
    if plans_of_kind(dossier, "indexed"):
        answer.append(Paragraph("Index credits are modeled as hedged with options (D.6.f)."))
        answer.append(Blank("The hedging strategy in brief, and any change since the prior year."))
    elif _declared_absent("investment", "derivatives")(dossier):
        answer.append(Paragraph("The company states that no derivative backs these policies."))
    else:
        answer.append(Blank("Any hedging or other risk management, and any change in it."))
    return answer


def _groups_are_categories(dossier: Dossier) -> bool:
    return bool(dossier.model.groups()["category"].is_unique)


def _takes_no_exemption(dossier: Dossier) -> bool:
    [elections] = dossier.results.disclosed("election").values()
    return "pbr_exemption_years" not in elections


def _one_plan_in_each_sr(dossier: Dossier) -> bool:
    groups = dossier.model.groups().dropna(subset="sr")["group"]
    plans = dossier.model.under_vm20().groupby("group")["plan_code"].nunique()
    return bool((plans[groups] == 1).all())


def _no_improvement(dossier: Dossier) -> bool:
    keys = "mortality.past_", "mortality.future_", "mortality.soa_"
    return set(_flat(dossier.model, keys).values()) == {"0"}


def _no_failure_on_record(dossier: Dossier) -> bool:
    return all("failed_exclusion_on" not in g for g in dossier.model.disclosed("group").values())


def _bonuses(dossier: Dossier) -> Answer:
    terms, plans = dossier.results.disclosed("plan"), dossier.results.under_vm20()["plan_code"]
    rows = [[plan, terms[plan].get("bonus", "")] for plan in plans.unique()]
    if not all(bonus for _, bonus in rows):
        return None
    return [Table("Interest bonuses, as decimals", ["Plan", "Bonus"], rows, 2)]


def _riders(dossier: Dossier) -> Answer:
    terms, plans = dossier.results.disclosed("plan"), dossier.results.under_vm20()["plan_code"]
    held = {
        f"riders.{code}" for code in dossier.results.riders.dropna(subset="category")["coverage"]
    }
    rows = [
        [key.partition(".")[2], plan, cover]
        for plan in plans.unique()
        for key, cover in terms[plan].items()
        if key in held
    ]
    note = (
        "No rider is in the NPR. In the DR and SR its current charges leave the fund and are paid "
        "out, in place of its claims. Each is charged for by deduction from the fund."
    )
    return [Table("The riders", ["Rider", "Plan", "Cover"], rows, 3, note=note)] if rows else []


def _hedge_costs(dossier: Dossier) -> Answer:
    files, indexed = dossier.model.disclosed("assumption"), set(plans_of_kind(dossier, "indexed"))
    costs = [
        items.get("crediting.hedge_cost", "0")
        for items in files.values()
        if indexed & set(items["plans"].split(", "))
    ]
    words = "Residual risks and frictional costs are not taken to be 0: D.6.f gives the hedge cost."
    return [Paragraph(words)] if costs and "0" not in costs else None


def _each_treaty_has(key: str, value: str) -> Callable[[Dossier], bool]:
    """Of those that cede a policy under VM-20. One with terms that are not valued needs text."""

    def holds(dossier: Dossier) -> bool:
        terms = dossier.results.disclosed("treaty")
        ceding = (terms[name] for name in dossier.results.vm20_treaties["treaty"])
        return all(own.get(key) == value and "features" not in own for own in ceding)

    return holds


def _primary_table_fits(dossier: Dossier) -> bool:
    """A segment whose own experience has no weight in any year needs the actuary's reasons."""
    others = "simplified_underwriting", "relative_risk_tables", "non_us_lives"
    return all(_declared_absent("assumption", feature)(dossier) for feature in others) and bool(
        (dossier.model.mortality_segments["last_graded_year"] > 0).all()
    )


_NOT_PROJECTED = _says(
    "Each treaty is YRT on rates that are not guaranteed, whose cash flows need not be modeled "
    "(VM-20 8.C.18). So no VM-20 reserve rests on an assumption about them, or on a separate "
    "analysis.",
    _each_treaty_has("guaranteed_rates", "no"),
)
_APPORTIONED = (
    "A group takes the bonds that the company's asset file assigns to it, or else a share of every "
    "bond that is not assigned. They are scaled together to its starting assets (D.6.a)."
)
_NO_CONVERSIONS = _none_of("conversions", "no conversions bear on these policies' experience")

_ANSWERS: dict[str, Answerer] = {
    "C.4": _methods,
    "C.5": _assets_in_brief,
    "C.9": lambda dossier: [] if _takes_no_exemption(dossier) else None,
    "D.1.b": _changes(""),
    "D.2.b": _says(
        "There is one segment for each reserving category, since VM-20 2.A finds the minimum "
        "reserve for each separately.",
        _groups_are_categories,
    ),
    "D.3.b": _says("D.3.a names each segment's study, and D.3.m gives its claims.", _all_studied),
    "D.3.c": _says(
        "The company states that these are fully underwritten US lives that call for no relative "
        "risk table, so the primary table applies. Every segment has company experience.",
        _primary_table_fits,
    ),
    "D.3.d": _says("None is used. Each segment's ratio and credibility are its own.", _all_studied),
    "D.3.e": _none_of("relative_risk_tables", "its underwriting calls for no relative risk table"),
    "D.3.f": _says("Each segment rests on its own lives in the company's study.", _all_studied),
    "D.3.i": _says("No improvement is assumed, past or future.", _no_improvement),
    "D.3.j": _NO_CONVERSIONS,
    "D.3.p": _none_of("non_us_lives", "none of these policies is on a non-US life"),
    "D.4.g": _changes("lapse.", "premium.", "loans."),
    "D.4.i": _none_of("anti_selective_lapses", "its experience has no anti-selective lapses"),
    "D.4.m": _NO_CONVERSIONS,
    "D.6.b": _says(_APPORTIONED, _is_modeled),
    "D.6.c": _says("The portfolio is divided only as D.6.b describes.", _is_modeled),
    "D.6.d": _says(
        "The company states that the assets behind these policies are all of kinds that the model "
        "has: fixed-rate bonds, cash, policy loans, and any index options and separate account.",
        _declared_absent("investment"),
    ),
    "D.6.m": _hedge_costs,
    "D.6.u": _says(
        "They were generated for this run, and not picked from a larger set.",
        lambda d: d.model.disclosed("scenarios").get("stochastic", {}).get("generated") == "yes",
    ),
    "D.8.b": _NOT_PROJECTED,
    "D.8.c": _NOT_PROJECTED,
    "D.8.e": _says(
        "Each treaty is YRT, under which the company keeps the assets that support the reserve.",
        _each_treaty_has("kind", "yrt"),
    ),
    "D.9.b": _says(
        "The model adds no margin to the crediting spreads or to the current charges.", _is_modeled
    ),
    "D.9.d": _says(
        "Credited rates follow each scenario's own portfolio yield (D.9.a), and lapses respond to "
        "those rates (D.4.f). The company states that it would lower its charges on no scenario.",
        _declared_absent("assumption", "charges_that_change"),
    ),
    "D.9.g": _bonuses,
    "D.10.f": _says(
        "The book records no failed demonstration or certification. Every test that this run made "
        "is shown above, whether it passed or failed.",
        _no_failure_on_record,
    ),
    "D.11.g": _says("Each SR is of a single plan, so no products offset.", _one_plan_in_each_sr),
    "D.11.m": _says(
        "The company allocates no PIMR to these segments.",
        lambda dossier: (
            not dossier.model.projected_groups()["pimr"].any()
            and dossier.model.run["classed"]
            and all(finding.code != "pimr-not-stated" for finding in dossier.model.findings)
        ),
    ),
    "D.12": _riders,
}


def answer(key: str, dossier: Dossier) -> Answer:
    return _ANSWERS[key](dossier) if key in _ANSWERS else None
