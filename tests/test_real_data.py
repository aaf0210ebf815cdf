"""Real records against answers that were computed separately."""

import json

import pytest

from core.settings import Settings
from tests.builders import stages_of


def case(shared, name):
    folder = shared / "data" / name
    expected = json.loads((shared / "data" / "expected.json").read_text())[name]
    return stages_of(folder).with_(settings=Settings.load(folder / "constant-scale.toml")), expected


@pytest.mark.parametrize("name", ["upper-main", "colorado"])
def test_counts_and_tail(shared, name):
    stages, expected = case(shared, name)
    assert len(stages.exceedances.ids) == expected["gauges"]
    assert stages.network.counted().sum() == expected["gauges_in_basin"]
    assert stages.with_(settings=Settings()).quantile == expected["quantile"]
    assert len(stages.exceedances.excess_mm) == pytest.approx(expected["exceedances"], rel=0.01)
    assert stages.margins.tail.scale == pytest.approx(expected["scale"], rel=0.01)
    assert stages.margins.tail.shape == pytest.approx(expected["shape"], abs=0.01)


def test_thresholds_and_extremogram(shared):
    stages, expected = case(shared, "upper-main")
    found, pairs = stages.exceedances, stages.extremogram
    assert dict(zip(found.ids, found.thresholds_mm, strict=True)) == pytest.approx(
        expected["thresholds_mm"], abs=1e-4
    )
    chi = {
        f"{pairs.ids[i]} {pairs.ids[j]}": x
        for i, j, x in zip(pairs.first, pairs.second, pairs.chi, strict=True)
    }
    for pair, value in expected["extremogram"].items():
        assert chi[pair] == pytest.approx(value, abs=1e-4)
    assert stages.dependence.rmse == pytest.approx(
        expected["extremogram_rmse_of_anisotropic_bridge_fit"], abs=0.001
    )
