"""The utility that a table's title names."""

import re

from bgs_pipeline.core import names
from bgs_pipeline.readers.formats.grid import Table

_LONGEST_NAME = 7
"""In words."""


def utility_in_title(table: Table) -> str | None:
    """None unless there is exactly one. `Day`, `PS` and their like are too often something else."""
    words, found = re.findall(r"(?:[^\W_]|&)+", table.titles[:2000]), set()
    for start in range(len(words)):
        for count in range(1, _LONGEST_NAME + 1):
            phrase = " ".join(words[start : start + count])
            if (name := names.known("utility", phrase)) and len(names.fold(phrase)) > 2 and name != "DAY":
                found.add(name)
    return min(found) if len(found) == 1 else None
