"""What the tests share: editable copies of the case books, and small policies built in code."""

import json
import shutil
import subprocess
import sysconfig
from dataclasses import replace
from datetime import date
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd
import pytest

from data_contracts.problems import Refused
from flows.stages import validate
from flows.stages.pipeline import run_stages
from flows.stages.request import Request
from flows.stages.value import value
from flows.warehouse.export import export_csv_files
from flows.warehouse.queries import rows_of_run
from flows.warehouse.runs import load_results
from reports.results.summary import summary
from valuation.basis.tables import Mortality
from valuation.contract.lives import with_lives
from valuation.contract.policies import guarantee_records, policy_records
from valuation.contract.product import Coi, Guarantee, Product, Scale, ValuationTerms
from valuation.contract.schedule import account_scale, guarantee_scales
from valuation.law import Elections
from valuation.seriatim.reserves import policy_reserves
from valuation.workers import Workers

ROOT = Path(__file__).parents[2]
CASES = ROOT / "tests" / "cases"
OUTSIDE = ROOT.parent / "shared" / "outside"
ON = date(2026, 6, 30)
EXTRACT, ASSETS = f"inforce/{ON}.csv", f"assets/{ON}.csv"
GUARANTEED, ACCUMULATION = "assumptions/guaranteed.toml", "assumptions/accumulation.toml"


def ulval(*arguments, **options):
    """Run the installed command."""
    command = [Path(sysconfig.get_path("scripts")) / "ulval", *arguments]
    return subprocess.run(
        list(map(str, command)), capture_output=True, text=True, check=False, **options
    )


def without_pdf():
    """Typesetting is half of a small run's time."""
    return patch("reports.documents.run_files.render_pdf", lambda *_: b"%PDF")


def no_documents():
    """Laying out the reports takes most of a small run's time, and other tests look at them."""

    def write_files(book, run_id, draft, *_):
        export_csv_files(book, run_id, draft)
        totals = summary(load_results(book, run_id))
        (draft / "summary.json").write_text(json.dumps(totals), "utf-8")
        return totals

    return patch("flows.stages.report.write_files", write_files)


def stored_rows(run, table):
    """An API run's rows of one of the warehouse's private tables."""
    return rows_of_run(run.book.folder, table, run.id)


class Book:
    """A copy of a case book, to be edited and run in this process."""

    def __init__(self, case, folder):
        self.path = Path(shutil.copytree(CASES / case, folder))
        self.skip_modeled = case == "reserves"

    def write(self, name, text):
        (self.path / name).parent.mkdir(parents=True, exist_ok=True)
        (self.path / name).write_text(text, encoding="utf-8")

    def read(self, name):
        return (self.path / name).read_text(encoding="utf-8")

    def edit(self, name, old, new):
        assert old in self.read(name), f"{old!r} is not in {name}"
        self.write(name, self.read(name).replace(old, new, 1))

    def append(self, name, text):
        self.write(name, f"{self.read(name)}\n{text}\n")

    def table(self, name=EXTRACT):
        return pd.read_csv(self.path / name, dtype=str, keep_default_na=False)

    def save(self, table, name=EXTRACT):
        self.write(name, table.to_csv(index=False, lineterminator="\n"))

    def set(self, key, name=EXTRACT, **cells):
        """Change the row whose first cell is `key`, adding any column that is new."""
        table = self.table(name)
        rows = table.iloc[:, 0] == key
        assert rows.any()
        for column, cell in cells.items():
            table[column] = table.get(column, "")
            table.loc[rows, column] = str(cell)
        self.save(table, name)

    def request(self, **options):
        return Request(self.path, **{"on": ON, "skip_modeled": self.skip_modeled, **options})

    def check(self, **options):
        return validate.check(self.request(**options))

    def value(self, **options):
        return value(self.request(**options), self.check(**options))

    def groups(self, **options):
        return {group.name: group for group in self.value(**options).groups}

    def projected(self, group, **options):
        """The group's booked pass."""
        return self.groups(**options)[group].net.projected

    def flows(self, group):
        return self.projected(group).modeled.deterministic.flows

    def keep(self, *policy_ids):
        table = self.table()
        self.save(table[table["policy_id"].isin(policy_ids)])

    def configure(self, group, text):
        """Add keys to one of the modeled case's groups."""
        header = "[groups.ULSG]" if group == "ULSG" else f'[groups."{group}"]'
        self.edit("valuation.toml", header, f"{header}\n{text}")

    def unset_assets(self):
        self.edit("valuation.toml", "starting_assets = 860000\n", "")
        self.edit("valuation.toml", "starting_assets = 30000\n", "")

    def run(self, **options):
        """Every stage, without Prefect."""
        return run_stages(self.request(**options))

    def findings(self, **options):
        """The trials and notes of the book's checks and of the engine, by code."""
        book = self.check(**options)
        found = [*book.warnings, *value(self.request(**options), book).cautions]
        return {finding.code: finding for finding in found}

    def refusal(self, **options):
        with pytest.raises(Refused) as refused:
            self.value(**options)
        return str(refused.value)


CSO = Mortality("2017 CSO")


def scale(interest=0.03, multiple=1.0, mortality=CSO, **terms):
    rates = {name: rate if isinstance(rate, tuple) else (rate,) for name, rate in terms.items()}
    discount = rates.pop("coi_discount_rate", (interest,))
    return Scale((interest,), discount, coi=Coi(mortality, (multiple,)), **rates)


def shadow(to_age=121, catch_up=True, **terms):
    defaults = {"interest": 0.05, "multiple": 0.7, "premium_load": 0.1}
    return Guarantee("shadow_account", scale(**defaults | terms), to_age, None, catch_up)


def cumulative(years, interest=0.0):
    return Guarantee("cumulative_premium", Scale((interest,), (interest,)), None, years)


def product(maturity_age=121, mortality=CSO, valuation=None, **terms):
    guaranteed = scale(premium_load=0.06, policy_fee=7.5, mortality=mortality)
    basis = replace(ValuationTerms(mortality, mortality), **valuation or {})
    plain = Product("Test", maturity_age, maturity_age, maturity_age, guaranteed, basis)
    return replace(plain, **terms)


_POLICY = {
    "plan_code": "P",
    "issue_date": "2021-03-15",
    "issue_age": 45,
    "sex": "M",
    "risk_class": "nonsmoker",
    "face_amount": 100_000.0,
    "db_option": "A",
    "account_value": 5000.0,
    "surrender_charge": np.nan,
    "loan_balance": 0.0,
    "planned_premium": 0.0,
    "premium_mode": "annual",
    "premiums_paid": 0.0,
    "target_premium": np.nan,
    "credited_rate": np.nan,
    "table_rating": 1.0,
    "flat_extra": 0.0,
    "flat_extra_to": 0.0,
    "status": "in force",
    "paid_up_to_age": np.nan,
    "contract_premium": np.nan,
    "shadow_account": 0.0,
    "guarantee_premium": np.nan,
    "guarantee_paid": np.nan,
    "guarantee_required": np.nan,
    "guarantee_elected": None,
    "cash_surrender_value": np.nan,
    "premiums_to": pd.NaT,
    "premium_due": 0.0,
    "policy_count": 1.0,
}


def policies(*rows, plan=None):
    frame = pd.DataFrame([{"policy_id": f"{n:04d}"} | _POLICY | row for n, row in enumerate(rows)])
    return with_lives(frame.astype({"issue_date": "datetime64[s]"}), {"P": plan})


def reserves(plan, *rows, on=ON, **elections):
    return policy_reserves(
        policies(*rows, plan=plan), {"P": plan}, on, Elections(**elections), Workers()
    )


def reserve(plan, on=ON, **row):
    return reserves(plan, row, on=on).iloc[0]


def contract(plan, on=ON, **row):
    """One policy's record, its guaranteed scale, and its guarantees with their scales."""
    frame = policies(row, plan=plan)
    guarantees = zip(
        guarantee_records(plan, frame)[0], guarantee_scales(plan, frame)[0], strict=True
    )
    guaranteed = account_scale(plan, plan.guaranteed, frame)[0]
    return policy_records(plan, frame, on)[0], guaranteed, list(guarantees)
