"""CSV, xlsx and Parquet. Text that a spreadsheet would run as a formula stays text."""

import re
from pathlib import Path
from typing import Any, TextIO

import pandas as pd

from hydro_core.errors import UsageError

_FORMULA = re.compile(r"\A(?=\s*[=+\-@]|[\t\r])")
_SHEET_ROWS = 1_048_575


def write_csv(frame: pd.DataFrame, target: TextIO | Path) -> None:
    """An apostrophe goes before text that starts like a formula; our reader takes it off again."""
    plain = _with_written_times(frame)
    for position, kind in enumerate(plain.dtypes):
        if pd.api.types.is_string_dtype(kind):
            plain.isetitem(position, plain.iloc[:, position].map(_guarded).array)
    plain.to_csv(target, index=False, header=[_guarded(name) for name in plain.columns], lineterminator="\n")


def write_xlsx(frame: pd.DataFrame, target: Path) -> None:
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.cell.cell import ILLEGAL_CHARACTERS_RE
    from openpyxl.utils import get_column_letter

    if len(frame) > _SHEET_ROWS:
        raise UsageError(f"{len(frame):,} rows do not fit a worksheet; choose a shorter period, or CSV")
    book = Workbook(write_only=True)
    sheet = book.create_sheet("data")
    sheet.freeze_panes = "A2"
    for position, name in enumerate(frame.columns, 1):
        sheet.column_dimensions[get_column_letter(position)].width = (
            26 if name == "time" else max(12, len(name) + 2)
        )

    def cell(value: Any) -> Any:
        if not isinstance(value, str):
            return None if pd.isna(value) else value
        text = WriteOnlyCell(sheet, ILLEGAL_CHARACTERS_RE.sub("\ufffd", value))
        text.data_type = "s"
        if _FORMULA.match(value):
            text.quotePrefix = True
        return text

    sheet.append([cell(name) for name in frame.columns])
    for row in _with_written_times(frame).itertuples(index=False):
        sheet.append([cell(value) for value in row])
    book.save(target)


def write_parquet(frame: pd.DataFrame, target: Path) -> None:
    days = {str(name): frame[name].dt.date for name in frame.select_dtypes("datetime")}
    frame.assign(**days).to_parquet(target, index=False)


def _guarded(value: Any) -> Any:
    return _FORMULA.sub("'", value) if isinstance(value, str) else value


def _with_written_times(frame: pd.DataFrame) -> pd.DataFrame:
    """With its offset, which a spreadsheet's own dates cannot hold, no hour is ambiguous."""
    plain = frame.copy()
    for position, kind in enumerate(frame.dtypes):
        if isinstance(kind, pd.DatetimeTZDtype):
            codes, moments = pd.factorize(frame.iloc[:, position])
            texts = pd.array([*(moment.isoformat() for moment in moments), None], dtype="str")
            plain.isetitem(position, texts.take(codes))
    return plain
