import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.stats import norm

from core.model.variogram import Variogram

variograms = st.builds(
    Variogram,
    st.sampled_from(["bridge", "power", "stable"]),
    range_km=st.floats(1, 100),
    alpha=st.floats(0.1, 2),
    beta=st.floats(-5, 2),
    sill=st.floats(0.1, 10),
    azimuth_deg=st.floats(0, 180),
    ratio=st.floats(1, 5),
)


@pytest.mark.parametrize(
    ("family", "beta", "expected"),
    [
        ("power", 0, 3**1.5),
        ("stable", 0, 2 * (1 - np.exp(-(3**1.5)))),
        ("bridge", 1.5, 3**1.5),
        ("bridge", 0, np.log2(1 + 3**1.5)),
        ("bridge", 1e-9, np.log2(1 + 3**1.5)),
        ("bridge", -1.5, 2 * (1 - 1 / (1 + 3**1.5))),
    ],
)
def test_families(family, beta, expected):
    variogram, lag = Variogram(family, 10, 1.5, beta, sill=2), np.array([18.0, 24.0])
    assert variogram.gamma(lag) == pytest.approx(expected)
    assert variogram.chi(lag) == pytest.approx(2 * norm.sf(np.sqrt(expected / 2)))


def test_azimuth_is_clockwise_from_north():
    variogram = Variogram("power", 1, 1, azimuth_deg=30, ratio=3)
    along, across = np.array([0.5, np.sqrt(0.75)]), np.array([np.sqrt(0.75), -0.5])
    assert [variogram.gamma(along), variogram.gamma(across)] == pytest.approx([1, 3])


@given(variograms)
def test_every_variogram_is_valid(variogram):
    gamma = variogram.between(np.random.default_rng(0).uniform(0, 50, (12, 2)))
    assert not np.diag(gamma).any()
    assert np.linalg.eigvalsh(gamma[0] + gamma[:, :1] - gamma).min() > -1e-9 * gamma.max()
