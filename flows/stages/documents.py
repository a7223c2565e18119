"""Laying out a run's documents. The assistant does it, so this imports their libraries late."""

from importlib import import_module

from reports.layout.overrides import Overrides
from reports.results.dossier import Dossier


def prepare() -> None:
    """Import the libraries, and load the fonts and templates by a first chart and a first page."""
    import_module("reports.documents.run_files")
    from reports.charts.canvas import WITH_LEGEND, svg
    from reports.layout.specimen import template_faults

    svg(lambda axes: axes.set_xlabel("Year"), margins=WITH_LEGEND)
    list(template_faults({}))


def laid_out(dossier: Dossier, overrides: Overrides) -> dict[str, bytes]:
    from reports.documents.run_files import report_files

    return dict(report_files(dossier, overrides))
