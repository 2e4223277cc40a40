"""Exports, and what SCRAM makes of them."""

import shutil
import subprocess

import pytest
from lxml import etree

from loaders.base import Source, WriteOptions
from loaders.mef import write
from tests.support import load

needs_scram = pytest.mark.skipif(not shutil.which("scram"), reason="SCRAM is not installed")


def export(workspace, **options):
    return write(workspace.items, WriteOptions(workspace.items[0].key.project, **options))


def round_trip(workspace):
    return load(Source("export.xml", export(workspace).data))


def scram(data, folder):
    """The probability of each top gate and of each sequence."""
    (folder / "model.xml").write_bytes(data)
    command = ["scram", "--bdd", "--probability", "true", "--ccf", "true", "-l", "1", "model.xml"]
    done = subprocess.run(command, cwd=folder, capture_output=True, timeout=120, check=False)
    assert done.returncode == 0, done.stderr.decode()
    results = etree.fromstring(done.stdout).find("results")
    tops = results.xpath("sum-of-products[not(@initiating-event)]")
    return {top.get("name"): float(top.get("probability")) for top in tops} | {
        sequence.get("name"): float(sequence.get("value"))
        for sequence in results.iterfind("initiating-event/sequence")
    }


def figures(workspace, model=None, request=None):
    """A fault tree's probability, or each sequence's."""
    result = workspace.assess(model, request)["result"]
    if "sequences" not in result:
        return {"top": result["probability"]}
    return {name: sequence["probability"] for name, sequence in result["sequences"].items()}
