"""A role that is chosen in the preview is the role in the next reading."""

import pytest

from core.inputs.dialogue.choices import same_layout, with_role
from core.inputs.places.land import read_candidates
from core.inputs.places.stations import read_stations
from core.messages import GaugeplanError
from tests.builders import options, text_file

LIST = text_file(
    "id,code,lon,lat,status,kind,cost,fee\n"
    "A,a1,8.5,47.5,closed,manual,900,10\nB,b1,8.1,47.1,automatic,automatic,700,30\n",
    "list.csv",
)


def shown(reader, own=None):
    return reader([LIST], options(own, LIST.name)).previews[0]


@pytest.mark.parametrize(
    ("reader", "column", "role", "others"),
    [
        (read_stations, "lon", "latitude", {"lat": "longitude"}),
        (read_stations, "code", "id", {"id": "not used"}),
        (read_stations, "kind", "not used", {"status": "status"}),
        (read_stations, "status", "not used", {"kind": "status"}),
        (read_candidates, "fee", "cost", {"cost": "not used"}),
        (read_candidates, "cost", "not used", {}),
    ],
)
def test_a_column_of_a_list(reader, column, role, others):
    after = shown(reader, with_role(shown(reader), column, role))
    wanted = others | {column: role}
    assert {name: after.uses[name].role for name in wanted} == wanted


def test_a_role_that_is_needed_cannot_be_left_empty():
    with pytest.raises(GaugeplanError, match="another column the role of longitude"):
        with_role(shown(read_stations), "lon", "not used")


def test_large_files_of_the_same_layout():
    rows = "2020-01-01 00:00,0.0\n" * 6000
    headers = {"a.csv": "time,rain", "b.csv": "time,rain", "c.csv": "time,snow"}
    files = [text_file(f"{header}\n{rows}", name) for name, header in headers.items()]
    assert same_layout(files, "a.csv") == ["a.csv", "b.csv"]
