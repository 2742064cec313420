"""Numba compilation that is kept on disk where it can be. Import this only when a detector runs."""

import functools
from collections.abc import Callable
from typing import ParamSpec, TypeVar

import numba
from numba.extending import register_jitable

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")


def compiled(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A function to call from Python. It releases the GIL."""
    uncached = numba.njit(nogil=True)(function)
    try:
        current = numba.njit(cache=True, nogil=True)(function)
    except RuntimeError:  # Numba found no folder that it may write to.
        current = uncached

    @functools.wraps(function)
    def call(*arguments: Arguments.args, **keywords: Arguments.kwargs) -> Result:
        nonlocal current
        try:
            return current(*arguments, **keywords)
        except OSError:  # The disk is full, or the cache is someone else's.
            current = uncached
            return current(*arguments, **keywords)

    return call


def compiled_into_callers(function: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """A function that compiled ones call. Keep it in their file: the cache watches no other."""
    # Inlining lets Numba drop the counting of references to array arguments.
    inlined: Callable[Arguments, Result] = register_jitable(forceinline=True)(function)
    return inlined
