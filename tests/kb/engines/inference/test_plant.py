import math

import pytest

from kb.engines.inference.closed_loop import Plant


@pytest.mark.parametrize("delay", [0, 1, 0.37])
def test_the_plant_follows_its_step_response_exactly(delay):
    output = 0.0
    for k in range(1, 40):
        output = Plant(1.2, 10, delay).advance(output, [1.0] * k, 0.25)
        assert output == pytest.approx(1.2 * -math.expm1(-max(k * 0.25 - delay, 0) / 10))
