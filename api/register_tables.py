"""The hazard register as tables, for the command line and for a workbook."""

from collections.abc import Iterator, Sequence
from typing import Any

from kb.framework.kind import Table
from kb.items import Item, Json
from kb.notation import counted, ranged, shortlist
from loaders.tables.xlsx_writer import plain_workbook

WITHOUT_NOTE = "A figure without a control is a what-if. It is not in the log."


def risk_text(risk: Json) -> str:
    """A figure against its limit, or a cell of the matrix."""
    cell = ", ".join(filter(None, (risk["severity"], risk["likelihood"])))
    value = ranged(risk["value"], risk["range"])
    if value is None:
        return cell
    text = f"{value:.4g}" if isinstance(value, float) else f"≈ {value}"
    text += f" {risk['unit']}" if risk["unit"] else ""
    text += "" if risk.get("limit") is None else f", limit {risk['limit']:.4g}"
    return f"{text} ({cell})" if cell else text


def verdict_text(risk: Json) -> str:
    return "{verdict} ({advice})".format(**risk) if risk["advice"] else str(risk["verdict"])


def _action_text(action: Json | None) -> str:
    if action is None:
        return ""
    due = action["due"] and f"{'OVERDUE since' if action['overdue'] else 'by'} {action['due']}"
    return ", ".join(filter(None, (action["label"], action["owner"], due)))


def _name(row: Json) -> str:
    return f"{row['project']}/{row['name']}"


def counts_text(register: Json) -> str:
    counts = ", ".join(f"{count:,} {band}" for band, count in register["counts"].items())
    return f"{counts}. {register['got_worse']:,} got worse."


def alarms(rows: Sequence[Json]) -> Iterator[str]:
    for row in rows:
        if "closed-unacceptable" in row["flags"]:
            yield f"{_name(row)}: {row['flag_reasons']['closed-unacceptable']}"
            for made in row["caused_by"][:5]:
                yield "  Version {version} by {author}: {message}".format(**made)


def register_table(register: Json) -> Table:
    rows = [
        [
            _name(row),
            row["label"],
            row["status"] or "(model)",
            verdict_text(row),
            row["basis"],
            risk_text(row) if row["state"] == "current" else f"({row['state']})",
            row["trend"],
            row["owner"],
            _action_text(row["next_action"]),
            ", ".join(row["flags"]),
        ]
        for row in register["items"]
    ]
    columns = ["name", "label", "status", "verdict", "basis", "risk", "trend", "owner"]
    columns += ["next action", "flags"]
    title = f"Hazard register at version {register['version']}, on {register['date']}"
    return Table(title, columns, rows, counts_text(register) if rows else "")


def matrix_tables(register: Json) -> Iterator[Table]:
    for matrix in register["matrices"]:
        likelihoods = [cell["likelihood"] for cell in matrix["rows"][0]["cells"]]
        rows = [[row["severity"], *map(_cell_text, row["cells"])] for row in matrix["rows"]]
        note = spread_text(matrix["spread"])
        yield Table(f"Matrix {matrix['criterion']}", ["severity", *likelihoods], rows, note)


def _cell_text(cell: Json) -> str:
    counts = (f"{cell[basis]} {basis}" for basis in ("judged", "computed") if cell[basis])
    return ", ".join(counts) or "-"


def spread_text(count: int) -> str:
    several = counted(count, "risk is a range", "risks are ranges")
    return f"{several} over several columns, and counted in the likeliest." if count else ""


def hazard_tables(hazard: Json) -> Iterator[Table]:
    stages = {"before controls": hazard["initial"], "after controls": hazard["residual"]}
    risks = [(f"judged {name}", risk) for name, risk in stages.items() if risk]
    risks += [(f"computed by {hazard['model']}", hazard)] if hazard["model"] else []
    rows = [[name, verdict_text(risk), risk_text(risk)] for name, risk in risks]
    yield Table(
        "Risk", ["basis", "verdict", "risk"], rows, " ".join([hazard["reason"], *hazard["notes"]])
    )
    controls = [
        [
            control["label"],
            control.get("event") or control.get("gate"),
            (without := control["without"]) and without["verdict"],
            without and (risk_text(without) or without["reason"]),
            control["ratio"],
            shortlist(control["shared_with"], 3),
        ]
        for control in hazard["controls"]
    ]
    columns = ["control", "fails as", "without it", "figure without it", "ratio", "shared with"]
    yield Table("Controls", columns, controls, WITHOUT_NOTE * any(row[2] for row in controls))
    actions = [[_action_text(action), action["done"]] for action in hazard["actions"]]
    yield Table("Actions", ["action", "done"], actions)
    yield Table("Flags", ["flag", "why"], list(hazard["flag_reasons"].items()))


def turned_table(rows: Sequence[Json]) -> Table:
    """The hazards in the impact of a change."""
    cells = [
        [_name(row), row["label"], row["status"], row["owner"], row["after"]["basis"]]
        + [text(row[side]) for side in ("before", "after") for text in (verdict_text, risk_text)]
        for row in rows
    ]
    columns = ["hazard", "label", "status", "owner", "basis", "before", "risk before", "after"]
    return Table("Hazards that it turns", [*columns, "risk after"], cells)


def _record(row: Json, body: Json) -> Json:
    low, high = row["range"] or (None, None)
    plain = ("project", "name", "label", "status", "owner", "verdict", "advice", "basis", "state")
    figures = ("severity", "likelihood", "model", "figure", "value")
    own = body if row["kind"] == "hazard" else {}
    return {
        **{name: row[name] for name in (*plain, *figures)},
        "lowest": low,
        "highest": high,
        **{name: row[name] for name in ("unit", "limit", "method", "criterion", "trend", "reason")},
        "scenarios": "\n".join(row["scenarios"]),
        "assessment": row["assessment"],
        "next action": _action_text(row["next_action"]),
        "flags": "\n".join(f"{flag}: {why}" for flag, why in row["flag_reasons"].items()),
        "caused by": "\n".join("{version}: {message}".format(**made) for made in row["caused_by"]),
        **{
            name: "\n".join(own.get(name, ())) for name in ("causes", "consequences", "assumptions")
        },
        "controls": "\n".join(control["label"] for control in own.get("controls", ())),
        **{name: own.get(name) for name in ("origin", "principle", "evidence", "review_by")},
    }


def workbook(register: Json, items: Sequence[Item], filters: Json) -> bytes:
    """A record to hand over. The project's own export is the one to edit and import."""
    pairs = list(zip(register["items"], items, strict=True))
    records = [_record(row, item.body) for row, item in pairs]
    fields = ("label", "owner", "due", "done")
    actions = [
        [row["project"], row["name"], row["verdict"], *map(action.get, fields)]
        for row, item in pairs
        for action in item.body.get("actions", ())
    ]
    shared = [
        [c["label"], c["count"], "\n".join(c["hazards"])] for c in register["shared_controls"]
    ]
    about: list[list[Any]] = [
        ["Version", register["version"]],
        ["Date", register["date"]],
        ["Filter", filter_text(filters) or "none"],
        ["Verdicts", counts_text(register)],
    ]
    sheets: dict[str, list[list[Any]]] = {
        "Register": [
            list(records[0]) if records else ["name"],
            *(list(r.values()) for r in records),
        ],
        "Actions": [["project", "name", "verdict", "action", *fields[1:]], *actions],
        "Shared controls": [["control", "count", "hazards"], *shared],
        "About": [["Hazard register", "safetykb"], *about],
    }
    for number, table in enumerate(matrix_tables(register), 1):
        sheets[f"Matrix {number}"] = [[table.title, *table.columns[1:]], *map(list, table.rows)]
    return plain_workbook(sheets)


def filter_text(filters: Json) -> str:
    return "; ".join(f"{name} {value}" for name, value in filters.items() if value)
