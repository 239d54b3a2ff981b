"""A DataFrame as a table for the terminal."""

from typing import Any

import pandas as pd

from hydro_cli.output import print_table


def print_frame(frame: pd.DataFrame) -> None:
    print_table(
        [str(name) for name in frame.columns],
        ([cell_text(cell) for cell in row] for row in frame.itertuples(index=False)),
    )


def cell_text(cell: Any) -> str:
    """Numbers to a millimetre or a litre a second; times to the minute where that loses nothing."""
    if pd.api.types.is_scalar(cell) and pd.isna(cell):
        return ""
    if isinstance(cell, pd.Timestamp):
        if cell.tz is None and cell == cell.normalize():
            return cell.date().isoformat()
        return cell.isoformat(" ", "seconds" if cell.second else "minutes")
    if isinstance(cell, float):
        return f"{cell:.3f}" if abs(cell) >= 0.1 or cell == 0 else f"{cell:.3g}"
    return str(cell)
