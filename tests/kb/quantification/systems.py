"""Short ways to write small systems."""

from tests.support import load

HOURLY = {"tolerable": 1e-7, "unit": "per-hour"}
FLYING = {"tolerable": 1e-9, "unit": "per flight hour"}


def exponential(rate, **more):
    return {"failure": {"model": "exponential", "rate": rate}, **more}


def repaired(rate, repair=0.1, **more):
    return {"failure": {"model": "glm", "rate": rate, "repair_rate": repair}, **more}


def checked(rate, interval, **more):
    return {"failure": {"model": "periodic-test", "rate": rate, "interval": interval}, **more}


def system(events, top=None, criterion=None, **kinds):
    body = {"gates": {"top": top or {"and": [*events]}}} | ({"criterion": "c"} if criterion else {})
    document = {"basic-events": events, "fault-trees": {"t": body} | kinds.pop("fault_trees", {})}
    document |= {"criteria": {"c": criterion}} if criterion else {}
    return load(document | {kind.replace("_", "-"): items for kind, items in kinds.items()})


def ask(workspace, *analyses, model="t", set=None, **options):
    request = {"with": [*analyses], "options": options, "set": set or {}}
    return workspace.assess(model, request)["result"]
