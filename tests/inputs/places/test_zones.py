import json

import pytest
import shapely

from core.inputs.places.zones import read_zones
from core.messages import GaugeplanError
from tests.builders import options, text_file


def zones(*properties, lines=False, **own):
    """A square of a tenth of a degree for each, as one feature to a line if `lines`."""
    features = [
        {"type": "Feature", "properties": one, "geometry": square.__geo_interface__}
        for place, one in enumerate(properties)
        for square in [shapely.box(8 + place, 47, 8.1 + place, 47.1)]
    ]
    whole = [{"type": "FeatureCollection", "features": features}]
    text = "\n".join(map(json.dumps, features if lines else whole))
    return read_zones([text_file(text, "zones.geojson")], options(own, "zones.geojson"))


@pytest.mark.parametrize("lines", [False, True])
def test_features_of_one_name_are_one_zone(lines):
    town, hills = {"name": "Town", "weight": 3}, {"name": "Hills", "weight": 1}
    found = zones(town, hills, town, lines=lines)
    assert found.weights == {"Town": 3, "Hills": 1}
    assert found.lonlat["Town"].area == pytest.approx(0.02)
    assert any("joined: Town" in note.text for note in found.notes)


def test_features_are_picked_by_number():
    assert list(zones({}, {}, {}, features=[1, 3]).lonlat) == ["Zone 1", "Zone 3"]


@pytest.mark.parametrize(
    ("second", "message"),
    [
        ({"name": "A", "weight": 2}, "two weights"),
        ({"name": "B"}, "no weight for B"),
        ({"name": "B", "weight": -1}, "from 0 up"),
    ],
)
def test_weights_that_are_not_clear_are_refused(second, message):
    with pytest.raises(GaugeplanError, match=f"zones.geojson: .*{message}"):
        zones({"name": "A", "weight": 1}, second)


@pytest.mark.parametrize(
    ("own", "message"), [({"features": [7]}, "feature"), ({"layer": "rivers"}, "no layer")]
)
def test_a_choice_that_the_file_does_not_have_is_refused(own, message):
    with pytest.raises(GaugeplanError, match=message):
        zones({}, {}, **own)
