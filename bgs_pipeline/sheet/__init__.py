"""Traced figures. A formula is written once, and gives its value, explanation, workbook cell and sweep."""

from bgs_pipeline.sheet.formula import (
    Expr,
    Figure,
    Term,
    greatest,
    if_less,
    least,
    rounded,
    rounded_down,
    rounded_up,
    total,
)
from bgs_pipeline.sheet.inputs import Given, Input, Keyed, MonthKey, Monthly, Seasonal, default, unless_given
from bgs_pipeline.sheet.sheet import Family, Sheet

__all__ = [
    "Expr",
    "Family",
    "Figure",
    "Given",
    "Input",
    "Keyed",
    "MonthKey",
    "Monthly",
    "Seasonal",
    "Sheet",
    "Term",
    "default",
    "greatest",
    "if_less",
    "least",
    "rounded",
    "rounded_down",
    "rounded_up",
    "total",
    "unless_given",
]
