"""Cells that say yes or no."""

import polars as pl

_TRUTH = {"true": True, "t": True, "1": True, "yes": True, "false": False, "f": False, "0": False, "no": False}


def truths(chunk: pl.DataFrame, source: int | bool) -> pl.Series:
    """A column's answers, null where a cell gives none; or one answer for every row."""
    if isinstance(source, bool):
        return pl.repeat(source, chunk.height, eager=True)
    cells = chunk[str(source)].cast(pl.String)
    answers = {text: _TRUTH.get(text.strip().lower()) for text in cells.drop_nulls().unique()}
    return cells.replace_strict(answers, default=None, return_dtype=pl.Boolean).cast(pl.Boolean)
