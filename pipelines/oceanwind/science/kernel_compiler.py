"""Compiling kernels with less work than Numba does by default.

Numba optimises every function and makes machine code of it, even one that only compiled functions
call, and then does both again in each caller. Here that happens once, in the kernel that Python
calls. This needs Numba's internals, so any failure leads back to Numba's own way.
"""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from functools import cache
from typing import Any

_VIEWS = {"build_tuple", "exhaust_iter", "getiter", "iternext", "pair_first", "static_getitem"}
"""Expressions of Numba's intermediate language that give access to an array and make none."""
_UNUSED_PASSES = {"inline_closure_likes", "inline_overloads", "nopython_rewrites"}
"""They speed up comprehensions and array expressions, and kernels have loops instead."""

_signatures: dict[tuple[Any, ...], Any] = {}


def compile_leanly(dispatcher: Any) -> None:
    """Have a function, and all that it calls, optimised and turned into machine code at once."""
    with suppress(AttributeError):
        compiler = dispatcher._compiler
        plainly, pipeline = compiler.compile, compiler.pipeline_class
        failed = compiler._failed_cache
        for_python = not dispatcher.targetoptions.get("no_cpython_wrapper")

        def leanly(*signature: Any) -> Any:
            with (
                suppress(Exception),
                _deferring(dispatcher.targetctx),
                _recalling(dispatcher.typingctx),
            ):
                compiler.pipeline_class = _pipeline_class()
                result = _with_room(plainly, *signature)
                if not (for_python and result.library.deferred):
                    return result
            compiler.pipeline_class = pipeline
            failed.clear()
            return plainly(*signature)

        compiler.compile = leanly


def _with_room(function: Callable[..., Any], *arguments: Any) -> Any:
    """Call `function` from a frame so large that the block which holds it has a megabyte to spare.

    Python maps and unmaps memory whenever calls cross the end of a block of frames, which is 16 kB
    otherwise. A compiler's deep calls do so all the time.
    """
    return function(*arguments)


_with_room.__code__ = _with_room.__code__.replace(co_stacksize=2**17)


def ignore_literals(dispatcher: Any) -> None:
    """Compile one version for all integers, and not another for each constant that is passed."""
    with suppress(AttributeError, ImportError):
        from numba.core.types import unliteral

        template = dispatcher.get_call_template
        dispatcher.get_call_template = lambda kinds, named: template(
            tuple(map(unliteral, kinds)), named
        )


@contextmanager
def _deferring(context: Any) -> Iterator[None]:
    """Numba's compiler lock is held meanwhile, so this reaches only what a kernel calls."""
    from numba.core.runtime import rtsys

    rtsys.initialize(context)
    codegen = context.codegen()
    library, set_env = codegen._library_class, codegen.set_env
    address_of = codegen._engine.get_global_value_address

    def set_env_if_loaded(name: str, environment: Any) -> None:
        if address_of(name):
            set_env(name, environment)

    codegen._library_class, codegen.set_env = _library_class(), set_env_if_loaded
    try:
        yield
    finally:
        codegen._library_class, codegen.set_env = library, set_env


@contextmanager
def _recalling(context: Any) -> Iterator[None]:
    """Work out the type of `a + b` or `a[i]` once, and not in each round of each inference."""
    resolve = context.resolve_function_type

    def recall(function: Any, kinds: Any, named: Any) -> Any:
        meant = getattr(function, "typing_key", function)
        if named or getattr(meant, "__module__", None) != "_operator":
            return resolve(function, kinds, named)
        key = function, *kinds
        if _signatures.get(key) is None:
            _signatures[key] = resolve(function, kinds, named)
        return _signatures[key]

    context.resolve_function_type = recall
    try:
        yield
    finally:
        context.resolve_function_type = resolve


@cache
def _library_class() -> Any:
    from numba.core.codegen import JITCodeLibrary

    class Library(JITCodeLibrary):
        """Stays LLVM's intermediate code, unless it has a wrapper for Python or is from a cache."""

        deferred = False

        def add_ir_module(self, module: Any) -> None:
            if module.name != "cfunc_wrapper":
                self.deferred = module.name != "wrapper"  # A wrapper comes last.
                super().add_ir_module(module)

        def _optimize_functions(self, module: Any) -> None:
            module.data_layout = self._codegen._data_layout

        def _optimize_final_module(self) -> None:
            if not self.deferred:
                _optimise(self._final_module, self._codegen._tm)

        def _finalize_final_module(self) -> None:
            if not self.deferred:
                super()._finalize_final_module()
            self._finalized = True

    return Library


def _optimise(module: Any, machine: Any) -> None:
    from numba.core.codegen import ll as llvm

    for function in module.functions:
        if function.name.startswith("_ZN7cpython"):  # The wrapper only converts arguments.
            function.add_function_attribute("noinline")
            function.add_function_attribute("optnone")
    tuning = llvm.create_pipeline_tuning_options(speed_level=3)
    tuning.loop_vectorization, tuning.slp_vectorization = True, False

    # Counts of references that cancel must go first, or they keep loops from becoming vector code.
    tidy = llvm.create_new_module_pass_manager()
    tidy.add_sroa_pass()
    tidy.add_instruction_combine_pass()
    tidy.add_simplify_cfg_pass()
    tidy.add_refprune_pass()
    tidy.run(module, llvm.create_pass_builder(machine, tuning))
    builder = llvm.create_pass_builder(machine, tuning)
    full = builder.getModulePassManager()
    full.add_refprune_pass()
    full.run(module, builder)


@cache
def _pipeline_class() -> Any:
    from numba.core import compiler, compiler_machinery, typed_passes

    class Borrow(compiler_machinery.AnalysisPass):
        """Counts no references in a function whose arrays all belong to its caller."""

        _name = "borrow_arrays"

        def __init__(self) -> None:
            super().__init__()

        def run_pass(self, state: Any) -> bool:
            if _only_borrows(state):
                state.targetctx = state.targetctx.subtarget(enable_nrt=False)
                vars(state.targetctx).pop("nrt", None)  # So that to allocate is an error.
            return False

    class Pipeline(compiler.CompilerBase):
        def define_pipelines(self) -> list[Any]:
            steps = compiler.DefaultPassBuilder.define_nopython_pipeline(self.state)
            steps.passes = [step for step in steps.passes if step[0].name() not in _UNUSED_PASSES]
            steps.add_pass_after(Borrow, typed_passes.IRLegalization)
            steps.finalize()
            return [steps]

    compiler_machinery.register_pass(mutates_CFG=False, analysis_only=True)(Borrow)
    return Pipeline


def _only_borrows(state: Any) -> bool:
    """Whether no array is made, received from a call or returned."""
    from numba.core import ir, types

    def is_counted(variable: Any) -> Any:
        model = state.targetctx.data_model_manager[state.typemap[variable.name]]
        return model.contains_nrt_meminfo()

    def is_view(expression: Any) -> bool:
        if expression.op == "getitem":
            return not is_counted(expression.index)  # An array as an index makes a copy.
        if expression.op == "getattr":
            return isinstance(state.typemap[expression.value.name], types.BaseTuple)
        return expression.op in _VIEWS

    return all(
        is_view(line.value)
        for block in state.func_ir.blocks.values()
        for line in block.find_insts(ir.Assign)
        if isinstance(line.value, ir.Expr) and is_counted(line.target)
    )
