"""One optimisation for each kernel, in place of one for each function that it calls.

numba links every function to all that it calls, optimises the whole and makes machine code of it,
so a rule ten calls deep is optimised eleven times. Here a function that Python cannot call is only
simplified. The kernel links each such part once, and is alone in becoming machine code.
"""

from collections.abc import Iterator
from contextlib import contextmanager
from types import SimpleNamespace
from typing import Any

from numba.core.codegen import JITCodeLibrary
from numba.core.environment import lookup_environment

_NO_MACHINE_CODE = SimpleNamespace(set_env=lambda name, environment: None)


class _Library(JITCodeLibrary):  # type: ignore[misc]
    """The LLVM code of one function: a kernel, or a part of some."""

    _python_calls = _is_part = False

    @property
    def codegen(self) -> Any:
        return _NO_MACHINE_CODE if self._is_part else self._codegen

    def add_ir_module(self, module: Any) -> None:
        self._python_calls |= module.name == "wrapper"
        for function in module.functions:
            # Else LLVM uses half of Intel's AVX-512. llvmlite's own `add` knows no such attribute.
            set.add(function.attributes, '"prefer-vector-width"="512"')
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """As numba does, but for the passes that it sets up for each mere declaration."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)

    def finalize(self) -> None:
        if not self._python_calls:
            self._finalized = self._is_part = True
            return
        module = self._final_module
        own = {function.name for function in module.functions if not function.is_declaration}
        self._link_callees(module)
        for function in module.functions:
            compiled_by_numba = function.name.startswith("_ZN") and not function.is_declaration
            if compiled_by_numba and function.name not in own:
                function.linkage = "internal"  # so that the arguments it never reads are dropped
        self._linking_libraries: list[Any] = []
        super().finalize()
        for variable in module.global_variables:
            if environment := lookup_environment(variable.name):
                self._codegen.set_env(variable.name, environment)

    def _link_callees(self, module: Any) -> None:
        """Callers first, since LLVM takes from a module only what is by then called."""
        for callee in reversed(_callees(self, {})):
            self._reload_init.update(callee._reload_init)
            module.link_in(JITCodeLibrary._get_module_for_linking(callee), preserve=True)

    def _get_module_for_linking(self) -> Any:
        """numba shares its own parts with any other code in the process, which wants them whole."""
        module = super()._get_module_for_linking()
        if self._is_part:
            self._link_callees(module := module.clone())
        return module


def _callees(library: Any, found: dict[Any, None]) -> dict[Any, None]:
    """At any remove, each after all that it calls."""
    for callee in library._linking_libraries:
        if callee not in found:
            if isinstance(callee, _Library):
                _callees(callee, found)
            found[callee] = None
    return found


@contextmanager
def linking_once(codegen: Any) -> Iterator[None]:
    """For whatever is compiled meanwhile. The caller holds numba's lock."""
    usual, codegen._library_class = codegen._library_class, _Library
    try:
        yield
    finally:
        codegen._library_class = usual
