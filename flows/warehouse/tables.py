"""Putting a run's frames in the warehouse's tables, and reading them back in the same order."""

from collections.abc import Mapping

import duckdb
import pandas as pd

from data_contracts.problems import Problem, Refused
from flows.warehouse.connection import Connection

_ROWS_AT_A_TIME = 30_720  # a quarter of DuckDB's row group, since it copies all that it is given


def insert(
    connection: Connection, run_id: str, tables: Mapping[str, pd.DataFrame], key: str = "run_id"
) -> None:
    """By the names of each frame's columns."""
    for table, frame in tables.items():
        for start in range(0, len(frame), _ROWS_AT_A_TIME):
            part = frame.iloc[start : start + _ROWS_AT_A_TIME]
            connection.register("incoming", part.reset_index(drop=True))
            rows = f"SELECT ? AS {key}, * FROM incoming"
            try:
                connection.execute(f"INSERT INTO {table} BY NAME {rows}", [run_id])
            except duckdb.ConversionException as error:
                detail = str(error).partition("\n")[0]
                cause = f"A figure of the table {table} is too large to store. {detail}"
                raise Refused(Problem(None, cause)) from None


def stored_rows(
    connection: Connection, table: str, run_id: str, condition: str = "true"
) -> pd.DataFrame:
    query = f"SELECT * EXCLUDE (run_id) FROM {table} WHERE run_id = ? AND {condition}"
    return connection.execute(f"{query} ORDER BY rowid", [run_id]).df()
