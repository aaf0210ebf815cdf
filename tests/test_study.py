"""The composed stages, and the public Python interface."""

from dataclasses import replace

import pytest
import shapely

import core
from core.inputs.evidence import Files
from core.messages import GaugeplanError
from core.outputs.files.export import EXPORTS, result_files
from core.pipeline import Pipeline
from core.pipeline import design as design_of
from core.settings import Settings, parse_settings
from tests.builders import GIVEN, REFERENCE, geojson, text_file, with_settings

BASIN = Files(basin=(geojson(shapely.box(8.0, 47.0, 8.3, 47.2)),))


def test_public_names():
    study = core.Study(REFERENCE / "valley" / "basin.geojson")
    result = study.design(GIVEN)
    assert isinstance(result, core.Result)
    assert result.stations["rank"].tolist() == [1, 2, 3]
    assert result.summary["gauges_counted"] == result.summary["existing"]["detection"] == 0
    assert result.headline.startswith("The basin has no automatic gauge today; 3 would see")
    assert result.settings.dependence.ratio == 1


def test_progress_rises_and_cancelling_loses_nothing():
    study, shares = core.Study(REFERENCE / "valley" / "basin.geojson"), []

    def cancel(share, label):
        if share > 0.4:
            raise core.Cancelled

    with pytest.raises(core.Cancelled):
        study.design(GIVEN, progress=cancel)
    result = study.design(GIVEN, progress=lambda share, label: shares.append(share))
    assert shares == sorted(shares)
    assert (shares[0], shares[-1]) == (0, pytest.approx(1))
    assert (
        result.summary == core.Study(REFERENCE / "valley" / "basin.geojson").design(GIVEN).summary
    )


@pytest.mark.slow
@pytest.mark.parametrize(
    "location", ["constant", "covariate", "interpolated", "covariate+interpolated"]
)
def test_resolved_settings_give_the_same_sites(example, location):
    settings = (
        Settings()
        .changed("margins", location=location)
        .changed("design", cell_km=2, shapes=4000)
        .changed("checks", replay=False)
    )
    first = result_files(design_of(example.with_(settings=settings)))
    again = design_of(example.with_(settings=parse_settings(first["settings.toml"], "s")))
    assert EXPORTS["stations.csv"](again) == first["stations.csv"]
    assert EXPORTS["settings.toml"](again) == first["settings.toml"]


def test_a_change_redoes_only_what_depends_on_it(example):
    pipeline = with_settings(example, "design", cell_km=2, shapes=3000)
    record, margins, simulation, sites = (
        pipeline.inputs.record,
        pipeline.extremes().margins,
        pipeline.simulation(),
        pipeline.plan().chosen,
    )
    fewer = with_settings(pipeline, "design", add=4)
    assert fewer.simulation() is simulation
    assert fewer.plan().chosen == sites[:4]
    tuned = with_settings(pipeline, "dependence", alpha=1.0)
    assert tuned.extremes().margins is margins
    assert not tuned.is_simulated()
    raised = with_settings(pipeline, "margins", quantile=0.997)
    assert raised.inputs.record is record
    assert raised.extremes().margins is not margins


def test_one_changed_byte_is_noticed():
    pipeline = Pipeline(replace(BASIN, stations=(text_file("id,lon,lat\nA,8.1,47.1"),)))
    assert pipeline.inputs.network.counted().sum() == 1
    moved = replace(BASIN, stations=(text_file("id,lon,lat\nA,8.4,47.1"),))
    assert pipeline.with_(files=moved).inputs.network.counted().sum() == 0


@pytest.mark.parametrize(
    ("section", "values", "message"),
    [
        ("margins", {"scale": None}, "no rain records.*give scale under"),
        ("margins", {"slope": 2.0}, "needs a covariate"),
        ("margins", {"shape": -0.5}, "never passes about 6.99 mm"),
        ("dependence", {"alpha": None}, "give alpha under"),
        ("dependence", {"ratio": 2.0}, "give azimuth_deg under"),
        ("design", {"level_mm": 2.0}, "lowest valid level is 3 mm"),
        ("design", {"cell_km": 0.01}, "Use a cell size"),
        ("design", {"cell_km": 500}, "No cell"),
        ("design", {"shapes": 10**9}, "GB"),
    ],
)
def test_refusals_say_what_to_do(section, values, message):
    with pytest.raises(GaugeplanError, match=message):
        design_of(Pipeline(BASIN, settings=GIVEN.changed(section, **values)))


def test_more_sites_than_cells_gives_the_part_that_can_be_done():
    outcome = design_of(Pipeline(BASIN, settings=GIVEN.changed("design", cell_km=10, add=9)))
    assert len(outcome.plan.sites) == len(outcome.cells) == 4
    assert any("Only 4 of the 9 sites" in note.text for note in outcome.notes)


def test_weakening_lowers_detection():
    frozen, weakened = (
        Pipeline(BASIN, settings=GIVEN.changed("dependence", weakening=w)).plan() for w in (0, 0.3)
    )
    assert weakened.scores[-1].detection < frozen.scores[-1].detection - 0.05


def test_a_risk_of_ones_own():
    class OwnMean(core.Risk):
        def of(self, rain_mm):
            return rain_mm.sum(axis=0) / len(rain_mm)

    study, settings = (
        core.Study(REFERENCE / "valley" / "basin.geojson"),
        GIVEN.changed("design", level_mm=8, cell_km=3),
    )
    own, built_in = (
        study.design(settings, risk=OwnMean()),
        study.design(settings.changed("design", risk="mean")),
    )
    assert own.summary["risk"] == "custom"
    assert own.summary["upper_bound"] is None
    assert own.summary["extended"] == pytest.approx(built_in.summary["extended"], abs=1e-4)


def test_answers_for_a_file_that_is_not_there_are_warned_of():
    def warnings(name):
        pipeline = with_settings(Pipeline(BASIN), "files", **{name: {"crs": "EPSG:4326"}})
        return [note.text for note in pipeline.inputs.notes if note.warning]

    assert not warnings("basin.geojson")
    (text,) = warnings("basin.json")
    assert '[files."basin.json"] are not used' in text
    assert "such as basin.geojson" in text
