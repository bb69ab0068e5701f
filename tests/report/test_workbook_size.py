"""A small workbook that declares a vast range is read like any other."""

import re
import tracemalloc
import zipfile

import pytest

from bgs_pipeline.api import Case
from bgs_pipeline.cases import workbook
from bgs_pipeline.core.errors import BgsError

END = b"</sheetData>"


def changed(pattern, replacement):
    Case("example-bill").export("case.xlsx")
    with zipfile.ZipFile("case.xlsx") as old, zipfile.ZipFile("changed.xlsx", "w") as new:
        for name in old.namelist():
            new.writestr(name, re.sub(pattern, replacement, old.read(name)))
    return "changed.xlsx"


@pytest.mark.parametrize(
    ("pattern", "replacement"),
    [
        (END, END + b'<mergeCells><mergeCell ref="K1:Z1048576"/></mergeCells>'),
        (END, END + b'<hyperlinks><hyperlink ref="K1:XFD1048576" location="A1"/></hyperlinks>'),
        (rb'<dimension ref="[^"]*"', b'<dimension ref="A1:XFD1048576"'),
        (rb'<dimension ref="[^"]*"', b'<dimension ref="A1"'),
    ],
)
def test_a_vast_range_changes_nothing_and_takes_no_memory(pattern, replacement):
    path, expected = changed(pattern, replacement), Case("example-bill").figures()
    Case("case.xlsx")  # so that imports are not counted
    tracemalloc.start()
    try:
        assert Case(path).figures().equals(expected) and tracemalloc.get_traced_memory()[1] < 30e6
    finally:
        tracemalloc.stop()


def test_too_much_to_parse_is_refused_as_that(monkeypatch):
    monkeypatch.setattr(workbook, "_PARSED_BYTES", 200_000)
    with pytest.raises(BgsError, match="too much besides the case"):
        Case(changed(b"</sst>", b"<si><t>text</t></si>" * 10_000 + b"</sst>"))


def test_a_number_in_the_last_cell_of_a_sheet_is_named():
    with pytest.raises(BgsError, match="cell XFD1048576"):
        Case(changed(END, b'<row r="1048576"><c r="XFD1048576"><v>1</v></c></row>' + END))
