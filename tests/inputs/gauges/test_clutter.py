"""Whatever stands around a record, it gives the same record or a question."""

import numpy as np
import pandas as pd
from hypothesis import event, given, settings
from hypothesis import strategies as st

from core.inputs import role_of
from core.messages import Question
from tests.builders import series_of, showers, text_file

PREAMBLES = [
    [["Rainfall of the northern district"]],
    [["Exported", "2024-05-01 10:00"], ["Operator", "Water Board"]],
    [["latitude", "longitude", "elevation"], ["46.512", "7.981", "640"], []],
    [
        ["From", "To", "Height", "Latitude", "Longitude"],
        *(
            [f"19{n}0-01-01", f"19{n}9-12-31", f"4{n}.0", f"57.1{n}", f"14.2{n}"]
            for n in range(5, 10)
        ),
        [],
    ],
    [["Valid since", "Gauge zero"], ["01.01.1980", "301.20"], ["01.01.1995", "301.45"], []],
    [["# made by the logger"], []],
]
DATE_PARTS = {"Jahr": "%Y", "mes": "%m", "d": "%d", "doy": "%j", "key": "%Y%j", "ym": "%Y%m"}
DATE_PARTS |= {"week": "%V", "month": "%b"}
NOTES = ["funnel cleaned", "checked by the observer", "see page 4"]


@settings(max_examples=120, deadline=None, derandomize=True)
@given(
    seed=st.integers(0, 50),
    step=st.sampled_from(["D", "h"]),
    names=st.sampled_from([["rain"], ["Mill"], ["Mill", "Weir", "Ford"]]),
    separator=st.sampled_from(",;\t"),
    preambles=st.lists(st.sampled_from(PREAMBLES), max_size=2, unique_by=id),
    parts=st.lists(st.sampled_from(list(DATE_PARTS)), max_size=3, unique=True),
    empty=st.lists(st.sampled_from(["", "flag", "spare"]), max_size=2, unique=True),
    notes=st.dictionaries(st.integers(0, 399), st.sampled_from(NOTES), max_size=4),
    margin=st.integers(0, 2),
    has_total=st.booleans(),
)
def test_clutter(seed, step, names, separator, preambles, parts, empty, notes, margin, has_total):
    times = pd.date_range("2019-12-20", periods=400, freq=step)
    rain = {name: showers(400, seed + n, wet=0.3, mean_mm=4) for n, name in enumerate(names)}
    columns = {name: times.strftime(DATE_PARTS[name]) for name in parts} | rain
    columns |= dict.fromkeys(empty, [""] * 400)
    order = np.random.default_rng(seed).permutation(list(columns)).tolist()
    rows = [[str(time), *(str(columns[c][n]) for c in order)] for n, time in enumerate(times)]
    for row, note in notes.items():
        rows[row] += [""] * margin + [note]
    rows += [["Total", *(f"{sum(rain[c]):.1f}" if c in rain else "" for c in order)]] * has_total
    lines = [*(line for block in preambles for line in block), ["time", *order], *rows]
    file = text_file("\n".join(map(separator.join, lines)))
    assert role_of([file]) == "series"
    try:
        found = {gauge: one for gauge, one in series_of(file).items() if not one.is_empty}
    except Question as question:
        event(f"asked for {question.key}")
        return
    assert len(found) == len(names)
    for name in names:
        one = found[name] if len(names) > 1 else next(iter(found.values()))
        np.testing.assert_array_equal(one.values_mm, rain[name])
        np.testing.assert_array_equal(one.stamps_s.astype("datetime64[s]"), times)
