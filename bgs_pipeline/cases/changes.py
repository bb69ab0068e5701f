"""Changes to a case as a program gives them: NumPy numbers and arrays, Series and tuples become what TOML holds."""

import re
from collections.abc import Mapping
from decimal import Decimal
from fractions import Fraction
from pathlib import PurePath

from bgs_pipeline.core.calendar import MONTHS, SEASONS
from bgs_pipeline.core.errors import BgsError


def _month(label: object) -> int | None:
    """From 0, of a label such as `Jun`, `2024-06`, a date or a pandas period."""
    text = str(label).strip().lower()
    if dated := re.match(r"\d{4}-(\d\d)", text):
        return int(dated[1]) - 1
    return MONTHS.index(text[:3]) if text[:3] in MONTHS else None


def _by_labels(labels: list[object], values: list[object]) -> object:
    """A pandas Series goes by its index where that names months or seasons."""
    if set(labels) == set(SEASONS):
        return dict(zip(map(str, labels), values, strict=True))
    is_numbered = sorted(map(str, labels)) == sorted(map(str, range(1, 13)))
    months = [int(str(label)) - 1 if is_numbered else _month(label) for label in labels]
    if all(month is None for month in months):
        return values
    if len(months) != len(MONTHS) or set(months) != set(range(len(MONTHS))):
        raise BgsError(f"a Series that is labelled by month needs each month once, not {labels!r:.120}.")
    return [values[months.index(month)] for month in range(len(MONTHS))]


def plain(value: object, *, by_labels: bool = False) -> object:
    if by_labels and hasattr(value, "to_list") and (index := getattr(value, "index", None)) is not None:
        return plain(_by_labels(index.to_list(), value.to_list()))
    if isinstance(value, Mapping):
        return {str(plain(key)): plain(each, by_labels=by_labels) for key, each in value.items()}
    if isinstance(value, Decimal | Fraction):
        return float(value)
    if isinstance(value, PurePath):
        return str(value)
    for method in ("to_list", "tolist"):  # Polars and pandas; NumPy, whose numbers have it too
        if convert := getattr(value, method, None):
            return plain(convert())
    return [plain(each) for each in value] if isinstance(value, list | tuple | range) else value
