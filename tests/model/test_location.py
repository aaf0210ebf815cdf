import numpy as np
import pytest

from core.messages import GaugeplanError
from core.model.kriging import Kriging
from core.model.location import fit_location
from core.settings import MarginSettings

rng = np.random.default_rng(0)
XY, COVARIATE, NOISE = rng.uniform(0, 50, (40, 2)), rng.uniform(0, 1, 40), rng.normal(0, 0.02, 40)
WAVE = np.sin(XY[:, 0] / 12) + np.cos(XY[:, 1] / 15)


def fit(thresholds, covariate=COVARIATE, **given):
    return fit_location(XY[: len(thresholds)], thresholds, covariate, MarginSettings(**given))


@pytest.mark.parametrize(
    ("thresholds", "kind"),
    [
        (np.full(40, 3.0), "constant"),
        (3 + 2 * COVARIATE, "covariate"),
        (3 + WAVE + 2 * COVARIATE + NOISE, "covariate+interpolated"),
    ],
)
def test_auto_finds_the_model(thresholds, kind):
    assert fit(thresholds).kind == kind


def test_interpolation_recovers_a_smooth_field():
    location = fit(3 + WAVE + NOISE, None)
    assert location.kind == "interpolated"
    assert location.at(np.array([[25.0, 25.0]]), None) == pytest.approx(
        3 + np.sin(25 / 12) + np.cos(25 / 15), abs=0.15
    )


def test_least_squares_with_either_parameter_held():
    thresholds = 3 + 2 * COVARIATE + NOISE
    free = fit(thresholds, location="covariate")
    assert [free.slope, free.intercept] == pytest.approx(np.polyfit(COVARIATE, thresholds, 1))
    through = np.linalg.lstsq(COVARIATE[:, None], thresholds - 2.9)[0][0]
    assert fit(thresholds, intercept=2.9).slope == pytest.approx(through)
    assert fit(thresholds, location="covariate", slope=0.0).intercept == pytest.approx(
        thresholds.mean()
    )


def test_left_out_errors_equal_real_refits():
    xy, values = XY[:12], (WAVE + 10 * NOISE)[:12]
    errors = Kriging(xy).left_out_errors(np.tile(values, (12, 1)))
    distances = np.linalg.norm(xy[:, None] - xy, axis=2)
    ends = np.unravel_index(distances.argmax(), distances.shape)  # These set the grid of ranges.
    for gauge in set(range(12)) - set(ends):
        keep = np.arange(12) != gauge
        predicted = Kriging(xy[keep]).surface(values[keep]).at(xy[[gauge]])
        assert errors[gauge] == pytest.approx(values[gauge] - predicted[0])


def test_gauges_off_the_raster_are_left_out_of_the_regression():
    location = fit(3 + 2 * COVARIATE, np.where(np.arange(40) < 5, np.nan, COVARIATE))
    assert location.slope == pytest.approx(2)
    assert "no value at 5 gauges" in location.notes[0].text


def test_too_few_gauges():
    with pytest.raises(GaugeplanError, match="needs 3 gauges, and has 2"):
        fit(np.array([3.0, 4.0]), None, location="interpolated")
