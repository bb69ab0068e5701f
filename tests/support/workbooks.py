"""Edits that a user makes to an exported workbook of pseg-2022. The values are invented."""

from openpyxl.comments import Comment
from openpyxl.styles import Font

FACTORS = {"contracts.2022.payment_factor.summer": 1.12, "contracts.2022.payment_factor.winter": 0.93}


def input_cell(book, label, heading):
    page = book["Inputs"]
    row = next(cell.row for cell in page["A"] if cell.value == label)
    header = max(cell.row for cell in page["C"] if cell.value == "Unit" and cell.row <= row)
    return page.cell(row, next(cell.column for cell in page[header] if cell.value == heading))


def pointer(book, figure):
    return next(row[2] for row in book["Case"].values if row[1] == figure)


def add_own_work(book):
    """Notes, a total under the contracts, and a sheet of formulas."""
    price, tranches = input_cell(book, "Winning price", "2022"), input_cell(book, "Tranches", "2022")
    price.offset(-1, 1).value, price.offset(0, 1).value = "Source", "From the Board's order"
    price.comment = Comment("Checked", "")
    input_cell(book, "Sales tax", "Value").offset(0, 1).value = "Since 2018"
    input_cell(book, "Days in that year", "2024").value = "Not a leap year"
    total = input_cell(book, "Capacity true-up", "2022").offset(1)
    total.offset(0, -5).value, total.value = "All tranches", f"=SUM(D{tranches.row}:F{tranches.row})"
    book["Attachment 3"]["T6"] = "Ask about this"
    mine = book.create_sheet("My checks")
    mine["A1"], mine["A1"].font = "=1+1 is text", Font(bold=True)
    mine["A1"].data_type = "s"
    mine["B1"] = pointer(book, "average_price")
    mine["B2"] = f"=Inputs!$F${price.row}*2"
    mine["B3"] = f"=Inputs!{total.coordinate}"
    mine["B4"] = '=VLOOKUP("average_price",Index!A:B,2,FALSE)'
    mine["B5"] = f"=SUM(Inputs!D{tranches.row}:F{tranches.row})"
