"""Positions, statuses and costs as people type them."""

from dataclasses import replace

import numpy as np
import pytest
import shapely
from hypothesis import given
from hypothesis import strategies as st

from core.inputs.files.file import load
from core.inputs.files.vector import read_layers
from core.inputs.gauges.reader import read_series
from core.inputs.places.land import read_candidates
from core.inputs.places.matching import match_records
from core.inputs.places.stations import read_stations
from core.messages import GaugeplanError, Question
from tests.builders import options, text_file

FORMS = [
    "{d}°{m}'{s:.2f}\"{h}",
    "{h} {d}º {m}´ {s:.2f}´´",
    "{sign}{d}:{m:02}:{s:05.2f}",
    "{d} {m} {s:.2f} {h}",
    "{d}d{m}m{s:.2f}s{h}",
    "{d:03}{m:02}{s:05.2f}{h}",
    "{h}{d}° {minutes:.4f}′",
    "{degrees:.6f}{h}",
]


def read(reader, text, **own):
    return reader([text_file(text, "list.csv")], options(own, "list.csv"))


def typed(value, form, letters):
    d, rest = divmod(round(abs(value) * 360_000), 360_000)
    parts = {"d": d, "m": rest // 6000, "s": rest % 6000 / 100, "minutes": rest / 6000}
    return form.format(**parts, degrees=abs(value), h=letters[value < 0], sign="-" * (value < 0))


@given(st.floats(-179, 179), st.floats(-89, 89), st.sampled_from(FORMS), st.booleans())
def test_angles(lon, lat, form, comma):
    row = f"A;{typed(lon, form, 'EW')};{typed(lat, form, 'NS')}"
    (one,) = read(read_stations, "id;lon;lat\n" + row.replace(".", ".,"[comma])).stations
    assert (one.lon, one.lat) == pytest.approx((lon, lat), abs=1e-5)


def test_letters_of_the_other_axis_are_refused():
    with pytest.raises(GaugeplanError, match="swapped"):
        read(read_stations, "id,lon,lat\nA,47.5N,8.5E")


@pytest.mark.parametrize("first", [True, False])
def test_a_row_without_a_position_is_named(first):
    rows = ["Lost,,", "A,8.5,47.5", "B,8.6,47.5"]
    found = read(read_stations, "\n".join(["id,lon,lat", *(rows if first else rows[::-1])]))
    assert len(found.stations) == 2
    assert any(note.warning and "Lost" in note.text for note in found.notes)


@pytest.mark.parametrize(
    ("header", "cells", "expected"),
    [
        ("xq", ["in Betrieb", "außer Betrieb", "manuell"], "acm"),
        ("Status", ["Operating", "not in use", ""], "aca"),
        ("closed", ["", "x", ""], "aca"),
        ("automatic", ["1", "0", "1"], "ama"),
        ("type,active", ["manual,yes", "automatic,no", "automatic,yes"], "mca"),
        ("end date", ["", "2003-05-01", ""], "aca"),
        ("Estado", ["Sonora", "Jalisco", "Sonora"], "aaa"),
    ],
)
def test_statuses(header, cells, expected):
    rows = [f"G{row},8.{row + 1},47.5,{cell}" for row, cell in enumerate(cells)]
    found = read(read_stations, "\n".join([f"id,lon,lat,{header}", *rows]))
    assert "".join(station.status[0] for station in found.stations) == expected


def test_an_unknown_status_is_asked_for():
    text = "id,lon,lat,status\nA,8.1,47.5,active\nB,8.2,47.5,Zrušena"
    with pytest.raises(Question, match="Zrušena") as asked:
        read(read_stations, text)
    assert read(read_stations, text, **{asked.value.key: "closed"}).stations[1].status == "closed"


@pytest.mark.parametrize(
    ("cells", "expected"),
    [
        (["$1,200.50", "$800"], [1200.5, 800]),
        (["CHF 1'200.–", "Fr. 800.-"], [1200, 800]),
        (["1 200,5 €", "800 EUR"], [1200.5, 800]),
        (["1,200", "12,000"], [1200, 12000]),
        (["1.125", "2.5"], [1.125, 2.5]),
    ],
)
def test_costs(cells, expected):
    text = "id;lon;lat;Total cost\nA;8.1;47.5;{}\nB;8.2;47.5;{}".format(*cells)
    assert read(read_candidates, text).costs.tolist() == expected


def test_costs_that_are_not_understood():
    text = "id;lon;lat;cost\nA;8.1;47.5;5 €\nB;8.2;47.5;{}"
    with pytest.raises(GaugeplanError, match="EUR, USD"):
        read(read_candidates, text.format("$5"))
    with pytest.raises(Question, match="high") as asked:
        read(read_candidates, text.format("high"))
    assert read(read_candidates, text.format("high"), **{asked.value.key: "9"}).costs[1] == 9


@pytest.mark.parametrize("place", ["upper-main", "colorado"])
def test_positions_that_are_mixed_up(shared, place):
    folder = shared / "data" / place
    listed = read_stations(load([folder / "stations.csv"]), options())
    series = read_series(load([folder / "series.csv.gz"]), options())[0].series
    assert match_records(listed, series)[1]
    others = np.random.default_rng(0).permutation(listed.stations)
    mixed = [replace(a, lon=b.lon, lat=b.lat) for a, b in zip(listed.stations, others, strict=True)]
    with pytest.raises(Question, match="mixed up"):
        match_records(replace(listed, stations=mixed), series)
    notes = match_records(replace(listed, stations=mixed, is_checked=True), series)[2]
    assert any(note.warning and "mixed up" in note.text for note in notes)


@pytest.mark.parametrize(
    "text",
    [
        "id,lon sec,lon min,lon deg,lat sec,lat min,lat deg\nA,0,30,-8,36,15,47",
        'id;Länge;\';"""";EW;Breite;min;sec\nA;8;30\';0;W;47;15;36',
    ],
)
def test_degrees_in_several_columns(text):
    (one,) = read(read_stations, text).stations
    assert (one.lon, one.lat) == pytest.approx((-8.5, 47.26))


@pytest.mark.slow
def test_an_outline_of_very_many_vertices():
    """Its one feature is larger than GDAL reads unless told to."""
    turn = np.linspace(0, 6.28, 1_500_000)
    ring = np.column_stack([8 + np.cos(turn), 47 + np.sin(turn)]).round(7)
    outline = text_file(shapely.to_geojson(shapely.Polygon(ring)), "basin.geojson")
    (layer,) = read_layers([outline], options())
    assert shapely.get_num_coordinates(layer.features.geometry[0]) > 1_500_000


def test_the_user_names_the_status_column_or_none():
    text = "id,lon,lat,status,rain gauge\nA,8,47,closed,manual\nB,8.1,47,closed,automatic\n"
    for column, statuses in (("rain gauge", ["manual", "automatic"]), ("none", ["automatic"] * 2)):
        found = read(read_stations, text, status_column=column)
        assert [one.status for one in found.stations] == statuses


def test_the_user_names_the_cost_column_or_none():
    text = "id,lon,lat,cost to build,cost a year\nA,8,47,9000,100\nB,8.1,47,7000,300\n"
    with pytest.raises(Question, match="could be the cost"):
        read(read_candidates, text)
    assert read(read_candidates, text, cost_column="cost a year").costs.tolist() == [100, 300]
    assert read(read_candidates, text, cost_column="none").costs is None


def test_the_user_names_the_id_column():
    text = "a,b,lon,lat\nx,G1,8.5,47.5\nx,G2,8.1,47.1\n"
    with pytest.raises(Question, match="recognised as the id"):
        read(read_stations, text)
    assert [one.id for one in read(read_stations, text, id_column="b").stations] == ["G1", "G2"]


def placed_records():
    rows = "".join(
        f"2020-01-0{day},{gauge},{lon},47.2,{day % 2}\n"
        for gauge, lon in (("A", 8.5), ("B", 8.7))
        for day in range(1, 6)
    )
    return read(read_series, "date,station,lon,lat,rain\n" + rows)[0].series


def test_records_that_carry_their_positions_need_no_list():
    stations, matched, notes = match_records(None, placed_records())
    assert [(one.id, one.lon, one.lat) for one in stations] == [("A", 8.5, 47.2), ("B", 8.7, 47.2)]
    assert list(matched) == ["A", "B"]
    assert not notes


def test_records_that_the_list_lacks_or_places_elsewhere_are_warned_of():
    listed = read(read_stations, "id,lon,lat\nA,8.5,47.3\n")
    stations, _, notes = match_records(listed, placed_records())
    assert [(one.id, one.lat) for one in stations] == [("A", 47.3), ("B", 47.2)]
    warnings = " ".join(note.text for note in notes if note.warning)
    assert "other positions for A (11 km)" in warnings
    assert "lacks B" in warnings


def statuses_under(header, cell, **own):
    rows = "".join(f"G{n},8.{n},47.{n},{cell(n)}\n" for n in range(1, 13))
    found = read_stations([text_file(f"id,lon,lat,{header}\n{rows}")], options(own))
    return [station.status for station in found.stations[:2]]


@pytest.mark.parametrize(
    ("header", "ended", "open_"),
    [
        ("First Year,Last Year", "1950,1984", "1950,2024"),
        ("period", "1950-1984", "1950-"),
        ("type,FechaSuspension", "automatic,15/04/1990", "automatic,"),
    ],
)
def test_the_end_of_the_records_closes_a_station(header, ended, open_):
    assert statuses_under(header, lambda n: ended if n % 2 else open_) == ["closed", "automatic"]


def test_years_under_unknown_words_are_asked_about_but_those_of_upkeep_are_not():
    def years(n):
        return f"1950,{1984 if n % 2 else 2024}"

    with pytest.raises(Question, match="may say when each station closed"):
        statuses_under("alku,loppu", years)
    assert statuses_under("alku,loppu", years, status_column="loppu") == ["closed", "automatic"]
    assert statuses_under("built,last inspection", years) == ["automatic"] * 2


def test_other_kinds_beside_a_few_automatic_gauges_are_asked_about():
    with pytest.raises(Question, match="Hellmann"):
        statuses_under("kind", lambda n: "Hellmann" if n % 4 else "automatic")


def test_the_user_picks_the_row_of_a_station_that_moved():
    file = text_file("id,lon,lat\nA,8.1,47.1\nB,8.2,47.2\nA,8.3,47.3")
    with pytest.raises(Question, match="line 4"):
        read_stations([file], options())
    assert [one.lon for one in read_stations([file], options(repeats="last")).stations] == [
        8.3,
        8.2,
    ]
