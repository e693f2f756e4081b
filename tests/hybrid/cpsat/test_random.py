import pytest

from tests.hybrid.cpsat.models import disagreement


@pytest.mark.parametrize("seeds", [range(80), (220, 393, 530, 571, 942, 952, 1884, 1990, 2000, 105090)])
def test_split_models_agree_with_cpsat_on_the_whole_model(seeds):
    assert [found for seed in seeds if (found := disagreement(seed))] == []
