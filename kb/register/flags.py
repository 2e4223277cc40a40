"""What a hazard record lacks, by Regulation (EU) 402/2013, annex I, and what needs attention."""

from collections.abc import Iterator

from kb.items import Json
from kb.kinds.hazard.schema import SIDES, status_of
from kb.notation import quoted, shortlist
from kb.quantification.verdicts.bands import BANDS, UNDETERMINED, Band
from kb.register.history import Turn
from kb.register.risk import Risk
from kb.register.subjects import Subject

Flag = tuple[str, str]  # its name, and a sentence

# The gravest first. Those in URGENT say that the row's risk or status cannot be relied on.
URGENT = (
    "closed-unacceptable",
    "closed-stale",
    "closed-undetermined",
    "failed",
    "stale",
    "not-assessed",
    "judged-worse",
    "action-overdue",
    "review-overdue",
    "transfer-not-accepted",
    "closed-no-evidence",
)
FLAGS = (
    *URGENT,
    "needs-inputs",
    "no-criterion",
    "no-matrix",
    "not-rated",
    "no-figure",
    "no-owner",
    "no-origin",
    "no-principle",
    "no-barrier",
    "no-hazard",
)


def flags_of(subject: Subject, risk: Risk, state: str, turn: Turn | None, today: str) -> list[Flag]:
    body = subject.item.body
    if status_of(body) == "cancelled":
        return []
    found = list(_of_the_risk(subject, risk, state))
    if subject.item.key.kind == "hazard":
        found += [*_of_the_record(body, risk, state), *_of_closing(body, risk, state, turn)]
        found += _overdue(body, today)
    else:
        found.append(
            (
                "no-hazard",
                "It has a criterion, and no hazard of its project judges it whole.",
            )
        )
    return sorted(found, key=lambda flag: FLAGS.index(flag[0]))


def _of_the_risk(subject: Subject, risk: Risk, state: str) -> Iterator[Flag]:
    rating = subject.rating
    if subject.computation is None:
        if risk.verdict == UNDETERMINED:
            yield "no-matrix" if risk.basis and not risk.criterion else "not-rated", risk.reason
    elif state != "current":
        yield state, risk.reason
    elif risk.criterion is None:
        yield "no-criterion", risk.reason
    elif subject.item.body.get("residual") and _is_worse(rating.verdict, risk.verdict):
        found = f"The model finds it {risk.verdict}"
        yield "judged-worse", f"{found}, but it is judged {rating.verdict} after controls."


def _is_worse(one: Band, other: Band) -> bool:
    return one in BANDS and other in BANDS and BANDS.index(one) > BANDS.index(other)


def _of_the_record(body: Json, risk: Risk, state: str) -> Iterator[Flag]:
    """Clauses 4.1.2, 2.3 to 2.5 and 4.2, and the rule of a bow-tie."""
    for field, what in (
        ("owner", "owner"),
        ("origin", "origin"),
        ("principle", "acceptance principle"),
    ):
        if not body.get(field, "").strip():
            yield f"no-{field}", f"It has no {what}."
    figureless = state == "current" and risk.value is None and not risk.range
    if body.get("principle") == "explicit-estimate" and (figureless or state == "needs-inputs"):
        yield "no-figure", "Its principle is an explicit estimate, and no model gives it a figure."
    if status_of(body) == "transferred" and "transfer_accepted" not in body:
        party = body.get("transferred_to", "").strip() or "the other party"
        yield "transfer-not-accepted", f"It is not controlled until {party} accepts it."
    if bare := [text for side in SIDES for text in unguarded(body, side)]:
        yield "no-barrier", f"No control stands against {quoted(bare, 4)}."


def unguarded(body: Json, side: str) -> list[str]:
    guarded = {text for control in body.get("controls", ()) for text in control.get(side, ())}
    return [text for text in body.get(SIDES[side], ()) if text not in guarded]


def _of_closing(body: Json, risk: Risk, state: str, turn: Turn | None) -> Iterator[Flag]:
    """Clauses 3.1 and 3.4."""
    if status_of(body) != "closed":
        return
    if turn:
        yield "closed-unacceptable", _turned(turn)
    elif state != "current":
        yield "closed-stale", "It is closed, and has no standing assessment."
    elif risk.verdict == UNDETERMINED:
        yield "closed-undetermined", "It is closed, and its risk is undetermined."
    shown = [control.get("evidence", "").strip() for control in body.get("controls", ())]
    if not (body.get("evidence", "").strip() or (shown and all(shown))):
        yield "closed-no-evidence", "It is closed with no evidence that its measures are met."


def _turned(turn: Turn) -> str:
    versions = shortlist(map(str, turn.versions))
    if not turn.complete:
        return (
            f"It is closed, and has been unacceptable since version {turn.versions[-1]} or before."
        )
    if turn.versions == [turn.closed]:
        return f"It was unacceptable already when version {turn.closed} closed it."
    if len(turn.versions) == 1:
        return f"It is closed, and version {versions} made it unacceptable."
    return f"It is closed, and has been unacceptable since one of the versions {versions}."


def open_actions(body: Json) -> list[Json]:
    """The first that is due comes first."""
    waiting = (action for action in body.get("actions", ()) if "done" not in action)
    return sorted(waiting, key=lambda action: action.get("due", "9999-99-99"))


def is_overdue(action: Json, today: str) -> bool:
    return "done" not in action and bool(action.get("due", today) < today)


def _overdue(body: Json, today: str) -> Iterator[Flag]:
    """Clause 4.1.1."""
    if body.get("review_by", today) < today:
        yield "review-overdue", f"Its review was due by {body['review_by']}."
    if late := [action for action in open_actions(body) if is_overdue(action, today)]:
        listed = shortlist(
            (f"{action['label']!r}, due {action['due']}" for action in late), 3, "; "
        )
        yield "action-overdue", f"Overdue: {listed}."
