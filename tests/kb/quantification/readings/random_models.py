"""Seeded random knowledge files, one kind for each reading of docs/readings.md.

Each says all that its reading needs. The model is `m`, and its criterion is `limit`. Failures are
frequent enough to sample, unless `rarity` scales them down.
"""

import random

from tests.kb.quantification.readings.documents import model_of

CYCLE = 2920  # hours, after which all tests repeat
STILL = ["chance", "chance", "exposed"]
AGEING = ["exponential", "weibull"]
RESTORED = ["repaired", "tested", "tested"]
READINGS = {}


def reading(build):
    READINGS[build.__name__] = build
    return build


def random_model(name, seed, *, rarity=1, negations=0.15):
    """Its criterion has no limits yet."""
    writer = Writer(name, seed, rarity, negations)
    READINGS[name](writer)
    return {kind: items for kind, items in writer.document.items() if items}


def with_limits(document, tolerable, ratio=2):
    criterion = document["criteria"]["limit"]
    acceptable = tolerable * ratio if criterion.get("worse") == "lower" else tolerable / ratio
    limits = {"tolerable": float(tolerable), "acceptable": float(acceptable)}
    return document | {"criteria": {"limit": criterion | limits}}


class Writer:
    def __init__(self, name, seed, rarity, negations):
        self.draw, self.seed = random.Random(f"{name} {seed}"), seed
        self.rarity, self.negations = rarity, negations
        kinds = ["basic-events", "probability-classes", "parameters", "fault-trees"]
        self.document = {kind: {} for kind in kinds}
        self.events, self.classes, self.parameters, self.trees = self.document.values()
        self.flight_time = None

    def one_of(self, *choices):
        return self.draw.choice(choices)

    def rate(self):
        return self.rarity * 10 ** self.draw.uniform(-4.1, -3.3) * (40 if self.flight_time else 1)

    def life(self):
        return CYCLE * self.one_of(1, 2)

    def body(self, role):
        draw, rate = self.draw, self.rate()
        if role == "chance":
            return {"probability": draw.uniform(0.1, 0.5) * self.rarity**0.5}
        if role == "initiator":
            hourly = {"frequency": rate, "unit": "per-hour"}
            yearly = {"frequency": rate * 8760, "unit": "per-year"}
            return hourly if self.flight_time else self.one_of(hourly, yearly)
        interval = self.one_of(730, 1460, CYCLE)
        tests = self.one_of({}, {}, {"first_test": interval / 2}, {"repair_rate": 0.01})
        if self.flight_time:
            interval, tests = self.flight_time * self.one_of(2, 3, 4, 6, 12), {}
        failure = {
            "exponential": {"rate": rate},
            "weibull": {"model": "weibull", "scale": 1 / rate, "shape": draw.uniform(1, 2.5)},
            "exposed": {
                "rate": rate,
                "time": self.one_of(20, 50) * (1 if self.flight_time else 20),
            },
            "briefly exposed": {"rate": rate, "time": 8},
            "repaired": {"model": "glm", "rate": rate, "repair_rate": draw.uniform(1e-3, 4e-3)},
            "standby": {"model": "glm", "rate": rate, "repair_rate": 0.01, "on_demand": 0.1},
            "tested": {"model": "periodic-test", "rate": rate, "interval": interval, **tests},
        }[role]
        return {"failure": {"model": "exponential"} | failure}

    def add(self, body):
        self.events[name := f"e{len(self.events)}"] = body
        return name

    def event(self, role, **more):
        body = self.body(role)
        if role != "initiator" and self.draw.random() < 0.25:
            self.classes[name := f"c{len(self.classes)}"] = body
            body = {"class": name}
        return self.add(body | more)

    def parts(self, *roles, **more):
        """One event for each list of roles."""
        return [self.event(self.draw.choice(choices), **more) for choices in roles]

    def logic(self, names, negations=0):
        """A formula that uses every name, and may use one twice."""
        names = self.draw.sample(names, len(names))
        if len(names) > 3:
            repeated = names[:1] * (self.draw.random() < 0.5)
            names = [self.logic(names[:2], negations), self.logic(names[2:] + repeated, negations)]
        names = [{"not": name} if self.draw.random() < negations else name for name in names]
        vote = [{"atleast": 2, "of": names}] * 2 * (len(names) == 3)
        return self.one_of({"and": names}, {"or": names}, {"or": names}, *vote)

    def inner(self, names):
        """Sometimes the first two events come `from` a tree of their own."""
        if self.draw.random() < 0.75:
            return names
        self.trees["inner"] = {"gates": {"top": self.logic(names[:2])}}
        return [self.add({"from": {"model": "inner"}}), *names[2:]]

    def judge(self, top, criterion, kind="fault-trees", **fields):
        body = {"gates": {"top": top}} if kind == "fault-trees" else top
        self.document.setdefault(kind, {})["m"] = body | {"criterion": "limit", **fields}
        self.document["criteria"] = {"limit": {k: v for k, v in criterion.items() if v}}

    def judge_any_logic(self, names, criterion, **fields):
        names = self.inner(names)
        if self.draw.random() < 0.2:
            rows = [names[i : i + 2] for i in range(len(names) - 1)]
            self.judge({"rows": rows}, criterion, "hazard-functions", **fields)
        elif self.negations and self.draw.random() < 0.2 and criterion.get("unit") in (None, "%"):
            self.judge({"not": self.logic(names)}, criterion | {"worse": "lower"}, **fields)
        else:
            self.judge(self.logic(names, self.negations), criterion, **fields)

    def guarded(self, starters, roles):
        """The top event needs one of the starters, and enablers that they may share."""
        enablers = self.parts(roles, roles, ["chance"], enabler=True)
        ways = [[start, self.logic(self.draw.sample(enablers, 2))] for start in starters]
        return {"or": [{"and": way} for way in ways]}

    def exposure(self, value, unit):
        self.parameters["use"] = {"value": value, "unit": unit}
        return {"exposure": ["use"]}

    def hourly_or_yearly(self):
        return {"unit": self.one_of("per-hour", "per-year")}

    def event_tree(self, roles, start=None, shared=(), **fields):
        """Two barriers that share an event."""
        common, *own = self.parts(*roles)
        for name, names in (("first", [*own[:1], *shared]), ("second", own[1:])):
            self.trees[name] = {"gates": {"top": self.logic([common, *names])}}
        start = start or {"frequency": self.draw.uniform(0.1, 2)}
        rows = {"safe": "0-", "saved": "10", "lost": "11"}
        body = {
            "initiating_event": {"name": "start", "unit": "per-year", **start},
            "functional_events": [{"name": n, "formula": {"tree": n}} for n in ("first", "second")],
            "table": [{"sequence": name, "states": states} for name, states in rows.items()],
            "outcomes": {
                "damage": {"sequences": ["saved", "lost"], "loss": 1000},
                "ruin": {"sequences": ["lost"], "loss": 4000},
            },
            "loss_unit": "EUR",
        }
        names = ["lost", "damage", "ruin", *(["saved"] if self.negations else [])]
        criteria = [{"figure": f"{name}.frequency"} | self.hourly_or_yearly() for name in names]
        criteria.append({"figure": "expected_loss", "unit": "EUR per year"})
        self.judge(body, self.one_of(*criteria), "event-trees", **fields)

    def uncertain_pair(self):
        """Two redundant parts that share a distribution, behind a third. The kinds take turns."""
        kind = ["lognormal", "mission", "beta", "mean", "frequency"][self.seed % 5]
        criterion, fields = {}, {}
        if kind in ("lognormal", "beta"):
            lognormal = {"mean": 0.1, "error_factor": 3}
            given = {"alpha": 1, "beta": self.draw.uniform(3, 6)} if kind == "beta" else lognormal
            self.classes["shared"] = {"distribution": {"type": kind, **given}}
            pair = {"class": "shared"}
        else:
            gamma = {"type": "gamma", "shape": 0.7, "scale": self.draw.uniform(6e-5, 1e-4)}
            self.parameters["shared"] = {"distribution": gamma, "unit": "per-hour"}
            tested = {"model": "periodic-test", "interval": CYCLE}
            failure, criterion, fields = {
                "mission": ({"model": "exponential"}, {}, {"mission_time": 2000}),
                "mean": (tested, {"unit": "PFDavg"}, {}),
                "frequency": (tested, {"unit": "per-year"}, {"initiators": "once"}),
            }[kind]
            pair = {"failure": failure | {"rate": "shared"}}
        third = self.add({"probability": self.draw.uniform(0.6, 0.9)})
        self.judge(
            {"and": [self.add(dict(pair)), self.add(dict(pair)), third]}, criterion, **fields
        )


@reading
def probability(w):
    unit = w.one_of(None, "%", "per demand", "PFD")
    w.judge_any_logic(w.parts(*[STILL] * 5), {"unit": unit})


@reading
def mission(w):
    parts = w.parts(AGEING, AGEING, AGEING + STILL, STILL)
    w.judge_any_logic(parts, {"unit": w.one_of(None, "%")}, mission_time=w.draw.randint(1000, 6000))


@reading
def moment(w):
    parts = w.parts(RESTORED, [*RESTORED, "standby"], AGEING + RESTORED, STILL)
    hours = w.one_of(CYCLE, w.draw.randint(200, 6000))
    w.judge_any_logic(parts, {"figure": "probability"}, mission_time=hours)


@reading
def mean_in_the_long_run(w):
    parts = w.parts(RESTORED, RESTORED, [*RESTORED, "standby"], STILL)
    w.judge_any_logic(parts, {"unit": w.one_of(None, "%", "PFDavg", "PFD", "per demand")})


@reading
def mean_over_a_life(w):
    parts = w.parts(AGEING, RESTORED + AGEING, RESTORED, STILL)
    criterion = w.one_of({"unit": "PFDavg"}, {"figure": "pfd_avg.mean"})
    w.judge_any_logic(parts, criterion, mission_time=w.life())


@reading
def frequency_in_the_long_run(w):
    starters = [w.logic(w.inner(w.parts(RESTORED, RESTORED, RESTORED)))]
    starters += w.parts(["initiator", "briefly exposed"])
    w.judge(w.guarded(starters, RESTORED + STILL), w.hourly_or_yearly(), initiators="once")


@reading
def frequency_over_a_life(w):
    starters = [w.logic(w.inner(w.parts(AGEING, AGEING + RESTORED))), w.event("initiator")]
    top = w.guarded(starters, AGEING + RESTORED)
    w.judge(top, w.hourly_or_yearly(), initiators="once", mission_time=w.life())


@reading
def frequency_of_recurring_failures(w):
    """The two cases in which its meaning is plain."""
    roles = AGEING + RESTORED
    in_series = w.draw.random() < 0.4
    top = {"or": w.parts(roles, roles)} if in_series else w.guarded(w.parts(roles), roles)
    w.judge(top, w.hourly_or_yearly(), initiators="recur", mission_time=CYCLE)


@reading
def frequency_of_chances(w):
    occasion = w.one_of("year", "month", "flight", "movement")
    counted = occasion in ("flight", "movement")
    fields = w.exposure(w.draw.randint(5, 50), f"{occasion}s per year") if counted else {}
    starters = [w.logic(w.parts(["chance"], ["chance"], per=occasion))]
    starters += w.parts(*[["initiator"]] * w.one_of(0, 1))
    w.judge(w.guarded(starters, [*RESTORED, "chance"]), w.hourly_or_yearly(), **fields)


@reading
def frequency_of_demands(w):
    use = w.exposure(w.draw.randint(5, 50), "demands per year")
    w.judge(w.logic(w.parts(*[["chance"]] * 4)), w.hourly_or_yearly(), **use)


@reading
def period(w):
    unit, hours = w.one_of(("per-hour", 1), ("per-year", 1), ("per-year", 8760), ("per month", 730))
    top = {"or": [w.logic(w.parts(["chance"], ["chance"])), w.logic(w.parts(AGEING, STILL))]}
    w.judge(top, {"unit": unit}, mission_time=hours, initiators="once")


@reading
def flights(w):
    w.flight_time = w.one_of(5, 7.5, 12)
    active, fields = ["exponential", "initiator"], {"flight_time": w.flight_time}
    units = ["per flight hour", "per flight hour", "per flight"]
    if w.draw.random() < 0.3:
        active, fields["mission_time"] = AGEING, w.flight_time * w.one_of(12, 18)
    else:
        units.append("per-hour")
    latent = w.logic(w.inner(w.parts(["tested"], ["tested"], ["tested", *STILL])))
    ways = [{"and": [*w.parts(active), latent]}, {"and": w.parts(["tested"], ["tested"])}]
    w.judge({"or": ways}, {"unit": w.one_of(*units)}, **fields)


@reading
def flights_by_the_calendar(w):
    w.flight_time, use = w.one_of(5, 12), w.one_of(500, 3000)
    w.parameters["yearly"] = {"value": w.rate() * use, "unit": "per-year"}
    active = w.add({"failure": {"model": "exponential", "rate": "yearly"}})
    top = {"and": [active, {"or": w.parts(["tested"], ["chance"])}]}
    fields = w.exposure(use, "flight hours per year")
    w.judge(top, {"unit": "per flight hour"}, flight_time=w.flight_time, **fields)


@reading
def demand_in_the_long_run(w):
    w.event_tree([RESTORED, [*RESTORED, "standby"], RESTORED, STILL])


@reading
def demand_with_a_run_time(w):
    stated = w.one_of({"mission_time": 700}, {"mission_time": 2000, "mission_is": "run-time"})
    w.event_tree([AGEING + RESTORED, ["exponential"], RESTORED, STILL], **stated)


@reading
def demand_in_a_life(w):
    roles = [AGEING + RESTORED, AGEING, RESTORED, STILL]
    w.event_tree(roles, mission_time=w.life(), mission_is="life")


@reading
def demand_from_a_fault_tree(w):
    """An enabler of the initiating event is also part of a barrier."""
    shared = w.event(w.one_of(*RESTORED), enabler=True)
    first, second = w.parts(["initiator"], ["initiator", "repaired"])
    w.trees["cause"] = {"gates": {"top": {"or": [{"and": [first, shared]}, second]}}}
    fields = w.one_of({}, {"mission_time": 700}, {"mission_time": w.life(), "mission_is": "life"})
    roles = [RESTORED, AGEING if fields else RESTORED, RESTORED, STILL]
    w.event_tree(roles, {"tree": "cause"}, [shared], initiators="once", **fields)


@reading
def mean_over_distributions(w):
    w.uncertain_pair()


@reading
def confidence(w):
    w.uncertain_pair()
    w.document["criteria"]["limit"]["confidence"] = w.one_of(0.85, 0.9, 0.95)


def leave_out(document, turn):
    """Removes one thing that the author had stated, and gives its name. None if there is none."""
    model, criterion = model_of(document), document["criteria"]["limit"]
    fields = ["mission_time", "mission_is", "initiators", "flight_time", "exposure"]
    choices = [([model], name) for name in fields if name in model]
    if "figure" in criterion and "initiating_event" not in model:
        choices.insert(0, ([criterion], "figure"))
    for name in ("per", "enabler"):
        if bodies := [body for body in document["basic-events"].values() if name in body]:
            choices.append((bodies, name))
    bodies, name = choices[turn % len(choices)] if choices else ([], None)
    for body in bodies:
        del body[name]
    return name
