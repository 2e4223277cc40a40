"""An assessment's tables, as the pages, the report and the downloads have them."""

import io
from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace
from functools import cached_property
from typing import Any

from api.answers import Answer, answer_of
from api.common_causes import splits_of
from api.labels import Labels, label_of
from kb.assessment.preview_cache import NoFigures
from kb.assessment.records import model_key
from kb.assessment.request import load_request
from kb.assessment.run import BATCH, COMPARISON
from kb.assessment.tables import result_tables
from kb.errors import Invalid, NotFound
from kb.framework import registry
from kb.framework.case import Case
from kb.framework.kind import Table
from kb.items import Json
from kb.knowledge_base import KnowledgeBase
from kb.quantification.boolean_models import Quantifier, StructureBuilder
from kb.quantification.reliability_data.common_causes import group_of
from loaders.tables.batch import CsvWriter


class ResultTables:
    def __init__(self, kb: KnowledgeBase, id: int) -> None:
        self.kb, self.id, self.assessment = kb, id, kb.answer_of(id)
        self.result: Json = self.assessment["result"] or {}

    @cached_property
    def request(self) -> Json:
        return dict(self.kb.request_of(self.id))

    @cached_property
    def labels(self) -> Labels:
        stored = self.kb.catalogue(self.assessment["version"])
        model = stored.need(model_key(self.assessment))
        split = self.request.get("options", {}).get("common_causes", True)
        return Labels(model, stored.closure(model), split)

    @cached_property
    def answer(self) -> Answer:
        return answer_of(self.result, self.labels) if self.result else Answer()

    @cached_property
    def details(self) -> list[Table]:
        if not self.result:
            return []
        tables = list(result_tables(self.assessment["kind"], self.result))
        if self.result["method"] == BATCH:
            return [self._with_inputs(table) for table in tables]
        return [*map(self._in_words, tables), *self._common_causes()]

    @property
    def every(self) -> list[Table]:
        """In the order in which they are numbered, from 1."""
        return [*self.details, *self.answer.tables]

    def listed(self) -> list[Json]:
        tables = enumerate(self.every, 1)
        return [{"number": n, "title": t.title, "rows": len(t.rows)} for n, t in tables]

    def numbered(self, number: int) -> Table:
        if not 1 <= number <= len(self.every):
            raise NotFound(f"Assessment {self.id} has no table {number}.")
        return self.every[number - 1]

    def csv(self, number: int, decimal: str | None = None) -> bytes:
        """Every row and digit. The note stays, for it may say that the figures are estimates."""
        table, out = self.numbered(number), io.StringIO()
        rows: list[list[Any]] = [list(table.columns), *map(list, table.rows)]
        if table.note:
            for place, row in enumerate(rows):
                row.append("note" if place == 0 else table.note if place == 1 else None)
        CsvWriter(out, decimal).write_rows(rows)
        return out.getvalue().encode("utf-8-sig")  # without the mark, Excel reads another encoding

    @cached_property
    def _cut_sets(self) -> dict[Any, str]:
        groups = (self.result.get(name, {}).values() for name in ("sequences", "outcomes"))
        parts = [self.result, *(part for group in groups for part in group)]
        sets = (c["events"] for part in parts for c in part.get("cut_sets", {}).get("top", ()))
        return {", ".join(names): self.labels.cut_set(names) for names in sets}

    def _in_words(self, table: Table) -> Table:
        columns, rows = list(table.columns), [list(row) for row in table.rows]
        if columns[:2] == ["rank", "events"]:
            words = [self._cut_sets.get(row[1]) for row in rows]
            if any(
                w and w.replace(" AND ", ", ") != r[1] for w, r in zip(words, rows, strict=True)
            ):
                columns.insert(2, "in words")
                for row, text in zip(rows, words, strict=True):
                    row.insert(2, text)
        elif columns[:2] == ["event", "label"]:
            for row in rows:
                row[1] = self.labels.part(str(row[0])) or row[1]
        return replace(table, columns=columns, rows=rows)

    def _with_inputs(self, table: Table) -> Table:
        """A batch's rows mean little without the values that they were asked with."""
        with suppress(Invalid):
            given = load_request(self.assessment["kind"], self.request)["batch"]
            cells = zip(*given.values(), strict=True)
            rows = [
                [
                    row[0],
                    *(c if isinstance(c, str | float | bool | None) else str(c) for c in own),
                    *row[1:],
                ]
                for row, own in zip(table.rows, cells, strict=True)
            ]
            return replace(table, columns=["row", *given, *table.columns[1:]], rows=rows)
        return table

    def _common_causes(self) -> Iterator[Table]:
        if self.result["method"] == COMPARISON or not self.labels.groups:
            return
        preview = self.kb.preview(self.labels.model.key, self.assessment["version"], self.request)
        title = "Events that a common cause splits"
        try:
            rows, fuzzy = preview.compute(_split_events, here=preview.is_quick())
        except (NoFigures, Invalid) as reason:
            yield Table(title, [], [], f"The parts are missing. {reason}")
            return
        note = (
            "An event's total is the sum of its own part and its shared causes. Cut sets and "
            "importance take each part as an event. Worked out from the request and its knowledge."
        ) + " Fuzzy probabilities are at their central values." * fuzzy
        columns = ["event", "label", "group", "total", "own part", "shared causes"]
        yield Table(
            title, columns, rows, note if rows else "Its members have no probability to split."
        )


def _split_events(case: Case) -> tuple[list[list[Any]], bool]:
    knowledge, project = case.knowledge, case.item.key.project
    models = (item for key, item in knowledge.all.items() if key.kind in registry.MODELS)
    named = (
        knowledge.lookup(model.key.project, ref.kinds, ref.text)
        for model in models
        for ref in registry.references(model)
    )
    members = {item.key: item for item in named if item and group_of(item.key, knowledge)}
    builder = StructureBuilder(knowledge, project)
    quantifier = Quantifier(builder.finish([builder.event(key) for key in members], True), case)
    rows = [
        [key.seen_from(project), members[key].body.get("label"), label_of(group), *split]
        for key, split in splits_of(quantifier).items()
        if (group := group_of(key, knowledge))
    ]
    return rows, bool(quantifier.point.fuzzy)
