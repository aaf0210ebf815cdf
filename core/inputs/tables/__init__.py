"""Any table as people save it. The readers of records and lists import these names from here."""

from . import vocabulary as words
from .bad_rows import BadLines
from .numbers import parse_number
from .preview import NONE, Preview, Use, shown_on_failure
from .rain_units import Unit, find_unit, split_unit
from .stamps import Stamps, looks_like_date
from .table import Column, Table, column_of, table_of
