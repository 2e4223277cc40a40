"""The file of a batch, in the form that asks for an assessment."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from werkzeug.datastructures import FileStorage

from api.web.forms.parts import Pairs, Part, Typed
from kb import limits
from kb.errors import Invalid, Problem
from kb.items import Json
from loaders.base import ReadOptions
from loaders.tables.batch import open_batch


@dataclass
class BatchFile(Part):
    macro = "batch"

    upload: FileStorage | None = None
    lines: Sequence[int] = ()  # of each row, in the file

    def fill(self, holder: Json) -> Pairs:
        yield from ()

    def read(self, typed: Typed, holder: Json) -> Iterator[Problem]:
        if not self.upload or not self.upload.filename:
            return
        options = ReadOptions(decimal=typed.get("batch:decimal") or None)
        try:
            with open_batch(self.upload.stream, options, self.upload.filename) as table:
                most = min(limits.BATCH_ROWS, limits.BATCH_CELLS // len(table.columns))
                chunk = next(chunks := table.chunks(most + 1), None)
                if chunk is None:
                    raise Invalid("There is no row below the header.")
                if len(chunk.lines) > most or next(chunks, None):
                    raise Invalid(f"It has over {most:,} rows. `safetykb eval --batch` takes more.")
                # A result keeps no word of how its file was read, so a doubt is settled first.
                if table.warnings and not typed.get("batch:anyway"):
                    advice = "If that is right, tick the box below, and choose the file again."
                    raise Invalid(*table.warnings, advice)
        except Invalid as error:
            yield from (Problem(str(problem), self.path) for problem in error.problems)
            return
        self.lines = chunk.lines
        holder["batch"] = {"columns": dict(zip(table.columns, chunk.columns, strict=True))}

    def placed(self, problem: Problem) -> Problem:
        """With the file's line in place of the row's number."""
        row = re.match(r"Row (\d+): ", problem.message)
        if not (row and problem.path[:1] == self.path and self.lines):
            return problem
        message = f"Line {self.lines[int(row[1]) - 1]}: {problem.message[row.end() :]}"
        return replace(problem, message=message)
