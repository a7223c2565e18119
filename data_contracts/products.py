"""A book's product files, by plan code."""

from dataclasses import dataclass, field

from data_contracts.problems import Findings
from data_contracts.schemas.base import parse, read_toml
from data_contracts.schemas.product import ProductSchema
from data_contracts.snapshot import Snapshot
from valuation.contract.product import Product, by_year
from valuation.seriatim.method import CATEGORIES


@dataclass
class Catalogue:
    products: dict[str, Product] = field(default_factory=dict)
    files: dict[str, str] = field(default_factory=dict)
    whole: bool = True  # every product file could be read

    @property
    def groups(self) -> set[str]:
        named = {product.valuation.group for product in self.products.values()}
        return {*CATEGORIES.values(), *filter(None, named)}


def read_products(snapshot: Snapshot, findings: Findings) -> Catalogue:
    catalogue = Catalogue()
    for name in snapshot.under("products", ".toml"):
        schema = parse(ProductSchema, name, read_toml(snapshot, name, findings), findings)
        if schema is None:
            catalogue.whole = False
            continue
        product = schema.spec()
        _warn(name, product, findings)
        for code in schema.plan_code:
            if code in catalogue.files:
                findings.refuse(name, f'plan_code "{code}" is also in {catalogue.files[code]}.')
            catalogue.products[code], catalogue.files[code] = product, name
    return catalogue


def _warn(name: str, product: Product, findings: Findings) -> None:
    if product.surrender_charge_per_1000[-1] > 0:
        findings.warn(name, "the surrender charge never reaches 0: its last value repeats.")
    if product.guaranteed.coi.mortality is None and product.guaranteed.coi.rates is None:
        findings.warn(name, "[guaranteed] has no coi, so insurance is valued as free of charge.")
    if product.corridor == "none":
        cause = 'with corridor = "none", a death benefit can be less than the fund. 1.0 stops that.'
        findings.warn(name, cause)
    current = product.current
    if current and (by_year(current.interest) < by_year(product.guaranteed.interest)).any():
        findings.warn(name, "[current] interest is below [guaranteed] interest.")
