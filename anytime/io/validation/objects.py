"""From the objects that a script gives to plain data."""

from collections.abc import Mapping
from decimal import Decimal
from typing import Any

import msgspec

from anytime.errors import bad_input


def plain_data(value: object, source: str) -> Any:
    """Structs and containers as the dicts and lists that the readers take."""
    try:
        return msgspec.to_builtins(value, builtin_types=(Decimal,), enc_hook=_unwrap)
    except TypeError as error:
        raise bad_input(source, str(error)) from None


def _unwrap(value: Any) -> Any:
    if isinstance(value, Mapping):
        return dict(value)
    if hasattr(value, "tolist"):  # NumPy's numbers and arrays
        return value.tolist()
    raise TypeError(f"cannot use a {type(value).__name__}; give text, numbers, lists and dicts")
