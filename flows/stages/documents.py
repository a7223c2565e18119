"""Laying out a run's documents. The assistant does it, so this imports their libraries late."""

from importlib import import_module

from reports.layout.overrides import Overrides
from reports.results.dossier import Dossier


def prepare() -> None:
    import_module("reports.documents.run_files")


def laid_out(dossier: Dossier, overrides: Overrides) -> dict[str, bytes]:
    from reports.documents.run_files import report_files

    return dict(report_files(dossier, overrides))
