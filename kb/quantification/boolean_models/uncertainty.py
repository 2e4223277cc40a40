"""The distribution of a probability over a Latin hypercube sample of its inputs."""

import math

import numpy as np

from kb.engines import Floats
from kb.framework.case import Case
from kb.framework.json_numbers import ratio
from kb.quantification.boolean_models.options import BINS, QUANTILES
from kb.quantification.boolean_models.result import Histogram, Uncertainty
from kb.quantification.reliability_data import seed

_Z_95 = 1.959963984540054
_SPAN_OF_A_LOG_AXIS = 100


def statistics(case: Case, sample: Floats) -> Uncertainty:
    """The standard error is s / sqrt(n), as for independent draws. A hypercube's is no larger."""
    scale = float(sample.max()) or 1.0  # the squares of 1e-200 would vanish
    mean, deviation = float(sample.mean()), scale * float((sample / scale).std(ddof=1))
    error = deviation / math.sqrt(len(sample))
    levels = sorted(set(case.options.get("quantiles", QUANTILES)))
    median, high, *quantiles = np.quantile(sample, [0.5, 0.95, *levels]).tolist()
    return {
        "method": "latin-hypercube",
        "samples": len(sample),
        "seed": seed(case),
        "mean": mean,
        "standard_deviation": deviation,
        "standard_error": error,
        "confidence_interval": [max(0.0, mean - _Z_95 * error), mean + _Z_95 * error],
        "error_factor": ratio(high, median),
        "quantiles": dict(zip(map(repr, levels), quantiles, strict=True)),
        "histogram": _histogram(sample, case.options.get("bins", BINS)),
    }


def _histogram(sample: Floats, bins: int) -> Histogram:
    low, high = float(sample.min()), float(sample.max())
    if high - low <= 1e-12 * high:
        return {"axis": "linear", "edges": [low, high], "counts": [len(sample)]}
    log = 0 < low * _SPAN_OF_A_LOG_AXIS < high
    edges = np.geomspace(low, high, bins + 1) if log else np.linspace(low, high, bins + 1)
    counts = np.histogram(sample, edges)[0]
    return {"axis": "log" if log else "linear", "edges": edges.tolist(), "counts": counts.tolist()}
