import pytest

from tests.hybrid.logic.mixed import disagreement


@pytest.mark.parametrize("first", range(0, 160, 40))
def test_problems_that_mix_every_feature_agree_with_enumeration(first):
    assert {seed: fault for seed in range(first, first + 40) if (fault := disagreement(seed))} == {}
