"""A hierarchy's result, for people."""

from collections.abc import Iterator

from kb.framework.kind import Table
from kb.items import Json
from kb.kinds.fuzzy_hierarchy.series import show_time

MOST_RULES = 8  # of each controller
MOST_MOMENTS = 25
MOST_GRID = 11


def tables(result: Json) -> Iterator[Table]:
    note = "Smooth terms are defuzzified to 1e-6 of their range." * (result["method"] != "exact")
    if "time_series" in result:
        when = show_time(result["time_series"]["worst"]["time"])
        note = f"At time {when}, the worst of the window. {note}".strip()
    outputs = sorted(result["outputs"].items(), key=lambda entry: entry[0] != result["main"])
    columns = [c for c in ("value", "unit", "term", "reason") if any(c in o for _, o in outputs)]
    rows = [[name, *(output.get(column, "") for column in columns)] for name, output in outputs]
    yield Table("Outputs", ["output", *columns], rows, note)
    rows = [
        [name, given["value"], given["term"], "default" if given.get("default") else "given"]
        for name, given in result["inputs"].items()
        if given["value"] is not None
    ]
    if rows:
        yield Table("Inputs", ["input", "value", "term", "from"], rows)
    for name, show in _ANALYSES.items():
        if name in result:
            yield from show(result[name])


def _spread(count: int, most: int) -> list[int]:
    """At most so many indices, evenly from the first to the last."""
    return sorted({round(k * (count - 1) / (most - 1)) for k in range(most)})


def _part(shown: int, count: int, what: str) -> str:
    return f"{shown} of {count} {what} are shown. The JSON has all. " * (shown < count)


def _explain(explain: Json) -> Iterator[Table]:
    yield Table(
        "How the risk spread",
        ["step", "value", "term", "effect on the next"],
        [[step[k] for k in ("name", "value", "term", "effect")] for step in explain["path"]],
        "The effect is how far the next step would improve if this one alone were at its best.",
    )
    nodes = sorted(explain["nodes"].items(), key=lambda entry: (-entry[1]["level"], entry[0]))
    rows = [
        [name, rule["number"], rule["strength"], rule["text"]]
        for name, node in nodes
        for rule in node.get("rules", ())[:MOST_RULES]
    ]
    note = _part(len(rows), sum(len(node.get("rules", ())) for _, node in nodes), "rules")
    yield Table("Rules that fired", ["controller", "rule", "strength", "text"], rows, note.strip())


def _advice(advice: Json) -> Iterator[Table]:
    if advice["status"] != "found":
        yield Table("Advice", ["outcome"], [[advice["message"]]])
        return
    rows = [
        ["or" if k else "best", name, change["from"], change["to"], way["value"], way["size"]]
        for k, way in enumerate([advice, *advice["alternatives"]])
        for name, change in way["changes"].items()
    ]
    note = advice["message"] + " This is the smallest change that a search found."
    yield Table("Advice", ["way", "input", "from", "to", "level then", "size"], rows, note)


def _time_series(series: Json) -> Iterator[Table]:
    times, breach = series["times"], series.get("first_breach")
    marked = {times.index(moment["time"]) for moment in (breach, series["worst"]) if moment}
    shown = sorted(marked.union(_spread(len(times), MOST_MOMENTS)))
    columns = {"time": [*map(show_time, times)], "level": series["outputs"][series["figure"]]}
    note = _part(len(shown), len(times), "moments")
    if "verdicts" in series:
        columns["verdict"] = series["verdicts"]
        note += f"The first breach is at {show_time(breach['time'])}." if breach else "No breach."
    rows = [[column[k] for column in columns.values()] for k in shown]
    yield Table(f"{series['figure']} over time", list(columns), rows, note.strip())


def _simulation(run: Json) -> Iterator[Table]:
    closed, alone, settings = run["closed_loop"], run["open_loop"], run["settings"]
    yield Table(
        f"Holding {run['figure']} at {settings['setpoint']:.6g}",
        ["loop", "rms error", "share of time in the band"],
        [[n, c["rms_error"], c["share_in_band"]] for n, c in (("closed", closed), ("open", alone))],
        "Plant {gain:g} e^(-{delay:g} s) / ({time_constant:g} s + 1), seed {seed}.".format(
            **settings
        ),
    )
    shown = _spread(len(run["times"]), MOST_MOMENTS)
    lines = (run["times"], closed["levels"], alone["levels"], run["effort"])
    yield Table(
        "Simulation",
        ["time", "closed loop", "open loop", "effort"],
        [[line[k] for line in lines] for k in shown],
        _part(len(shown), len(run["times"]), "moments").strip(),
    )


def _surface(surface: Json) -> Iterator[Table]:
    x, y = surface["x"], surface["y"]
    shown = _spread(len(x["values"]), MOST_GRID)
    yield Table(
        f"{surface['output']} by {x['input']} (across) and {y['input']} (down)",
        [y["input"], *(f"{x['values'][i]:.4g}" for i in shown)],
        [[y["values"][j], *(surface["values"][j][i] for i in shown)] for j in shown],
        _part(len(shown), len(x["values"]), "points along each axis").strip(),
    )


def _rule_check(check: Json) -> Iterator[Table]:
    if check["passed"]:
        yield Table("Rule check", ["outcome"], [["Passed: nothing was found."]])
        return
    rows = [[found["check"], found["rule_base"], found["message"]] for found in check["findings"]]
    yield Table("Rule check", ["check", "rule base", "finding"], rows)


_ANALYSES = {
    "time_series": _time_series,
    "explain": _explain,
    "advice": _advice,
    "simulation": _simulation,
    "surface": _surface,
    "rule_check": _rule_check,
}
