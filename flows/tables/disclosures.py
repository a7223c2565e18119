"""The settings that a run's reports disclose, and its yes-or-no findings, as rows of text."""

import math
import platform
from collections.abc import Iterator, Mapping
from importlib.metadata import version
from itertools import groupby

import pandas as pd

from data_contracts.book import CheckedBook
from data_contracts.forecast.inputs import CheckedForecast
from data_contracts.schemas.base import Schema
from data_contracts.schemas.files import MortalityFile, RateFile
from data_contracts.schemas.groups import GroupSchema
from valuation.contract.product import (
    Columns,
    ExternalPlan,
    Guarantee,
    IndexAccount,
    Product,
    Rider,
)
from valuation.statutory import Valuation
from valuation.statutory.results import RateTable, collars, describe, engine_checksum, table_names

_LIBRARIES = ("ulval", "numba", "numpy", "pandas", "pymort", "duckdb", "great-expectations")

Row = tuple[str, str, str, str]


def disclosures(book: CheckedBook, valuation: Valuation) -> pd.DataFrame:
    rows = [*_basis(book, valuation), *_model(book, valuation), *_block_tests(book), *software()]
    return pd.DataFrame(rows, columns=["topic", "subject", "item", "value"])


def _basis(book: CheckedBook, valuation: Valuation) -> Iterator[Row]:
    for table, title in table_names(valuation).items():
        yield "table", table, "name", title
    for plan in sorted(book.inputs.policies["plan_code"].unique()):
        if external := book.inputs.external.get(plan):
            yield from _rows("plan", plan, _external(external))
        else:
            yield from _rows("plan", plan, _plan(book.inputs.products[plan]))
    yield from _rows("election", "valuation.toml", book.settings.elections.model_dump())
    sources = {source.file: source for source in book.settings.source}
    for name, mapping in {"the extract": book.settings.extract, **sources}.items():
        yield from _rows("mapping", name, mapping.model_dump(exclude_unset=True, exclude={"file"}))
    for name, treaty in book.treaties.items():
        yield from _rows("treaty", name, _given(treaty) | {"name": None})


def _given(schema: Schema) -> dict[str, object]:
    """The keys that the file set, in the schema's order."""
    given = {key: value for key, value in schema if key in schema.model_fields_set}
    return {key: _given(v) if isinstance(v, Schema) else v for key, v in given.items()}


def _external(plan: ExternalPlan) -> dict[str, object]:
    bases = "; ".join(f"{basis} from {year}" if year else basis for year, basis in plan.bases)
    return vars(plan) | {"method": "external", "bases": bases or None}


def _family(product: Product) -> dict[str, object]:
    """What a plan has that a fixed account on one life has not."""
    terms = product.valuation
    growth = "the maximum valuation rate" if terms.fund_return is None else terms.fund_return
    return {
        "kind": None if product.kind == "fixed_account" else product.kind,
        "lives": "second to die" if product.second_to_die else None,
        "index_accounts": {a.code: _index_account(a) for a in product.index_accounts},
        "npr_credited": terms.npr_credited if product.index_accounts else None,
        "fund_return": growth if product.kind == "variable" else None,
        "asset_charge": product.asset_charge,
    }


def _index_account(account: IndexAccount) -> str:
    most, participation, spread = account.guaranteed
    cap = "no cap" if math.isinf(most) else f"a cap of {_text(most)}"
    return (
        f"on {account.index}, with a floor of {_text(account.floor)}; at worst {cap}, "
        f"participation of {_text(participation)} and a spread of {_text(spread)}"
    )


def _plan(product: Product) -> dict[str, object]:
    terms = product.valuation
    rates = "select" if terms.mortality.select else "ultimate"
    if terms.mortality.ten_year_factors:
        rates = "with ten-year select factors"
    scales = {"guaranteed": product.guaranteed, "current": product.current}
    bonuses = [f"{name} {_text(s.bonus)}" for name, s in scales.items() if s and any(s.bonus)]
    return {
        "name": product.name,
        **_family(product),
        "maturity_age": product.maturity_age,
        "extends_maturity": product.extends_maturity or None,
        **{
            key: age
            for key in ("premiums_to_age", "charges_to_age")
            if (age := getattr(product, key)) < product.maturity_age
        },
        "premiums": "fixed" if product.fixed_premium else "flexible",
        "processing": "monthly" if product.periods == 12 else "annual",
        "net_amount_at_risk": product.net_amount_at_risk,
        "corridor": product.corridor,
        "risk_classes": {own: name.replace("_", " ") for own, name in product.risk_classes},
        "juveniles": "composite rates" if terms.mortality.juvenile_composite else None,
        "guaranteed_interest": product.guaranteed.interest,
        "bonus": "; ".join(bonuses) or "none",
        "guarantees": "; ".join(map(_guarantee, product.guarantees)) or "none",
        "method": terms.method or "by issue date",
        "mortality": f"{describe(terms.mortality.table)} {rates}",
        "minimum_mortality": describe(terms.minimum_mortality.table),
        "interest": "the maximum" if terms.interest is None else terms.interest,
        "select_factors": terms.segment_factors,
        "x_factors": terms.x_factors.factors if terms.x_factors else None,
        "interim": terms.interim,
        "claims": terms.claims,
        "claims_paid": terms.claims_paid,
        "segment_tolerance": terms.segment_tolerance,
        "ag38_lapses": terms.ag38_lapses,
        "npr_materiality": terms.npr_materiality,
        "features_not_valued": None
        if product.features is None
        else ", ".join(product.features) or "none",
        "guaranteed_cash_values": vars(product.cash_values) if product.cash_values else None,
        "loans": vars(product.loans) if product.loans else None,
        "withdrawals": vars(product.withdrawals) if product.withdrawals else None,
        "riders": {rider.code: _rider(rider) for rider in product.riders},
    }


def _guarantee(guarantee: Guarantee) -> str:
    period = f"to age {guarantee.to_age}" if guarantee.to_age else f"for {guarantee.years} years"
    catch_up = "" if guarantee.catch_up else ", with no catch-up"
    kind = "implicit guarantee" if guarantee.implicit else guarantee.kind.replace("_", " ")
    features = {
        f"in {len(guarantee.buckets) + 1} buckets": guarantee.buckets,
        f"with {len(guarantee.scales)} sets of charges": guarantee.charge_sets,
        "minimum premiums on its own charges": not guarantee.cheapest_set,
        f"prepaid at most {guarantee.prepayment_years} years ahead": guarantee.prepayment_years
        is not None,
        f"charged for in {guarantee.charge_years} years": guarantee.charge_years is not None,
        "net of loans": guarantee.nets_loans,
        f"elected in column {guarantee.columns.elected}": guarantee.columns.elected
        != Columns.elected,
        "by AG 38 8E method II": guarantee.level_years is not None,
    }
    return ", ".join(
        [f"{kind} {period}{catch_up}", *(text for text, has in features.items() if has)]
    )


def _rider(rider: Rider) -> str:
    tables = {"claim rates": rider.claim_rates, "claim termination": rider.claim_termination}
    kind = rider.kind.replace("_", " ").replace("childrens", "children's")
    parts = [
        f"{kind} to age {rider.to_age}",
        f"on {describe(rider.mortality.table)}",
        *["under the guarantee"] * bool(rider.under_guarantee),
        *[f"paid-up cost {rider.paid_up_cost:g}"] * (rider.kind == "childrens_term"),
    ]
    return ", ".join([*parts, *(f"{name} {_text(rate)}" for name, rate in tables.items() if rate)])


def _model(book: CheckedBook, valuation: Valuation) -> Iterator[Row]:
    if book.model is None or book.settings.investment is None:
        for group in valuation.groups if book.inputs.earlier else ():
            schema = book.settings.groups.get(group.name, GroupSchema())
            yield from _rows("group", group.name, schema.model_dump(include={"unmodeled_risks"}))
        return
    for name, file in book.model.assumptions.items():
        yield from _rows("assumption", name, file.schema.model_dump() | {"plans": file.plans})
    yield from _rows(
        "economy",
        "valuation.toml",
        book.settings.economy.model_dump() | {"market_lag": list(book.settings.economy.market_lag)},
    )
    for listed in book.settings.evidence.sensitivity:
        yield from _rows("sensitivity", listed.name, listed.model_dump(exclude={"name"}))
    yield from _rows("investment", "valuation.toml", book.settings.investment.model_dump())
    for group in valuation.groups:
        schema = book.settings.groups.get(group.name, GroupSchema())
        terms = schema.model_dump() | {"pimr": schema.pimr_at(book.inputs.on)}
        if terms["starting_assets"] is None:
            terms["starting_assets"] = "settled within the collar"
        yield from _rows("group", group.name, terms)
    for kind, source in book.model.sources.items():
        facts = {"source": source.description, "generated": not source.given}
        yield from _rows("scenarios", kind, facts)
    for basis, holds in collars(book.inputs, valuation).items():
        yield from _rows("collar", basis, {"holds": holds})


def _block_tests(book: CheckedBook) -> Iterator[Row]:
    for analysis in book.settings.asset_adequacy:
        settings = analysis.model_dump(mode="json", exclude={"name"})
        settings["scenario"] = {shift.pop("name"): shift for shift in settings["scenario"]}
        listed = analysis.must_pass
        settings["must_pass"] = "every scenario" if listed is None else listed or "none"
        yield from _rows("asset_adequacy", analysis.name, settings)
    if terms := book.settings.ag38_8d:
        yield from _rows("ag38_8d", "valuation.toml", terms.model_dump(mode="json"))


def forecast_disclosures(checked: CheckedForecast) -> pd.DataFrame:
    """The outer loop's assumptions as the book gives them, with their margins."""
    settings, rows = checked.settings, [*software()]
    for name, file in checked.expected.assumptions.items():
        rows += _rows("assumption", name, file.schema.model_dump() | {"plans": file.plans})
    assert settings.investment is not None
    rows += _rows("investment", "valuation.toml", settings.investment.model_dump())
    rows += _rows("forecast", "valuation.toml", settings.forecast.model_dump(exclude={"scenario"}))
    for kind, source in checked.book.model.sources.items() if checked.book.model else ():
        rows += _rows("scenarios", kind, {"source": source.description})
    return pd.DataFrame(rows, columns=["topic", "subject", "item", "value"])


def software() -> Iterator[Row]:
    versions = {name: version(name) for name in _LIBRARIES}
    versions |= {"Python": platform.python_version(), "engine checksum": engine_checksum()[:16]}
    return _rows("software", "versions", versions)


def _rows(topic: str, subject: str, settings: Mapping[str, object]) -> Iterator[Row]:
    for key, value in settings.items():
        if isinstance(value, list) and not any(isinstance(item, dict) for item in value):
            value = ", ".join(map(_text, value)) or None
        if isinstance(value, list):
            value = {str(number): _text(item) for number, item in enumerate(value, 1)}
        if isinstance(value, dict):
            yield from _rows(topic, subject, {f"{key}.{k}": v for k, v in value.items()})
        elif value is not None:
            yield topic, subject, key, _text(value)


def _text(value: object) -> str:
    if isinstance(value, RateTable | RateFile | MortalityFile):
        return value.name
    if isinstance(value, tuple):
        return _schedule(value)
    if isinstance(value, dict):
        return ", ".join(f"{key} {_text(item)}" for key, item in value.items())
    if isinstance(value, bool):
        return "yes" if value else "no"
    return f"{value:,.12g}" if isinstance(value, float) else str(value)


def _schedule(rate: tuple[object, ...]) -> str:
    """Such as "0.6 in year 1; 0.05 from year 2"."""
    runs = [(value, len(list(years))) for value, years in groupby(rate)]
    parts, first = [], 1
    for value, length in runs[:-1]:
        years = f"year {first}" if length == 1 else f"years {first} to {first + length - 1}"
        parts.append(f"{_text(value)} in {years}")
        first += length
    return "; ".join([*parts, _text(runs[-1][0]) + (f" from year {first}" if parts else "")])
