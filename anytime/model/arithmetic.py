"""The library's own decimal context. A caller's may round to a few digits, or raise an error on any rounding."""

from collections.abc import Callable
from decimal import ROUND_HALF_EVEN, Context, DivisionByZero, InvalidOperation, Overflow, localcontext
from functools import wraps
from typing import ParamSpec, TypeVar

P = ParamSpec("P")
T = TypeVar("T")


def decimal_context(digits: int = 28) -> Context:
    """Python's usual one. Every field is given, as the others would come from a default that anyone may change."""
    return Context(digits, ROUND_HALF_EVEN, -999_999, 999_999, 1, 0, [], [InvalidOperation, DivisionByZero, Overflow])


def own_arithmetic(function: Callable[P, T]) -> Callable[P, T]:
    """For each function through which a script enters the library."""

    @wraps(function)
    def in_context(*arguments: P.args, **keywords: P.kwargs) -> T:
        with localcontext(decimal_context()):
            return function(*arguments, **keywords)

    return in_context
