"""The Generic PWR model, a whole public risk study, with SCRAM's and SAPHIRE's figures."""

import csv
import math
import tarfile
from functools import cache

from loaders.base import Source
from tests.support import REFERENCE, load

PLANT = REFERENCE / "plant"


@cache
def files():
    with tarfile.open(PLANT / "models.tar.xz") as archive:
        members = (member for member in archive if member.isfile())
        return {m.name.rpartition("/")[2]: archive.extractfile(m).read() for m in members}


def rows(name):
    with (PLANT / f"{name}.csv").open() as file:
        return list(csv.DictReader(file))


def assess(file, request=None, data=None):
    return load(Source(file, data or files()[file])).assess("ET", request)["result"]


def agreeing(file, result):
    """Whether each sequence is SCRAM's, which loses digits in tiny ones."""
    return [
        math.isclose(
            result["sequences"][row["sequence"]]["probability"],
            float(row["probability"]),
            rel_tol=2e-5,
            abs_tol=1e-15,
        )
        for row in rows("sequences")
        if row["file"] == file
    ]


def saphire_request(row):
    return {
        "with": ["cut-sets", "approximations"],
        "options": {"cutoff": 1e-20 / float(row["frequency"])},
    }


def agrees_with_saphire(row):
    """Its count of cut sets to 0.02 %, and its min-cut upper bound to 0.05 %."""
    parts = (file for file in files() if file.split(".")[0] == row["initiator"])
    sequences = [
        s for file in parts for s in assess(file, saphire_request(row))["sequences"].values()
    ]
    count = sum(sequence["cut_sets"]["count"] for sequence in sequences)
    bound = float(row["frequency"]) * sum(
        s["approximations"]["min_cut_upper_bound"] for s in sequences
    )
    return math.isclose(count, int(row["cut_sets"]), rel_tol=2e-4) and math.isclose(
        bound, float(row["min_cut_upper_bound"]), rel_tol=5e-4
    )
