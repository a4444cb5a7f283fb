"""A shorter way through numba for our kernels.

Left to itself, numba optimises each function with all that it calls and makes machine code of it, at every level of
calls. Here a callee is only translated, and a kernel is optimised once, with all its callees.

`_NEEDLESS_PASSES`, `_Library`, `remembering_types` and `lowering.py` use numba's internals. Each saves up to a tenth of
the processor time of a first build, and together they save a quarter.
"""

# numba's extension interface has no annotations.
# mypy: allow-untyped-calls

import gc
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from llvmlite import binding as llvm
from numba import types
from numba.core import codegen, compiler
from numba.core.typed_passes import NativeLowering

from fractaldsl.solver.jit.lowering import ShortLowering

_NEEDLESS_PASSES = {
    *("with_lifting", "inline_closure_likes", "make_function_op_code_to_jit_function", "inline_inlinables"),
    *("rewrite_semantic_constants", "dead_branch_prune", "Rewrite dynamic raises", "nopython_rewrites"),
    *("find_literally", "literal_unroll", "LiteralPropagation", "ir_legalization"),
}
"""For what a kernel that counts no references does without: `with`, `raise`, closures, array expressions, branches on
types, and the marks where variables die."""


class _Library(codegen.JITCodeLibrary):
    """Of a kernel that counts no references."""

    def add_ir_module(self, module: Any) -> None:
        for function in module.functions:
            if function.name.startswith("_ZN7cpython"):  # it only unpacks Python's arguments, at great length
                function.attributes.add("noinline")
                function.attributes.add("optnone")
        super().add_ir_module(module)

    def _optimize_functions(self, module: Any) -> None:
        module.data_layout = self._codegen._data_layout

    def _optimize_final_module(self) -> None:
        for function in self._final_module.functions:
            if function.linkage == llvm.Linkage.linkonce_odr:
                function.linkage = llvm.Linkage.internal
        tuning = llvm.create_pipeline_tuning_options(speed_level=3)
        tuning.loop_vectorization, tuning.slp_vectorization = True, False
        builder = llvm.create_pass_builder(self._codegen._tm, tuning)
        builder.getModulePassManager().run(self._final_module, builder)


class _CalleeLibrary(_Library):
    def _optimize_final_module(self) -> None:
        """Leave that to the kernel."""

    def _finalize_final_module(self) -> None:
        self._finalized = True


class KernelCompiler(compiler.CompilerBase):
    def define_pipelines(self) -> list[Any]:
        state = self.state
        state.library = self._library()(state.targetctx.codegen(), state.func_id.func_qualname)
        state.library.enable_object_caching()
        passes = compiler.DefaultPassBuilder.define_nopython_pipeline(state)
        passes.passes = [
            (ShortLowering if step is NativeLowering else step, title)
            for step, title in passes.passes
            if state.flags.nrt or step.name() not in _NEEDLESS_PASSES
        ]
        passes.finalize()
        return [passes]

    def _library(self) -> Any:
        # Only numba's own order of optimisations removes needless counting.
        return codegen.JITCodeLibrary if self.state.flags.nrt else _Library


class CalleeCompiler(KernelCompiler):
    """Its result can only be linked into a kernel."""

    def define_pipelines(self) -> list[Any]:
        self.state.flags.no_compile = self.state.flags.no_cpython_wrapper = True
        return super().define_pipelines()

    def _library(self) -> Any:
        return _CalleeLibrary


_call_types: dict[Any, Any] = {}


@contextmanager
def remembering_types() -> Iterator[None]:
    """Spare numba the collecting of garbage, and finding the type of `int + int` afresh at each `+`.

    The caller holds numba's compiler lock, so that nobody else's function is compiled meanwhile.
    """
    functions: Any = types.BaseFunction
    find, collects = functions.get_call_type, gc.isenabled()

    def remembered(function: Any, context: Any, arguments: Any, keywords: Any) -> Any:
        key = function, tuple(arguments), tuple(dict(keywords).items())
        if key not in _call_types:
            _call_types[key] = find(function, context, arguments, keywords)
        return _call_types[key]

    functions.get_call_type = remembered
    gc.disable()
    try:
        yield
    finally:
        functions.get_call_type = find
        if collects:
            gc.enable()
