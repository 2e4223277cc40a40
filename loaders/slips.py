"""Name the usual slips behind a YAML or JSON parser's own, terser message."""

import re

_BOTH = {
    r"^\s*```": "Remove the ``` lines.",
    "[\u00a0\u202f]": "The line has a no-break space: retype it as a plain one.",
    "[“”„‘’]": "The line has typographic quotes: use plain ones.",
}
YAML_SLIPS = {r"^ *\t": "Indent with spaces, not tabs.", **_BOTH}
JSON_SLIPS = {
    **_BOTH,
    r"(^|\s)(//|/\*|#)": "JSON has no comments.",
    r"^\s*[}\]]|,\s*[}\]]": "Look for a comma before the closing bracket.",
}


def hint(text: str, line: int | None, slips: dict[str, str]) -> str:
    if not text.strip():
        return " It is empty."
    shown = "".join(text.split("\n")[line - 1 : line]) if line else ""
    return next((f" {mend}" for slip, mend in slips.items() if re.search(slip, shown)), "")
