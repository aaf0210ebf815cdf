"""A finished design, with everything that is needed to show and export it."""

from dataclasses import dataclass
from typing import Any

from ..design.plan import Plan
from ..inputs.basin import Basin
from ..inputs.cells import Cells
from ..inputs.network import Network
from ..messages import Note
from ..model.dependence import Dependence
from ..model.margins import LocalMargins, Margins
from ..settings import Settings


@dataclass(frozen=True, eq=False)
class Outcome:
    settings: Settings
    """Every value as resolved."""
    basin: Basin
    cells: Cells
    network: Network
    margins: Margins
    local: LocalMargins
    exceedances: int
    dependence: Dependence
    level_mm: float
    step_s: int | None
    """None where neither records nor settings tell the step."""
    plan: Plan
    radar: dict[str, Any] | None
    """The radar's figures for summary.json."""
    notes: tuple[Note, ...]
