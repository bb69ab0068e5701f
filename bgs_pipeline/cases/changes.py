"""Changes to a case as a program gives them: NumPy numbers and arrays, Series and tuples become what TOML holds."""

from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from pathlib import PurePath


def plain(value: object) -> object:
    if isinstance(value, Mapping):
        return {str(plain(key)): plain(each) for key, each in value.items()}
    if isinstance(value, Decimal | Fraction):
        return float(value)
    if isinstance(value, PurePath):
        return str(value)
    for method in ("to_list", "tolist"):  # Polars and pandas; NumPy, whose numbers have it too
        if convert := getattr(value, method, None):
            return plain(convert())
    return [plain(each) for each in value] if isinstance(value, list | tuple | range) else value
