"""A stored project, and files edited as a spreadsheet would."""

import io
import zipfile

import openpyxl

from kb.items import Draft
from loaders import formats
from loaders.base import ReadOptions, Source, WriteOptions
from tests.support import FIXTURES, load, source


class Project:
    def __init__(self, base):
        self.base = base

    def put(self, *files, **options):
        loaded = formats.read([source(file) for file in files], ReadOptions(**options))
        return self.base.submit(loaded.drafts, "import", project="p", problems=loaded.problems)

    def changes(self, *files, **options):
        return {c["name"]: c["action"] for c in self.put(*files, **options)["changes"]}

    def example(self, name):
        self.put(*sorted((FIXTURES / name).glob("*.yaml")))
        return self

    def set(self, kind, name, body):
        self.base.submit([Draft(kind, name, body)], "edit", project="p")

    def body(self, kind, name):
        return self.base.get("p", kind, name)["body"]

    def export(self, form, **options):
        return exported(self.base.exported("p"), form, project="p", **options)


def exported(items, form, project="files", **options):
    out = formats.write(form, items, WriteOptions(project, **options))
    return Source("export" + out.suffix, out.data)


def csv(text, name="t.csv", encoding="utf-8"):
    return Source(name, text.encode(encoding))


def bodies(*files, **options):
    return {item.key.name: item.body for item in load(*files, **options).items}


def warnings(*files, **options):
    return "\n".join(map(str, load(*files, **options).warnings))


def xlsx(rows, change=None):
    book = openpyxl.Workbook()
    for row in rows:
        book.active.append(row)
    if change:
        change(book.active)
    return saved(book)


def opened(file):
    return openpyxl.load_workbook(io.BytesIO(file.data))


def saved(book):
    out = io.BytesIO()
    book.save(out)
    return Source("t.xlsx", out.getvalue())


def cell(sheet, heading, **where):
    """The cell under `heading`, in the first row that has the given values."""
    header, *rows = sheet.iter_rows()
    index = {c.value: i for i, c in enumerate(header)}
    row = next(r for r in rows if all(r[index[k]].value == v for k, v in where.items()))
    return row[index[heading]]


def with_xml(file, *replacements):
    out = io.BytesIO()
    with zipfile.ZipFile(io.BytesIO(file.data)) as old, zipfile.ZipFile(out, "w") as new:
        for name in old.namelist():
            data = old.read(name)
            for before, after in replacements:
                data = data.replace(before.encode(), after.encode())
            new.writestr(name, data)
    return Source(file.name, out.getvalue())
