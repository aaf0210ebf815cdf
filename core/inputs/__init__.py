"""Files to evidence. The later stages and the pages import these names from here."""

from .dialogue.carrying import answers_file, lasting
from .dialogue.choices import COLUMN_ROLES, ROLE_KEYS, same_layout, with_role
from .dialogue.raw_lines import RawLines, raw_lines
from .evidence import Evidence, Files
from .files.file import COMPANIONS, File
from .files.options import Options
from .gauges.quality.screening import LEFT_OUT_UNLESS_KEPT, MASKABLE, Flag
from .gauges.record import Record
from .gauges.series import Series
from .gauges.values.climate import yearly_mm
from .gauges.values.units import UNITS
from .maps.covariate import Field
from .maps.sheet import KIND_NAMES
from .places.basin import Basin
from .places.cells import Cells, lay_cells, round_size_for
from .places.land import Candidates, Land
from .places.network import Network
from .places.projection import Plane
from .places.stations import Station
from .places.statuses import STATUSES
from .places.zones import Zones
from .radar.faults import Fault
from .radar.findings import FAULT_NAMES, fault_text, spell_text
from .radar.quality import RadarQuality
from .radar.reduction import Reduction
from .radar.sources import Absent, is_zarr_folder, on_disk
from .sorting import data_sets, role_of
from .tables.preview import Preview, Use, preview_of
from .tables.stamps import ORDER_NAMES
from .templates import TEMPLATES
