import importlib
import sys
import tomllib
import types
from importlib.metadata import version

import numba
import pytest
from filelock import FileLock, Timeout
from support import ROOT

from valuation import compiler


def called_modules(function, seen):
    """By following the names that the function's code really uses."""
    seen.add(function)
    for name in function.__code__.co_names:
        used = function.__globals__.get(name)
        used = getattr(used, "py_func", used)
        is_ours = isinstance(used, types.FunctionType) and used.__module__.startswith("valuation")
        if is_ours and used not in seen:
            called_modules(used, seen)
    return {sys.modules[function.__module__].__file__ for function in seen}


def test_a_kernels_cache_is_keyed_by_every_file_that_it_calls_into():
    kernels = 0
    for path in (ROOT / "valuation").rglob("[a-z]*.py"):
        name = ".".join(path.relative_to(ROOT).with_suffix("").parts)
        for member in vars(importlib.import_module(name)).values():
            if hasattr(member, "py_func") and member.__module__ == name:
                kernels += 1
                keyed = set(map(str, compiler._sources(name)))
                assert called_modules(member.py_func, set()) <= keyed
    assert kernels > 5


def double(number):
    return 2 * number


def new_process(folder):
    compiled = numba.njit(double)
    compiled._cache = compiler._SharedCache(double, folder)
    return compiled


def test_two_processes_that_compile_at_once_do_not_swap_their_code(tmp_path):
    new_process(tmp_path)(1)
    [index] = tmp_path.rglob("*.nbi")
    written_last = index.rename(tmp_path / "index")
    new_process(tmp_path)(1.5)
    written_last.replace(index)

    later = new_process(tmp_path)
    assert later(2**60 + 1) == 2**61 + 2
    assert later.stats.cache_hits


def test_a_kernel_is_compiled_in_turn_but_not_kept_waiting(tmp_path, monkeypatch):
    monkeypatch.setattr(compiler, "_cache_folder", lambda module: tmp_path)
    monkeypatch.setattr(compiler, "_PATIENCE_SECONDS", 0)
    other = FileLock(tmp_path / "double.lock", timeout=0)
    with pytest.raises(Timeout):
        compiler._in_turn(lambda types: other.acquire(), tmp_path / "double.lock")(())
    with other:
        assert compiler.kernel(double)(2) == 4


def flipped(content):
    middle = len(content) // 2
    return content[:middle] + bytes([content[middle] ^ 1]) + content[middle + 1 :]


@pytest.mark.parametrize("kind", ["nbi", "nbc"])
@pytest.mark.parametrize(
    "damage",
    [lambda _: b"", lambda content: content[:100], lambda content: bytes(len(content)), flipped],
)
def test_a_damaged_file_costs_one_compilation(tmp_path, kind, damage):
    new_process(tmp_path)(1)
    [file] = tmp_path.rglob(f"*.{kind}")
    file.write_bytes(damage(file.read_bytes()))

    first, second = new_process(tmp_path), new_process(tmp_path)
    assert first(2) == second(2) == 4
    assert not first.stats.cache_hits
    assert second.stats.cache_hits


@pytest.mark.parametrize("library", ["numba", "prefect"])
def test_a_library_whose_private_parts_we_call_is_pinned_to_the_one_tested(library):
    project = tomllib.loads((ROOT / "pyproject.toml").read_text())["project"]
    assert f"{library}=={version(library)}" in project["dependencies"]


def test_without_a_folder_that_can_be_written_nothing_is_cached(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "file"))
    assert compiler._cache_folder.__wrapped__("valuation.money") is None
