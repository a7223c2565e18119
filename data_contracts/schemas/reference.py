"""The manual's pages of keys, written from the schemas' docstrings.

Run as a module, it prints docs/product-keys.md.
"""

import ast
import inspect
import json
import sys
from collections.abc import Iterator, Set
from datetime import date, time
from itertools import pairwise
from typing import Literal, get_args, get_origin

from pydantic.fields import FieldInfo

from data_contracts.schemas.assumptions import AssumptionsSchema
from data_contracts.schemas.base import Schema, schemas_in
from data_contracts.schemas.basis import ExternalBasisSchema
from data_contracts.schemas.mapping import TableMapping
from data_contracts.schemas.product import ProductSchema
from data_contracts.schemas.scale import CoiSchema, ScaleSchema
from data_contracts.schemas.scenarios import FileMapping
from data_contracts.schemas.settings import Settings
from data_contracts.schemas.treaties import TreatiesSchema
from data_contracts.schemas.what_ifs import WhatIfsSchema

_PRODUCT = """\
# Product keys

These are the keys of a [product file](products.md). A key marked *rate* is one number, a list by
policy year whose last value repeats, or [a file](products.md#rates-from-a-file).
`python tests/regenerate.py manual` writes this page from the schema."""

_SETTINGS = """\
# Settings

These are the keys of [valuation.toml](#valuationtoml), [the assumptions](#assumptionstoml) and
[the treaties](#reinsurancetoml). Rates are decimals. A key that is "by year" is one number, or a
list by policy year whose last value repeats.
`python tests/regenerate.py manual` writes this page from the schemas."""

# Schemas that others extend, and where each is described.
_BASES = {ScaleSchema: "[a scale](#a-scale)", TableMapping: "[`[extract]`](#extract)"}
# Tables whose keys another table has already shown.
_REPEATS = {"extract.trailer", "groups.NAME.gross_phase_in"}


def product_page() -> str:
    return (
        "\n\n".join(
            [
                _PRODUCT,
                *_sections("## The plan", ProductSchema, {ScaleSchema}),
                *_sections("## A scale", ScaleSchema, {CoiSchema}),
                *_sections("## A scale's `coi`", CoiSchema),
                *_sections("## `[valuation]` of an external plan", ExternalBasisSchema),
            ]
        )
        + "\n"
    )


def settings_page() -> str:
    return (
        "\n\n".join(
            [
                _SETTINGS,
                *_sections("## valuation.toml", Settings, {FileMapping}),
                *_sections("### A scenario file", FileMapping, path="scenarios.stochastic."),
                *_sections("## assumptions/*.toml", AssumptionsSchema),
                *_sections("## reinsurance/*.toml", TreatiesSchema, {CoiSchema}),
                *_sections("## what_ifs.toml", WhatIfsSchema),
            ]
        )
        + "\n"
    )


def _sections(
    heading: str, schema: type[Schema], elsewhere: Set[type] = frozenset(), path: str = ""
) -> Iterator[str]:
    """The schema's table, and then one for each table within it."""
    yield heading
    fields = schema.model_fields
    for base, link in _BASES.items():
        if issubclass(schema, base) and schema is not base:
            yield f"It has the keys of {link}, and these."
            fields = {key: field for key, field in fields.items() if key in schema.__annotations__}
    texts = dict(_docstrings(schema))
    rows = (f"| `{key}` | {_default(f)} | {_meaning(texts[key], f)} |" for key, f in fields.items())
    yield "\n".join(["| Key | Default | Meaning |", "| --- | --- | --- |", *rows])
    for key, field in fields.items():
        name, origin = path + key, get_origin(field.annotation)
        if origin is dict:
            name += ".YEAR" if key in ("maximum_interest", "change_of_basis") else ".NAME"
        if name.removesuffix(".NAME") not in _REPEATS:
            for inner in set(schemas_in(field.annotation)) - elsewhere:
                title = f"[[{name}]]" if origin is list else f"[{name}]"
                yield from _sections(f"### `{title}`", inner, elsewhere, f"{name}.")


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.default
    if isinstance(value, tuple) and len(value) == 1:
        [value] = value
    if field.default_factory or isinstance(value, Schema) or value in (None, "", [], date.min):
        return ""
    if isinstance(value, time):
        value = f"{value:%H:%M}"
    if isinstance(value, date):
        return f"`{value}`"
    return f"`{value:g}`" if isinstance(value, float) else f"`{json.dumps(value)}`"


def _choices(annotation: object) -> list[object]:
    if get_origin(annotation) is Literal:
        return list(get_args(annotation))
    return [choice for inner in get_args(annotation) for choice in _choices(inner)]


def _docstrings(schema: type[Schema]) -> Iterator[tuple[str, str]]:
    """Each key's, an inherited one first. pydantic would read them at every command's start."""
    for own in (base for base in reversed(schema.__mro__) if issubclass(base, Schema)):
        [source] = ast.parse(inspect.getsource(own)).body
        assert isinstance(source, ast.ClassDef)
        for pair in pairwise(source.body):
            match pair:
                case ast.AnnAssign(ast.Name(key)), ast.Expr(ast.Constant(str(text))):
                    yield key, " ".join(text.split())


def _meaning(text: str, field: FieldInfo) -> str:
    if choices := _choices(field.annotation):
        return f"{', '.join(f'`{json.dumps(choice)}`' for choice in choices)}. {text}"
    validators = repr((field.metadata, field.annotation))
    is_rate = "or_file" in validators and "_rate_or_file" not in validators
    return f"*Rate.* {text}" if is_rate else text


if __name__ == "__main__":
    sys.stdout.buffer.write(product_page().encode())
