"""Lines of bare numbers, as programs write them, read a block at a time."""

import re
from typing import Any

FAR_EXPONENT = re.compile(r"-\d{3}(?<=[eE]-...)")  # it may pass a float's range, and read as 0


def read_bare(
    text: str, delimiter: str, mark: str, height: int, width: int
) -> tuple[list[list[Any]], list[str]] | None:
    """The columns, and the rows with commas and decimal points. None at the least doubt."""
    import numpy as np

    data, allowed = f"\n{text}".encode(), f"0123456789eE+-\n{delimiter}{mark}".encode()
    if not height or delimiter not in ",;\t|" or delimiter == mark or data.translate(None, allowed):
        return None
    codes = np.frombuffer(data, np.uint8)
    opens = (codes[:-2] == ord("\n")) | (codes[:-2] == ord(delimiter))
    if (opens & (codes[1:-1] == ord("0")) & (codes[2:] - ord("0") < 10)).any():
        return None  # 007 is a name
    if "-" in text and FAR_EXPONENT.search(text):
        return None
    rows = text.replace(mark or ".", ".").replace(delimiter, ",").removesuffix("\n").split("\n")
    if len(rows) != height or "" in rows:
        return None
    try:
        table = np.loadtxt(rows, delimiter=",", comments=None, ndmin=2)
    except ValueError:
        return None
    if table.shape != (height, width) or not np.isfinite(table).all():
        return None
    return table.T.tolist(), rows
