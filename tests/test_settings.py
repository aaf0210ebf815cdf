import pytest

from core.messages import GaugeplanError
from core.settings import parse_settings
from tests.builders import GIVEN


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_round_trip(encoding):
    settings = GIVEN.changed("files", **{"Höhe 1.csv": {"unit": "inch"}})
    assert parse_settings(settings.to_toml().encode(encoding), "s.toml") == settings


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[margins]\nquantil = 0.9", 'Did you mean "quantile"'),
        ("[desing]\nadd = 1", 'Did you mean "design"'),
        ("[margins]\nrange_km = 3", r"belongs under \[dependence\]"),
        ("[margins]\nquantile = 99.5", "quantile is 99.5, but it must be less than 1"),
        ("[margins]\nscale = nan", "finite"),
        ("[design]\nadd = true", "integer"),
        ("[dependence]\nalpha = 2.5", "less than or equal to 2"),
        ('[dependence]\nfamily = "power"\nbeta = 1', "beta belongs to"),
        ('[margins]\nlocation = "interpolated"\nintercept = 1', "no fixed intercept"),
        ("[margins]\nscale = 1,5", "not valid TOML.*line 2"),
    ],
)
def test_errors_name_file_and_remedy(text, message):
    with pytest.raises(GaugeplanError, match=f"^s.toml: .*{message}"):
        parse_settings(text.encode(), "s.toml")


def test_none_frees_a_key():
    assert GIVEN.changed("margins", scale=None).margins.scale is None
