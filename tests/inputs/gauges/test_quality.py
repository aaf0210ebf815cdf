import numpy as np
import pytest

from core.inputs.files.file import load
from core.inputs.gauges.quality.neighbours import cross_check
from core.inputs.gauges.quality.screening import screen
from core.inputs.gauges.reader import read_series
from core.inputs.gauges.record import combine
from core.inputs.gauges.series import Series
from core.messages import GaugeplanError
from core.settings import QualitySettings, RecordSettings
from tests.builders import options, pipeline_of


def checked(example, spoil=None, same_place=False, **choices):
    """Flags and record of six example gauges, after spoiling the first one's values."""
    record, quality = example.inputs.record, QualitySettings(**choices)
    values = record.values_mm[:6, :40000].copy()
    if spoil:
        values[0] = spoil(values[0])
    gauges = {
        f"G{n}": [Series(f"G{n}", "f", record.starts_s[:40000], row, 3600)]
        for n, row in enumerate(values)
    }
    screened = screen(gauges, quality, options())
    xy_km = example.thresholds().gauges_km[[1 if same_place else 0, *range(1, 6)]][
        -len(screened.gauges) :
    ]
    crossed = cross_check(combine(screened.gauges, RecordSettings(), None), xy_km, quality)
    return [*screened.flags, *crossed.flags], crossed.record


def setting(rows, value):
    def spoil(values):
        values[rows] = value
        return values

    return spoil


@pytest.mark.parametrize(
    ("kind", "spoil"),
    [
        ("negative", setting(500, -3)),
        ("impossible", setting(500, 450)),
        ("spike", setting(500, 300)),
        ("stuck", setting(slice(500, 510), 4.2)),
        ("zeros", setting(slice(5000, 10000), 0)),
        ("short", setting(slice(5000, None), np.nan)),
        ("total", lambda values: values / 25.4),
        ("total", lambda values: values * 10),
        ("shifted", lambda values: np.roll(values, 1)),
    ],
)
def test_each_fault_is_found_at_its_gauge_alone(example, kind, spoil):
    assert {(flag.gauge, flag.kind) for flag in checked(example, spoil)[0]} == {("G0", kind)}


def test_duplicate_positions(example):
    assert [flag.kind for flag in checked(example, same_place=True)[0]] == ["duplicate"]


def test_only_impossible_values_go_without_being_asked(example):
    assert np.isnan(checked(example, setting(500, 450))[1].values_mm[0, 500])
    assert (
        checked(example, setting(500, 450), keep={"G0": ["impossible"]})[1].values_mm[0, 500] == 450
    )
    for kind, rows, value in (("stuck", slice(500, 510), 4.2), ("zeros", slice(5000, 10000), 0)):
        assert (checked(example, setting(rows, value))[1].values_mm[0, rows] == value).all()
        flags, record = checked(example, setting(rows, value), mask={"G0": [kind]})
        assert np.isnan(record.values_mm[0, rows]).all()
        assert "Left out" in flags[0].note.text


def test_the_suggested_shift_mends_the_gauge(example):
    (flag,), _ = checked(example, lambda values: np.roll(values, 1))
    flags, record = checked(example, lambda values: np.roll(values, 1), shift={"G0": flag.shift})
    assert not flags
    np.testing.assert_equal(record.values_mm[0, :-1], example.inputs.record.values_mm[0, :39999])


def test_dropping(example):
    assert "G0" not in checked(example, drop=["G0"])[1].ids
    with pytest.raises(GaugeplanError, match="name G9"):
        checked(example, drop=["G9"])


def test_real_records(shared):
    assert not pipeline_of(shared / "data" / "upper-main").inputs.flags
    flags = pipeline_of(shared / "data" / "colorado").inputs.flags
    assert {"USC00058436", "USS0005J18S", "USS0005J42S"} <= {
        f.gauge for f in flags if f.kind == "shifted"
    }
    assert len(flags) <= 5
    (read,) = read_series(load([shared / "formats" / "gsdr" / "DE_02483.txt"]), options())
    screened = screen({"A": read.series}, QualitySettings(), options())
    assert "world record: 28, up to 999 mm" in screened.flags[0].text
    assert np.nanmax(screened.gauges["A"][0].values_mm) < 450
