"""Where a figure stands in a workbook."""

from dataclasses import dataclass

from xlsxwriter.utility import quote_sheetname, xl_rowcol_to_cell


@dataclass(frozen=True)
class Place:
    page: str
    row: int
    column: int

    def address(self, seen_from: str) -> str:
        cell = xl_rowcol_to_cell(self.row, self.column)
        return cell if seen_from == self.page else f"{quote_sheetname(self.page)}!{cell}"
