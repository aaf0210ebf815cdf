import numpy as np
import pandas as pd
import pytest

from core.inputs.places.network import Network
from core.inputs.places.stations import Station
from core.messages import GaugeplanError
from core.outputs.files.export import write_files
from core.outputs.tables.gauges import gauge_table
from core.outputs.tables.sites import to_csv
from tests.builders import record_of


def test_text_never_becomes_a_formula():
    table = pd.DataFrame({"id": ["=1+1", "@x", "-2", "plain"], "lon": [-1.5, 0, 1, 2]})
    assert to_csv(table).decode().split() == [
        "id,lon",
        "'=1+1,-1.5",
        "'@x,0.0",
        "'-2,1.0",
        "plain,2.0",
    ]


def test_gaps_do_not_dilute_the_annual_total():
    network = Network((Station("G0", 8, 47),), np.zeros((1, 2)), np.zeros(1), {})
    row = gauge_table(network, record_of([[2, np.nan, np.nan, 2]], 86400)).iloc[0]
    assert (row.annual_mm, row.missing) == (730.5, 0.5)


def test_a_failed_write_keeps_the_old_files(tmp_path):
    write_files({"a": b"old"}, tmp_path)
    with pytest.raises(GaugeplanError, match="cannot write"):
        write_files({"a": b"new", "no/such/folder": b""}, tmp_path)
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]
