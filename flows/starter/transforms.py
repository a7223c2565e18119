"""Drafted SQL for what a mapping cannot do: sums of columns, columns to rows, and rows to sums."""

from collections.abc import Iterator
from dataclasses import dataclass, field, replace

import pandas as pd

from data_contracts.extract.first_look import Survey
from data_contracts.files.toml import FILL_IN
from data_contracts.spellings.headers import likely_part
from data_contracts.spellings.numbers import read_numbers
from data_contracts.transforms.names import TRANSFORMS
from data_contracts.transforms.sandbox import quoted
from flows.starter.other_files import draft_other
from flows.starter.sql import case, dollars, literal, table_of
from valuation.contract.extract import PREMIUM_INTERVALS

_HEADING = f"-- Drafted by `ulval init`. Check each GUESS, and replace each '{FILL_IN}'.\n"


@dataclass(frozen=True)
class Drafted:
    files: dict[str, str]  # by path in the book
    extract: Survey  # as transforms/inforce.sql gives it


def draft_transforms(surveys: list[Survey]) -> Drafted | None:
    """None where a mapping is enough, or where there are several files of policies."""
    others = {found.name: draft_other(found) for found in surveys}
    masters = [
        found
        for found in surveys
        if {"plan_code", "issue_date"} & found.headers.keys() and not others[found.name]
    ]
    if len(masters) != 1 or "policy_id" not in masters[0].headers:
        return None
    master = _Master(masters[0])
    made = {"coverages": master.rows(master.riders()), "cessions": master.rows(master.treaties())}
    for tables in others.values():
        made = tables | made
    computed = dict(master.computed())
    if not computed and not any(made.values()):
        return None
    used, found = list(dict.fromkeys(master.used)), master.found
    kept = f"* EXCLUDE ({', '.join(map(quoted, used))})" if used else "*"
    columns = [kept, *(f"{sql} AS {column}" for column, sql in computed.items())]
    made["inforce"] = "SELECT\n    " + ",\n    ".join(columns) + f"\nFROM {table_of(found)}"
    headers = {column: title for column, title in found.headers.items() if title not in used}
    extract = replace(
        found,
        titles=[title for title in found.titles if title not in used],
        headers=headers,
        guessed=found.guessed & headers.keys(),
        cells=found.cells.assign(**dict.fromkeys(computed, "")),
        doubts={key: cause for key, cause in found.doubts.items() if key == "table_rating"},
    )
    files = {f"{TRANSFORMS}/{name}.sql": f"{_HEADING}{sql}\n" for name, sql in made.items() if sql}
    return Drafted(files, extract)


@dataclass
class _Master:
    """The file that has a row for each policy."""

    found: Survey
    used: list[str] = field(default_factory=list)  # the headers that do not pass through

    def parts(self, kind: str) -> dict[str, str]:
        """Their headers, by what tells each from its fellows."""
        titles = [title for title in self.found.titles if title not in self.found.headers.values()]
        guesses = ((likely_part(title), title) for title in titles)
        return {part[1]: title for part, title in guesses if part and part[0] == kind}

    def use(self, title: str) -> str:
        self.used.append(title)
        return title

    def computed(self) -> Iterator[tuple[str, str]]:
        headers, guess = self.found.headers, "-- GUESS: {}\n    {}".format
        if (modal := self.parts("modal_premium").get("")) and "planned_premium" not in headers:
            premium = dollars(self.use(modal))
            yearly = f"CASE WHEN {premium} <> 0 THEN {premium} * {self._payments()} END"
            yield "planned_premium", guess("the modal premium, times its payments a year", yearly)
        loan = headers.get("loan_balance") or self.parts("loan_principal").get("")
        if loan and (interest := self.parts("loan_interest").get("")):
            total = " + ".join(f"coalesce({dollars(self.use(t))}, 0)" for t in (loan, interest))
            yield "loan_balance", guess("the loan does not yet include this interest", total)
        years = self.parts("flat_extra_years").get("")
        if years and "issue_age" in headers and "flat_extra_to" not in headers:
            age = f"{quoted(headers['issue_age'])}::INT + nullif({quoted(self.use(years))}::INT, 0)"
            yield "flat_extra_to", guess("the flat extra's years count from issue", age)

    def _payments(self) -> str:
        if not (title := self.found.headers.get("premium_mode")):
            return literal(FILL_IN)
        modes = pd.DataFrame({"code": self.found.cells["premium_mode"]})
        modes = modes.assign(mode=self.found.values["premium_mode"]).dropna().drop_duplicates()
        payments = {mode: str(12 // months) for mode, months in PREMIUM_INTERVALS.items()}
        meanings = {
            code: payments.get(mode, literal(FILL_IN))
            for code, mode in sorted(modes.values.tolist())
        }
        return case(title, meanings, "    ")

    def riders(self) -> Iterator[tuple[str, str]]:
        """Each one's columns, and the condition on which a policy has it."""
        codes, amounts = self.parts("rider_code"), self.parts("rider_amount")
        for number in codes | amounts:
            code = quoted(self.use(codes[number])) if number in codes else literal(FILL_IN)
            amount = dollars(self.use(amounts[number])) if number in amounts else "NULL"
            tests = [f"{code} IS NOT NULL"] * (number in codes)
            tests += [f"{amount} <> 0"] * (number in amounts)
            yield f"{code} AS coverage, {amount} AS amount", " OR ".join(tests)
        for name, title in self.parts("named_rider").items():
            code, cells = literal(name.upper()), self.found.given[self.use(title)].dropna()
            if cells.str.contains("[0-9]").all():
                yield f"{code} AS coverage, {dollars(title)} AS amount", f"{dollars(title)} <> 0"
            else:
                has_it = f"upper(coalesce({quoted(title)}, 'N')) NOT IN ('N', 'NO')"
                yield f"{code} AS coverage, NULL AS amount", has_it

    def treaties(self) -> Iterator[tuple[str, str]]:
        shares = self.parts("treaty_share")
        for number, title in self.parts("treaty").items():
            treaty, share = quoted(self.use(title)), "NULL"
            if number in shares:
                cells, share = (
                    self.found.given[self.use(shares[number])].dropna(),
                    dollars(shares[number]),
                )
                if read_numbers(cells, ".", percent=True).max() > 1:
                    share += " / 100"
            yield f"{treaty} AS treaty, {share} AS share", f"{treaty} IS NOT NULL"

    def rows(self, each: Iterator[tuple[str, str]]) -> str:
        policy = f"{quoted(self.found.headers['policy_id'])} AS policy_id"
        return "\nUNION ALL\n".join(
            f"SELECT {policy}, {columns}  -- GUESS\nFROM {table_of(self.found)}\nWHERE {condition}"
            for columns, condition in each
        )
