"""The cells of a workbook, through calamine."""

import io
from datetime import date, datetime
from typing import Any


def sheets(data: bytes, most_cells: int) -> list[tuple[str, list[Any]]]:
    """Return each sheet's name and rows. Hidden ones too: their curves are no less curves."""
    from python_calamine import CalamineError, CalamineWorkbook, SheetTypeEnum

    too_large = OverflowError(
        f"the workbook is past the limit of {most_cells:,} cells, counted up to the last row and "
        "column of each sheet; save its sheets as CSV"
    )
    book, found = CalamineWorkbook.from_filelike(io.BytesIO(data)), []
    for number, about in enumerate(book.sheets_metadata):
        if about.typ != SheetTypeEnum.WorkSheet:
            continue
        try:
            sheet = book.get_sheet_by_index(number)
        except CalamineError as error:
            raise (too_large if "limit" in str(error) else error) from None
        rows, columns = sheet.end or (0, 0)
        if (most_cells := most_cells - (rows + 1) * (columns + 1)) < 0:
            raise too_large
        found.append((about.name, list(map(_row, sheet.to_python(skip_empty_area=False)))))
    return found


def _row(cells: list[Any]) -> list[Any]:
    while cells and cells[-1] == "":
        cells.pop()
    for position, cell in enumerate(cells):
        if type(cell) is float:
            if cell.is_integer() and abs(cell) < 2**53:  # so that curve 3 is not called 3.0
                cells[position] = int(cell)
        elif type(cell) is date:
            cells[position] = datetime(cell.year, cell.month, cell.day)
        elif cell == "":
            cells[position] = None
    return cells
