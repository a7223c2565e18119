"""Write the demo's book. Every figure in it is invented."""

from datetime import date
from pathlib import Path

import numpy as np
import pandas as pd

from data_contracts.problems import Findings
from data_contracts.products import read_products
from data_contracts.snapshot import Snapshot
from flows.demo.markets import bonds, credit_tables, treasury_curve
from flows.demo.policies import extracts
from flows.starter import copy_book

DATES = date(2026, 6, 30), date(2026, 9, 30)
_BOOK = Path(__file__).with_name("book")


def write_demo(folder: Path, policies: int) -> None:
    copy_book(_BOOK, folder)
    files = {f"products/{path.name}": path.read_bytes() for path in _BOOK.glob("products/*.toml")}
    products = read_products(Snapshot(files, ""), Findings()).products
    random = np.random.RandomState(585)
    inforce = extracts(products, DATES, policies, random)
    portfolio = bonds(DATES[0], float(inforce[0]["account_value"].sum()), random)
    for quarter, on in enumerate(DATES):
        tables = {
            f"inforce/{on}": inforce[quarter],
            f"assets/{on}": portfolio,
            f"market/{on}/treasury": treasury_curve(quarter),
            **{f"market/{on}/{name}": table for name, table in credit_tables(quarter).items()},
        }
        for name, table in tables.items():
            _write(folder / f"{name}.csv", table)


def _write(path: Path, table: pd.DataFrame) -> None:
    path.parent.mkdir(parents=True, exist_ok=True)
    table.to_csv(path, index=False, lineterminator="\n")
