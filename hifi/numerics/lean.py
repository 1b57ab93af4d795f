"""Compiler settings for kernels whose loops are short and whose arrays are all the caller's.

A lean kernel allocates nothing, and no array that it writes may overlap another argument. It then needs no
reference counts, which double the compile time, and no tests for overlap, which cost more than a loop of a
hundred elements gains from vectorising.
"""

from typing import Any

from numba.core.compiler import Compiler


class _DistinctArrays(Compiler):
    def define_pipelines(self) -> Any:
        self.state.flags.noalias = True
        return super().define_pipelines()


LEAN: dict[str, Any] = {"fastmath": {"contract"}, "_nrt": False, "pipeline_class": _DistinctArrays}
"""Use as `@kernel(**LEAN)`."""

LEAN_INNER: dict[str, Any] = LEAN | {"no_cpython_wrapper": True, "no_cfunc_wrapper": True}
"""The same for a kernel that only other kernels call. It cannot be called from Python."""
