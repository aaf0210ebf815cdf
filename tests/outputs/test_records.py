"""What is said of one gauge's record, and of the tail."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from core.inputs import Files
from core.model.diagnostics import tail_verdict
from core.outputs.figures import gauge_history, record_plot
from core.pipeline import Pipeline
from tests.builders import REFERENCE, folder_files, showers, text_file


def test_flags_storms_and_the_bend_of_a_gauge_that_changed():
    rain = showers(8000)
    own = rain * np.repeat([1, 2], 4000)
    own[[100, 103, 900]] = 45, 44, 5000
    own[1000:3000] = showers(2000, 1)
    times = pd.date_range("2021", periods=8000, freq="h", name="time")
    files = Files(
        folder_files(REFERENCE / "valley").basin,
        (text_file("id,lon,lat\nA,8.6,47.1\nB,8.65,47.1", "s.csv"),),
        (text_file(pd.DataFrame({"A": own, "B": rain}, times).to_csv()),),
    )
    inputs = Pipeline(files).inputs
    history = gauge_history(inputs.network, inputs.record, "A")
    assert [values.tolist() for _, values in history.flagged.values()] == [[5000]]
    assert history.storms.iloc[0, 1] == 45
    assert 44 not in history.storms.iloc[:, 1].tolist()
    later = history.double_mass.iloc[-1] - history.double_mass.iloc[400]
    assert later.own / later.neighbours == pytest.approx(2)
    assert np.nanmax(record_plot(history.series, history.flagged).data[0].y) == 5000
    period_s = (times[90].timestamp(), times[110].timestamp())
    assert record_plot(history.series, {}, period_s).data[0].y[1::3] == pytest.approx(own[90:111])


@pytest.mark.parametrize(
    ("factor", "word"), [(1, "fits"), (1.6, "understates"), (0.6, "overstates")]
)
def test_the_verdict_on_the_tail(example, factor, word):
    found = example.thresholds().found
    found = replace(found, excess_mm=factor * found.excess_mm)
    assert f"The model {word}" in tail_verdict(found, example.extremes().margins, 3600)
