"""A document as one self-contained HTML file."""

from base64 import b64encode

from jinja2 import Environment, PackageLoader, StrictUndefined

from reports.blocks import Document


def _data_uri(svg: str) -> str:
    return "data:image/svg+xml;base64," + b64encode(svg.encode()).decode()


def render_html(document: Document) -> str:
    environment = Environment(
        loader=PackageLoader("reports"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    environment.filters["data_uri"] = _data_uri
    return environment.get_template("document.html.j2").render(document=document)
