"""Fuzz one of our own parsers: any input gives a result or a refusal, never a traceback or a hang.

    pip install atheris
    python -m tests.scripts.fuzz expressions|rules|fis|tables|batches|nets [SECONDS]

An input that fails is written to the current folder, as crash-... or timeout-...
"""

import io
import sys
import tempfile
from contextlib import suppress
from pathlib import Path

import atheris

FILES = Path(__file__).parent.parent / "loaders" / "files"

with atheris.instrument_imports(
    include=["loaders", "kb.units", "kb.engines.expressions", "kb.engines.inference.rule_text"],
    enable_loader_override=False,
):
    from kb.assessment.workspace import Workspace
    from kb.engines import EngineError
    from kb.engines.expressions.parser import parse
    from kb.engines.expressions.syntax import unparse
    from kb.engines.inference.rule_text import parse_rule, rule_text
    from kb.errors import SafetyKBError
    from loaders import fis, formats, pnpro, tables  # noqa: F401
    from loaders.base import ReadOptions, Source
    from loaders.tables.batch import open_batch
    from loaders.tables.glimpses import glimpses


def expressions(data):
    try:
        node = parse(data.decode(errors="replace"))
    except EngineError:
        return
    text = unparse(node)
    assert unparse(parse(unparse(parse(text)))) == unparse(parse(text))


def rules(data):
    try:
        rule = parse_rule(data.decode(errors="replace"))
    except EngineError:
        return
    assert parse_rule(rule_text(rule)) == rule


def _imported(name, data, *others):
    with suppress(SafetyKBError):
        loaded = formats.read([Source(name, data), *others], ReadOptions())
        Workspace(loaded.drafts, loaded.problems)


def table(data):
    _imported("t.csv", data, Source("events.csv", (FILES / "three-events.csv").read_bytes()))
    glimpses([Source("t.csv", data)], ReadOptions())


def batch(data):
    with suppress(SafetyKBError), open_batch(io.BytesIO(data)) as rows:
        list(rows.chunks())


def _files(pattern):
    return [path.read_bytes() for path in sorted(FILES.glob(pattern))]


TABLES = [
    b"Rates in FIT\nid,rate,MTBF (years),MTTR,unit,test interval (days)\na,5,,8,h,30\nb,,2,-,,",
    b"name,frequency,probability (x 10^-3),unit,enabler\na,2,,per year,\nb,,5%,,true",
    b"name,rate\n,[per flight hour]\na,1e-5\nb,12 FIT\nNote: all rates per million hours,",
    b"id,type,parent,k,probability\ntop,vote,,1,\ng,and,top,,\npump,basic,g,,0.1",
    b'gate,type,inputs\ntop,formula,"{or: [pump, {not: valve}]}"\ng,nor,"[pump, alarm]"',
    b"parameter,value (FIT),unit\nr,5,",
    b"scenario,target,set,multiply\ns,pump,0.5,\ns,valve,,2",
    b"if a,then b,weight\nlow,high,0.5",
    b"sequence,pump,valve,outcome\nS1,1,-,bad\nS2,0,1,",
    b"field,value\nroad.car.per_day,900\nprotection_levels.lights.order,1",
    b"kind,name,field,key,value\nfault-tree,t,gates,top,{or: [pump]}",
    b"pump,valve\n1,0\n-1,1",
]
TARGETS = {
    "expressions": (
        expressions,
        [b"1 - (1 - `a b`) ^ 2", b"if(a < 1 and not b, -2e-3, exponential(rate=r, time=24))"],
    ),
    "rules": (rules, [b'if a is low and (b is not "very high" or c is x) then d is y with 0.5']),
    "fis": (lambda data: _imported("t.fis", data), _files("*.fis")),
    "tables": (table, [*_files("*.csv"), *TABLES]),
    "batches": (batch, [*_files("*batch*.csv"), b"a;b\n0,5;1e-3\n5%;true"]),
    "nets": (lambda data: _imported("t.pnpro", data), _files("*.pnpro")),
}


def main(name, seconds="60"):
    target, seeds = TARGETS[name]
    with tempfile.TemporaryDirectory() as corpus:
        for number, seed in enumerate(seeds):
            Path(corpus, str(number)).write_bytes(seed)
            target(seed)  # so that what it imports does not count as a hang
        limits = [f"-max_total_time={seconds}", "-timeout=20", "-max_len=4096"]
        atheris.Setup([sys.argv[0], corpus, *limits, "-print_final_stats=1"], target)
        atheris.Fuzz()


if __name__ == "__main__":
    main(*sys.argv[1:])
