"""Exercise sheets: `Sheet` and `Mistake` define one, and `open_sheet` opens it in its notebook."""

from qnlearn.sheets.authoring import Sheet
from qnlearn.sheets.errors import SheetError
from qnlearn.sheets.marks import Mistake
from qnlearn.sheets.worksheet import open_sheet

__all__ = ["Mistake", "Sheet", "SheetError", "open_sheet"]
