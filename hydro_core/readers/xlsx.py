"""Time series in an Excel workbook."""

from pathlib import Path

from hydro_core.readers.collector import Collector
from hydro_core.readers.table.read import NoTimeError, read_rows
from hydro_core.readers.workbook import read_sheets


def read_xlsx(path: Path, collector: Collector) -> None:
    """Read the sheet asked for, or else every visible sheet that has times, such as one for each month."""
    sheets = {title: rows for title, rows in read_sheets(path, collector.options.sheet).items() if any(rows)}
    for title, rows in sheets.items():
        place = f"{path}, sheet {title}"
        try:
            read_rows(rows, place, collector)
        except NoTimeError:
            if len(sheets) == 1:
                raise
            collector.warn("it has no column of times, and is not read", place)
