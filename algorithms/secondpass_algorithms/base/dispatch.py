"""What happens when a kernel is called and has no machine code yet. It uses numba's private parts."""

import gc
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import partial
from typing import Any

from numba.core import codegen
from numba.core.compiler_lock import global_compiler_lock
from numba.core.dispatcher import OmittedArg
from numba.core.registry import CPUDispatcher

from secondpass_algorithms.base.interpreting import Interpreter, NeedsCompilingError, is_interpreting
from secondpass_algorithms.base.kernel_cache import KernelCache

_Signature = tuple[object, ...]
_Rule = Callable[["Kernel", _Signature], bool]
_may_interpret: ContextVar[_Rule | None] = ContextVar("may_interpret", default=None)


class Kernel(CPUDispatcher):  # type: ignore[misc]
    """As from `numba.njit`. A call that finds its machine code passes through nothing here."""

    def __init__(self, function: Callable[..., object], **options: object) -> None:
        super().__init__(function, targetoptions={"nopython": True, "boundscheck": None, **options})
        self._cache = KernelCache(self)
        self._interpreter = Interpreter(function)

    def compile(self, signature: _Signature) -> Any:
        with global_compiler_lock, _thrifty(self.targetctx.codegen()):
            return super().compile(signature)

    def _compile_for_args(self, *arguments: object) -> Any:
        """numba calls what this returns, with the same arguments."""
        if is_interpreting():
            return lambda *given: self.py_func(*_with_defaults(given))
        if (rule := _may_interpret.get()) and not any(isinstance(each, list) for each in arguments):
            signature = tuple(map(self.typeof_pyval, arguments))
            if not self._cache.has(signature) and rule(self, signature):
                with suppress(NeedsCompilingError):
                    result = self._interpreter.run(_with_defaults(arguments))
                    return lambda *_: result
        return super()._compile_for_args(*arguments)


@contextmanager
def compiling_only_large_work() -> Iterator[None]:
    """For a command that runs once: a kernel that is not on disk and has little to do runs as Python."""
    with _interpreting_if(lambda *_: True):
        yield


def compile_together(work: Callable[[], object]) -> None:
    """Leave every kernel that `work` calls compiled, and share that with other processes that do the same.

    A kernel that another is compiling runs as Python, so that this one can go on to the next.
    """
    passed: dict[tuple[Kernel, _Signature], None] = {}

    with _interpreting_if(partial(_is_claimed, passed)):
        work()
    for kernel, signature in reversed(passed):
        kernel.compile(signature)
    if passed:
        work()  # Python may have handed on other types than the compiled kernels do.


def _is_claimed(passed: dict[tuple[Kernel, _Signature], None], kernel: Kernel, signature: _Signature) -> bool:
    if kernel._cache.claim(signature):
        return False
    passed[kernel, signature] = None
    return True


@contextmanager
def _interpreting_if(rule: _Rule) -> Iterator[None]:
    token = _may_interpret.set(rule)
    try:
        yield
    finally:
        _may_interpret.reset(token)


def _with_defaults(arguments: tuple[Any, ...]) -> tuple[object, ...]:
    return tuple(each.value if isinstance(each, OmittedArg) else each for each in arguments)


class _Library(codegen.JITCodeLibrary):  # type: ignore[misc]
    """Gives the same machine code as numba's own, sooner."""

    def add_ir_module(self, module: Any) -> None:
        if module.name != "cfunc_wrapper":  # No kernel is called from C.
            super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        """numba builds a whole pipeline of passes even for a function that is only declared."""
        module.data_layout = self._codegen._data_layout
        for function in module.functions:
            if not function.is_declaration:
                passes, builder = self._codegen._function_pass_manager()
                passes.run(function, builder)


@contextmanager
def _thrifty(generator: Any) -> Iterator[None]:
    """The compiler makes millions of objects, and the collector would walk them again and again."""
    library, was_collecting = generator._library_class, gc.isenabled()
    generator._library_class = _Library
    gc.disable()
    try:
        yield
    finally:
        generator._library_class = library
        if was_collecting:
            gc.enable()
