"""The first attribution: from the old system's filed figures, through the change of system."""

from collections.abc import Iterator
from dataclasses import dataclass
from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from data_contracts.book import CheckedBook
from data_contracts.extract.accounting import TERMINATED
from data_contracts.problems import some
from data_contracts.tables.movements import DEATH
from flows.quarter.attribution import increase
from flows.quarter.attribution.tables import Row, attribution_table, beyond_policies, block_products
from flows.quarter.attribution.trends import trends
from flows.warehouse import attribution as stored
from flows.warehouse.catalogue import Run
from reports.results.movement import POLICY_STEPS, PRODUCT_LINES
from valuation.money import cents

_KEY = ["policy_id", "plan_code"]
_RELEASES = {"10": ["deaths"], "11": ["surrenders_and_lapses", "terminations"]}


def stored_figures(book: CheckedBook, today: pd.DataFrame) -> pd.DataFrame:
    """The table `opening_figures`. `today` has the run's `positions`."""
    keys = ["filed_at", "plan_code", "line", "vm20", "exhibit_section"]
    amounts = ["gross_reserve", "ceded_reserve", "reserve", "modeled_excess"]
    optional = ["policies", "face_amount", "ceded_amount", "tax_reserve"]
    rows = pd.concat(
        [rows.assign(filed_at=day) for day, rows in book.opening.items()], ignore_index=True
    )
    rows["line"] = rows["line"].fillna(_supplement_lines(rows, book, today))
    rows["vm20"] = (rows["vm20"] == "yes").astype("boolean").where(rows["vm20"].notna())
    rows["ceded_amount"] = rows["ceded_amount"].mask(
        rows["ceded_amount"].isna() & (rows["ceded_reserve"] == 0), 0.0
    )
    groups = rows.groupby(keys, dropna=False)
    sums = groups[[*amounts, "separate_account_reserve", "ceded_tax_reserve"]].sum()
    return sums.join(groups[optional].sum(skipna=False)).round(2).reset_index()


def _supplement_lines(rows: pd.DataFrame, book: CheckedBook, today: pd.DataFrame) -> pd.Series:
    """Under VM-20 a guarantee counts only if it makes the policy ULSG: as it does today or, for a
    policy that has gone, as it does for any of its plan."""
    lines = rows["plan_code"].map(increase.plan_lines(book.inputs))
    known = today.dropna(subset="category")
    is_ulsg = known["category"] == "ULSG"
    ulsg = rows["policy_id"].map(is_ulsg.set_axis(known["policy_id"]))
    ulsg = ulsg.combine_first(rows["plan_code"].map(is_ulsg.groupby(known["plan_code"]).any()))
    products = book.inputs.products
    ulsg = ulsg.combine_first(
        rows["plan_code"].map({p: bool(plan.named_guarantees) for p, plan in products.items()})
    )
    plain = {p: increase.product_line(plan.kind, False) for p, plan in products.items()}
    by_category = rows["plan_code"].map(plain).mask(ulsg.eq(True), "ulsg")
    return by_category.where((rows["vm20"] == "yes") & ulsg.notna(), lines)


@dataclass(frozen=True)
class Filed:
    """One date's opening figures, in cents, as the attribution divides a run's."""

    on: date
    rows: pd.DataFrame

    @classmethod
    def at(cls, on: date, book: CheckedBook) -> "Filed":
        rows = book.opening[on]
        line = rows["plan_code"].map(increase.plan_lines(book.inputs)).fillna(rows["line"])
        product = line.map(PRODUCT_LINES)
        return cls(
            on,
            rows[[*_KEY, "policies"]].assign(
                product=product,
                part=np.where(line == "other", "other", "policies"),
                subject=rows["plan_code"].fillna(product),
                own=cents(rows["reserve"]) - cents(rows["modeled_excess"]),
                excess=cents(rows["modeled_excess"]),
                separate=cents(rows["separate_account_reserve"]),
            ),
        )

    def against(self, booked: list[Row], positions: pd.DataFrame, step: str) -> Iterator[Row]:
        """The opening lines, and the `step` from them to what a run `booked`."""
        groups = positions.dropna(subset="group").groupby("plan_code")["group"].first()
        owners = self.rows["subject"].replace(groups.to_dict())
        own = self.rows.groupby(["part", "subject"])[["policies", "own"]].sum()
        filed: list[Row] = [
            ("opening", part, subject, round(count), int(amount))
            for (part, subject), count, amount in own.itertuples()
        ]
        for group, excess in self.rows["excess"].groupby(owners).sum().items():
            filed.append(("opening", "modeled", group, None, int(excess)))
        yield from filed
        change: dict[tuple[str, str], int] = {}
        for sign, lines in (1, booked), (-1, filed):
            for _, part, subject, _, amount in lines:
                change[part, subject] = change.get((part, subject), 0) + sign * amount
        yield from ((step, *key, None, amount) for key, amount in change.items())

    def beside(self, rows: pd.DataFrame) -> pd.DataFrame:
        """The rows, and the policies that only the figures have. `filed` is empty for a plan that
        is not given by policy."""
        own = self.rows.dropna(subset="policy_id").groupby(_KEY)["own"].sum()
        rows = rows.merge(own.reset_index(name="filed"), "outer", _KEY, indicator="side")
        by_policy = rows["plan_code"].isin(own.index.get_level_values("plan_code"))
        return rows.assign(filed=rows["filed"].fillna(0).where(by_policy))

    def by_product(self) -> pd.DataFrame:
        return self.rows.groupby("product")[["own", "excess", "separate"]].sum()

    def opens_policies(self, by_policy: pd.DataFrame) -> pd.DataFrame:
        """`policy_attribution`, begun at the filed reserve where there is one."""
        rows = self.beside(by_policy)
        amounts = ["opening", *POLICY_STEPS, "remainder", "closing"]
        rows[amounts] = rows[amounts].fillna(0.0)
        filed = rows.pop("filed") / 100
        rows = rows.assign(system=rows["opening"] - filed, opening=filed.fillna(rows["opening"]))
        return rows.drop(columns="side")

    def opens_increase(self, lines: pd.DataFrame, separate: pd.Series) -> pd.DataFrame:
        """The analysis, begun at the filed reserve. `separate` is the separate account's reserve
        in ulval's run of that date, by product."""
        filed = self.by_product()
        products = lines.index.union(filed.index)
        lines, filed = (frame.reindex(products, fill_value=0) for frame in (lines, filed))
        separate = separate.reindex(products, fill_value=0)
        lines["6"] += lines["1"] + separate - filed["own"] - filed["excess"]
        lines["13"] += separate - filed["separate"]
        lines["1"] = filed["own"] + filed["excess"] - filed["separate"]
        return increase.balanced(lines)


def from_figures_alone(
    folder: Path, run: Run, book: CheckedBook, filed: Filed
) -> dict[str, pd.DataFrame]:
    """The attribution's tables, where ulval has no earlier run at the figures' date."""
    on, positions = run["valuation_date"], stored.positions(folder, run["run_id"])
    rest = "system" if filed.on == on else "conversion"
    rows = filed.beside(positions)
    rows["own"] = rows["own"].fillna(0)
    fate = _fates(rows, filed.on, book, rest)
    # A new policy is in no filed total.
    change = rows["own"] - rows["filed"].mask(rows["filed"].isna() & (fate == "new_business"), 0)
    steps = pd.DataFrame({step: change * (fate == step) for step in POLICY_STEPS})

    blocks = stored.block_amounts(folder, run["run_id"])
    excess = stored.net_groups(folder, run["run_id"])["excess"].fillna(0.0)
    told = steps.drop(columns=rest).fillna(0)
    plans = told.groupby(rows["plan_code"]).sum()
    counts = (told != 0).groupby(rows["plan_code"]).sum()
    lines: list[Row] = [
        (step, "policies", plan, int(counts.at[plan, step]), int(amount))
        for (plan, step), amount in plans.stack().items()
    ]
    untold = rows.groupby("plan_code")["own"].sum() - plans.sum(axis=1)
    booked: list[Row] = [
        *(("", "policies", plan, None, int(amount)) for plan, amount in untold.items()),
        *(("", "modeled", group, None, int(cents(amount))) for group, amount in excess.items()),
        *(("", "other", name, None, int(n)) for name, n in beyond_policies(run, blocks).items()),
    ]
    heading = {
        "opening_date": filed.on,
        "has_movements": book.movements is not None,
        "notes": list(_notes(run, filed, rows)),
        "tabular": True,
    }
    by_policy = rows[_KEY].assign(
        **steps.fillna(0) / 100,
        opening=rows["filed"].fillna(0) / 100,
        remainder=0.0,
        closing=rows["own"] / 100,
    )
    tables = {
        "attribution_runs": pd.DataFrame([heading]),
        "attribution": attribution_table([*lines, *filed.against(booked, positions, rest)]),
        "policy_attribution": by_policy[rows["filed"].notna()],
        "trends": trends(
            stored.plan_totals(folder, [run["run_id"]]), book.settings.attribution.outlier
        ),
    }
    if filed.on < on:
        beyond = block_products(None, beyond_policies(run, blocks))
        analysis = _increase(rows, told, book, filed, beyond)
        periods = ["quarter", *["year to date"] * (filed.on == date(on.year - 1, 12, 31))]
        tables["reserve_increase"] = increase.as_stored(dict.fromkeys(periods, analysis))
    return tables


def _fates(rows: pd.DataFrame, since: date, book: CheckedBook, rest: str) -> pd.Series:
    """The step that takes each policy's change."""
    ended = pd.Series(np.nan, rows.index, "str")
    if book.movements is not None:
        ended = rows["policy_id"].map(book.movements.set_index("policy_id")["termination"])
    stays = rows["policy_id"].isin(book.inputs.policies["policy_id"])
    left_out = book.quality.left_out
    aside = left_out.loc[left_out["disposition"] != TERMINATED, "policy_id"]
    gone = ~stays & ~rows["policy_id"].isin(aside)
    in_turn = [
        (pd.Series(rest == "system", rows.index), rest),
        (rows["issue_date"] > pd.Timestamp(since), "new_business"),
        ((rows["status"] == "claim pending") | (gone & (ended == DEATH)), "deaths"),
        (gone & ended.notna(), "surrenders_and_lapses"),
        (gone, "terminations"),
    ]
    conditions, steps = zip(*in_turn, strict=True)
    return pd.Series(np.select(conditions, steps, rest), rows.index)


def _increase(
    rows: pd.DataFrame,
    steps: pd.DataFrame,
    book: CheckedBook,
    filed: Filed,
    beyond: dict[str, tuple[int, int]],
) -> pd.DataFrame:
    """With no valuation of ulval's to start from, nothing is tabular."""
    released = {line: -steps[names].sum(axis=1) for line, names in _RELEASES.items()}
    by_policy = pd.DataFrame(
        {**increase.closing_lines(rows), **released, "6.1": rows["excess"], "13": rows["separate"]}
    )
    lines = increase.by_product(by_policy.fillna(0), rows["plan_code"], book.inputs, beyond)
    before = filed.by_product()
    products = lines.index.union(before.index)
    lines, before = (frame.reindex(products, fill_value=0) for frame in (lines, before))
    lines["1"] = before["own"] + before["excess"] - before["separate"]
    lines["6.1"] -= before["excess"]
    lines["13"] -= before["separate"]
    lines[["2", "4", "6", "9"]] = np.nan
    in_total = filed.rows[filed.rows["policy_id"].isna() & (filed.rows["part"] == "policies")]
    lines.loc[in_total["product"].unique(), list(_RELEASES)] = np.nan
    return increase.balanced(lines)


def unmatched(rows: pd.DataFrame, filed: Filed) -> Iterator[str]:
    """`rows` are a run's policies `beside` the figures of its own date."""
    by_policy = rows[rows["filed"].notna()]
    for side, cause in (
        ("right_only", "filed and not valued"),
        ("left_only", "valued and not filed"),
    ):
        if len(ids := by_policy.loc[by_policy["side"] == side, "policy_id"]):
            who = some(ids, "policy", "policies")
            yield f"{who}: {cause} at {filed.on}. These are in the change of system."


def _notes(run: Run, filed: Filed, rows: pd.DataFrame) -> Iterator[str]:
    if filed.on == run["valuation_date"]:
        yield from unmatched(rows, filed)
    else:
        yield (
            f"The book has no run at {filed.on}, so the change of system is not told from the "
            "period's own movement, and Exhibit 5A cannot be given. Run that date, and then this "
            "one again."
        )
    if not run["complete"]:
        yield f"Run {run['run_id']} is incomplete: it has no modeled or block reserves."
