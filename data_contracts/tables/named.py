"""Reading the files that a product or a treaty names, and putting them in its spec."""

from dataclasses import fields, is_dataclass, replace
from typing import Any, TypeVar

from data_contracts.problems import Findings
from data_contracts.schemas.files import MortalityFile, RateFile
from data_contracts.snapshot import Snapshot
from data_contracts.tables.rates import read_rate_table
from valuation.basis.rate_table import RateTable
from valuation.basis.xtbml import Table, TableError, looks_like_mortality, parse
from valuation.contract.product import parts_of

_Spec = TypeVar("_Spec")


class NamedTables:
    """Each file is read once, however many specs name it."""

    def __init__(self, snapshot: Snapshot, findings: Findings) -> None:
        self._snapshot, self._findings = snapshot, findings
        self._read: dict[RateFile | MortalityFile, Table | RateTable | None] = {}

    def filled(self, spec: _Spec) -> _Spec | None:
        """None if one of its files cannot be used."""
        marks: list[RateFile | MortalityFile] = [
            *parts_of(spec, RateFile),
            *parts_of(spec, MortalityFile),
        ]
        for mark in marks:
            if mark not in self._read:
                self._read[mark] = self._load(mark)
        return self._substituted(spec) if all(self._read[mark] for mark in marks) else None

    def _substituted(self, part: Any) -> Any:
        if isinstance(part, RateFile | MortalityFile):
            return self._read[part]
        if isinstance(part, tuple):
            return tuple(map(self._substituted, part))
        if is_dataclass(part) and not isinstance(part, type):
            return replace(
                part, **{f.name: self._substituted(getattr(part, f.name)) for f in fields(part)}
            )
        return part

    def _load(self, mark: RateFile | MortalityFile) -> Table | RateTable | None:
        if isinstance(mark, RateFile):
            return read_rate_table(self._snapshot, mark.name, self._findings, mark.least, mark.most)
        if mark.name.lower().endswith(".xml"):
            return self._xtbml(mark.name)
        table = read_rate_table(self._snapshot, mark.name, self._findings, 0, 1)
        if table is None:
            return None
        rows = table.rows
        if "attained_age" not in rows or {"issue_age", "policy_year", "face_from"} & set(rows):
            cause = "a mortality table goes by attained_age, with sex and risk_class if need be."
            self._findings.refuse(mark.name, f"{cause} Give select rates as XTbML.")
        elif not looks_like_mortality(rows["attained_age"].to_numpy(), rows["rate"].to_numpy()):
            self._findings.refuse(mark.name, "these are not yearly rates of death per 1.")
        else:
            return table
        return None

    def _xtbml(self, name: str) -> Table | None:
        if name not in self._snapshot.files:
            self._findings.refuse(name, "this file is missing.")
            return None
        try:
            return parse(self._snapshot.read(name), name)
        except TableError as error:
            self._findings.refuse(name, f"it {error}")
            return None
