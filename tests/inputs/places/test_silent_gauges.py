"""The network is held against the records."""

import numpy as np
import pandas as pd
import pytest

from core.inputs.places.network import place_network
from tests.builders import series_of, showers
from tests.inputs.places.test_stations import BASIN, listed

DAYS = pd.date_range("2015", "2020-12-31", name="date")


def placed(status="", working=(), with_records=True):
    rain = pd.DataFrame({name: showers(len(DAYS), n) for n, name in enumerate("ABC")}, DAYS)
    rain.loc["2020":, "B"] = np.nan
    rain.loc["2017":, "C"] = np.nan
    rows = "".join(f"{name},8.1{n},47.1,{status}\n" for n, name in enumerate("ABCD"))
    series = list(series_of(rain.to_csv()).values()) if with_records else []
    network = place_network(BASIN, listed(f"id,lon,lat,status\n{rows}"), series, working)
    counted = "".join(np.array(list("ABCD"))[network.counted()])
    return counted, " ".join(note.text for note in network.notes if note.warning), network


@pytest.mark.parametrize("status", ["", "active"])
def test_an_old_record_or_none_does_not_count(status):
    counted, warnings, network = placed(status)
    assert counted == "AB"
    assert "C (ends in 2016), D (no record)" in warnings
    assert set(network.series) == set("ABC")


def test_the_user_says_which_work():
    assert placed(working=["C"])[0] == "ABC"
    assert placed(working="all")[:2] == ("ABCD", "")


def test_a_gauge_that_is_listed_as_automatic_needs_no_record_yet():
    counted, warnings, _ = placed("automatic")
    assert counted == "ABD"
    assert "Counted without a record" in warnings


def test_without_any_records_the_list_holds():
    assert placed(with_records=False)[:2] == ("ABCD", "")
