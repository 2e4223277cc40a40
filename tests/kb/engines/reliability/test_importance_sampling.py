"""The range of a sampled quantile, against the quantile of a lognormal distribution."""

import pytest
from scipy.stats import lognorm

from kb.engines.reliability.importance_sampling import WeightedSample


@pytest.mark.parametrize("size", [256, 512, 4096])
@pytest.mark.parametrize("level", [0.5, 0.95, 0.99])
def test_the_range_of_a_quantile_holds_it(size, level):
    law = lognorm(1.4)
    for name in range(40):
        sample = WeightedSample(size, 1)
        low, high = sample.quantile(law.ppf(sample.levels(f"event-{name}")), level).ends()
        assert low <= law.ppf(level) <= high
