from typing import NamedTuple

import numba
import numpy as np
import pytest

from valuation import compiler


@pytest.fixture
def kernel(monkeypatch):
    monkeypatch.setattr(compiler, "_cache_folder", lambda module: None)
    return compiler.kernel


@compiler.rule
def positive(amount):
    if amount < 0:
        raise ValueError("negative", amount)
    return amount


@compiler.rule
def doubled(amount):
    return 2 * positive(amount=amount)


def test_a_rule_is_compiled_once_and_its_error_reaches_python(kernel):
    compiled = kernel(lambda amount: positive(amount) + doubled(amount))
    assert compiled(1.5) == 4.5
    assert [key[0] for key in compiler._Rule._compiled].count(positive) == 1
    with pytest.raises(ValueError, match="negative") as raised:
        compiled(-1.5)
    assert raised.value.args == ("negative", -1.5)


def test_a_users_own_compiled_code_can_share_what_a_kernel_has_compiled(kernel):
    def total(amounts):
        return doubled(amounts[0]) + np.ones(3).sum()

    own = numba.njit(**{**compiler._OPTIONS, "no_cpython_wrapper": False})
    assert kernel(total)(np.ones(1)) == own(total)(np.ones(1)) == 5


def test_a_kernel_releases_the_gil_and_only_a_bare_one_assumes_no_overlap(kernel):
    def copy(source, out):
        out[0] = source[0]

    for decorator, restricted in (kernel, False), (compiler.bare_kernel, True):
        compiled = decorator(copy)
        compiled(np.ones(1), np.zeros(1))
        [found] = compiled.overloads.values()
        assert found.fndesc.noalias == restricted
        assert "PyEval_SaveThread" in found.library.get_llvm_str()


class Premiums(NamedTuple):
    gross: np.ndarray


@compiler.expanded
def first(amounts):
    return amounts[0]


@compiler.rule
def no_premiums():
    return Premiums(np.zeros(2))


def test_no_store_is_dropped_because_only_a_tuple_is_read_later(kernel):
    """numba looks for dead stores in whatever calls an `expanded` rule."""

    def stored(amounts):
        premiums = no_premiums()
        for year in range(2):
            premiums.gross[year] = first(amounts)
        return premiums.gross.sum()

    def added(amounts):
        gross = np.zeros(2)
        premiums = Premiums(gross)
        gross += first(amounts)
        return premiums.gross.sum()

    assert kernel(stored)(np.ones(1)) == kernel(added)(np.ones(1)) == 2
