"""Sums for `agg` whose last digit does not depend on threads, or on which other groups are in the frame.

Polars' own grouped sums add in whatever order the work was split. These give a year the same digits on every
machine, alone or in a backfill.
"""

import polars as pl


def total(values: pl.Expr | str) -> pl.Expr:
    return (pl.col(values) if isinstance(values, str) else values).implode().list.sum()


def mean(values: pl.Expr | str) -> pl.Expr:
    return (pl.col(values) if isinstance(values, str) else values).implode().list.mean()
