"""From drafts to a checked change. Every fault is found before any is reported."""

from collections.abc import Callable, Iterable, Iterator
from dataclasses import dataclass, replace

from marshmallow import ValidationError

from kb.collector import no_collection
from kb.errors import Conflict, Invalid, NotFound, Problem, SafetyKBError, Stale
from kb.framework import registry
from kb.framework.knowledge import split
from kb.framework.schema import Body, clean_name, clean_plain_name, problems_of
from kb.items import Draft, Item, Json, Key, same
from kb.notation import shortlist
from kb.quantification.reliability_data.schema import without_notes
from kb.versioning.catalogue import Catalogue, Overlay
from kb.versioning.integrity import Integrity

# The revision of an item that has this ETag, if this knowledge base holds it.
RevisionFinder = Callable[[Key, str], Item | None]


@dataclass(frozen=True)
class Staged:
    after: Overlay  # its `changes` hold only what really changes
    warnings: list[Problem]


@no_collection()
def stage(
    drafts: Iterable[Draft],
    project: str | None,
    before: Catalogue | None = None,
    problems: Iterable[Problem] = (),
    revision: RevisionFinder = lambda key, etag: None,
) -> Staged:
    """Check drafts against the knowledge they would join. `problems` are the reader's own."""
    staging = _Staging(before, revision, list(problems))
    for draft in drafts:
        staging.gather(draft, project)
    for key, draft in staging.drafts.items():
        staging.add(key, draft)
    if staging.stale:
        raise Stale(*staging.stale)
    after = Overlay(staging.changes, before)
    integrity = Integrity(after, staging.broken)
    found = staging.problems + [staging.place(key, p) for key, p in integrity.problems()]
    found += [staging.place(key, problem) for key, problem in _two_meanings(after)]
    errors = [p for p in found if not p.warning]
    if errors:
        refusal: type[SafetyKBError] = Conflict if len(errors) == integrity.in_use else Invalid
        errors.sort(key=lambda p: (p.file or "", p.line or 0))
        raise refusal(*errors)
    return Staged(after, found)


def with_reached_models(staged: Staged) -> Staged:
    """With a warning that names each stored model which uses something that changes."""
    after, before = staged.after, staged.after.base or Overlay({})
    changed = []
    for key, new in after.changes.items():
        if old := before.get(key):
            if not (new and same(without_notes(old.body), without_notes(new.body))):
                changed.append(key)
        elif key.kind in ("ccf-group", "parameter"):  # it can join stored events, or hide a class
            changed.append(key)
    reached = after.dependents(changed) | before.dependents(filter(before.get, changed))
    models = [key for key in sorted(reached) if key.kind in registry.MODELS and before.get(key)]
    if not models:
        return staged
    names = shortlist([f"{key.project}/{key.name}" for key in models], 50)
    causes = shortlist([key.name for key in changed], 5)
    message = f"This changes what stored models use ({causes}). Their results may differ: {names}."
    return replace(staged, warnings=[*staged.warnings, Problem(message, warning=True)])


def _two_meanings(after: Overlay) -> Iterator[tuple[Key, Problem]]:
    """A name such as `lib/pump` may not come or go while it also means an item of project lib."""
    before = after.base or Overlay({})
    for key, item in after.changes.items():
        if "/" in key.name and (item is None or before.get(key) is None):
            project, name = split(key.name, key.project)
            kinds = next((k for k in (registry.MODELS, registry.SETTABLE) if key.kind in k), ())
            found = (after.get(Key(project, kind, name)) for kind in kinds or (key.kind,))
            if (other := next(filter(None, found), None)) and (item or after.users(other.key)):
                yield key, Problem(f"Its name also means the {other.key}. Give it another.")


def _joined(first: Draft, second: Draft) -> Draft | None:
    """One draft for two of the same item, if they agree: a table may add to a definition."""
    if second.is_partial < first.is_partial or (first.is_partial and not first.body):
        first, second = second, first
    if same(first.body, second.body) or (second.is_partial and second.body == {}):
        return first
    if not (second.is_partial and isinstance(first.body, dict) and second.body is not None):
        return None
    body = second.over(first.body)
    if not all(name in body and same(value, body[name]) for name, value in first.body.items()):
        return None
    return replace(first, body=body, patch=lambda stored: second.over(first.over(stored)))


class _Staging:
    def __init__(
        self, before: Catalogue | None, revision: RevisionFinder, problems: list[Problem]
    ) -> None:
        self.before = before
        self.revision = revision
        self.problems = problems
        self.stale: list[Problem] = []
        self.drafts: dict[Key, Draft] = {}
        self.changes: dict[Key, Item | None] = {}
        self.broken: dict[Key, bool] = {}  # whether enough of the body loaded to check it further

    def place(self, key: Key, problem: Problem) -> Problem:
        """Add the item, and its file and line."""
        if problem.item not in (None, str(key)):  # a check of one item may find fault with another
            named = (other for other in self.drafts if str(other) == problem.item)
            key = next(named, key)
            if str(key) != problem.item:
                return problem
        draft = self.drafts.get(key)
        file, line = (draft.file, draft.line_of(problem.path)) if draft else (None, None)
        return replace(problem, item=str(key), file=problem.file or file, line=problem.line or line)

    def gather(self, draft: Draft, project: str | None) -> None:
        key = self._key(draft, project)
        if key is None or (first := self.drafts.setdefault(key, draft)) is draft:
            return
        if joined := _joined(first, draft):
            self.drafts[key] = joined
        else:
            also = f" It is also in {first.file}, line {first.line_of(())}." if first.file else ""
            message = f"It is defined twice, differently.{also}"
            self.problems.append(Problem(message, (), str(key), draft.file, draft.line_of(())))

    def add(self, key: Key, draft: Draft) -> None:
        current = self.before.get(key) if self.before else None
        exported = self.revision(key, draft.base) if draft.base else None
        body = None if draft.body is None else self._load(key, draft, exported or current)
        if key not in self.broken:
            unchanged = same(body, current.body if current else None)
            if (exported and same(body, exported.body)) or (unchanged and not draft.expect):
                return
            self._check_precondition(key, draft, current, exported)
            if unchanged:
                return
        self.changes[key] = None if body is None else Item(key, body)

    def _key(self, draft: Draft, project: str | None) -> Key | None:
        try:
            kind = registry.kind_name(draft.kind)
            return Key(clean_plain_name(draft.project or project), kind, clean_name(draft.name))
        except (ValidationError, NotFound) as error:
            message = str(error) if isinstance(error, NotFound) else problems_of(error)[0].message
            item = f"{draft.kind} {draft.name!r}"
            self.problems.append(Problem(message, (), item, draft.file, draft.line_of(())))
            return None

    def _load(self, key: Key, draft: Draft, stored: Item | None) -> Json:
        raw = draft.over(stored.body) if stored else draft.body
        kind = registry.kind(key.kind)
        try:
            return kind.load(raw)
        except ValidationError as error:
            found = problems_of(error)
        self.problems += [self.place(key, problem) for problem in found]
        self.broken[key] = False
        if not isinstance(raw, dict):
            return {}
        # A slip in a label, or a stray field, should not hide the item's other faults.
        own = {f.data_key or n for n, f in kind.schema().fields.items()} - Body().fields.keys()
        try:
            body = kind.load({k: v for k, v in raw.items() if k in own})
        except ValidationError:
            return {}
        self.broken[key] = True
        return body

    def _check_precondition(
        self, key: Key, draft: Draft, current: Item | None, exported: Item | None
    ) -> None:
        expect = draft.expect
        if draft.base and (exported or current):
            expect = draft.base
        if expect is None or expect == (current.etag if current else ""):
            return
        if current is None:
            message = "It does not exist, or someone deleted it meanwhile."
        elif expect == "*":
            return
        elif expect == "":
            message = f"It exists already, from version {current.version}."
        else:
            message = f"Someone changed it meanwhile, in version {current.version}."
        advice = " Start again from the current version, so that no edit is lost."
        self.stale.append(self.place(key, Problem(message + advice)))
