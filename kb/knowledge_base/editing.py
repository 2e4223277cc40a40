"""KnowledgeBase: drafts, and renaming."""

from collections.abc import Sequence

from kb.editing import draft_files
from kb.editing.draft_files import DraftFiles, DraftState
from kb.editing.draft_preview import DraftPreview
from kb.editing.draft_view import DraftView
from kb.editing.drafts import ProjectDraft
from kb.editing.mending import Premise, mend
from kb.editing.renaming import renaming
from kb.errors import Stale
from kb.framework.figure import Edit
from kb.framework.schema import clean_name, clean_plain_name, cleaned
from kb.items import Json, Key
from kb.knowledge_base.changing import Changing, Mode, mode_of
from kb.knowledge_base.core import key_of
from kb.versioning.lineage import rename_message


class Editing(Changing):
    def rename(
        self,
        project: str,
        kind: str,
        name: str,
        new_name: str,
        message: str | None = None,
        *,
        dry_run: bool = False,
        propose: bool = False,
        if_match: str | None = None,
    ) -> Json:
        """One commit gives the item its new name, there and in everything that names it."""
        key, new_name = key_of(project, kind, name), cleaned(clean_name, new_name, "name")
        drafts, stored = [], self._repository.at()
        if not self.is_retry():  # the old name has gone, and the log holds the answer
            item = stored.need(key)
            if if_match and if_match.removeprefix("W/").strip('"') not in ("*", item.etag):
                raise Stale(f"Someone changed the {key} meanwhile, in version {item.version}.")
            drafts = renaming(stored, key, new_name)
        return self.submit(
            drafts, rename_message(key, new_name, message), mode_of(dry_run, propose)
        )

    def draft(self, project: str) -> ProjectDraft:
        """The acting person's own. The project need not exist yet."""
        files = DraftFiles(self.path, self.actor.name)
        return ProjectDraft(self._repository, files, cleaned(clean_plain_name, project, "project"))

    def drafts(self) -> list[DraftState]:
        """Those of the acting person that hold something."""
        found = [state for state in DraftFiles(self.path, self.actor.name).every() if state.items]
        return sorted(found, key=lambda state: state.project)

    def mend(
        self, project: str, text: str, edits: Sequence[Edit], rests_on: Sequence[Premise]
    ) -> ProjectDraft:
        """Puts a verdict's mend into the acting person's draft, as that is now."""
        with draft_files.lock:  # the second of two quick clicks finds the first one done
            draft = self.draft(project)
            mend(draft, self._repository.at(), text, edits, rests_on)
        return draft

    def submit_draft(self, draft: ProjectDraft, message: str, mode: Mode) -> Json:
        return draft.submit(
            lambda changes: self.submit(changes, message, mode), keep=mode == "preview"
        )

    def draft_preview(self, view: DraftView, key: Key, request: Json | None = None) -> DraftPreview:
        item = view.catalogue.need(key)
        return DraftPreview(item, view.catalogue, view.version, self._workers, request or {})
