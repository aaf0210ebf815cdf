"""How far the sites move when one setting is changed."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np
from scipy.spatial import KDTree

from ..arrays import Floats
from ..design.plan import Plan
from ..design.redesign import redesign
from ..design.scenario import Scenario, refit_scenario, scenario_on
from ..inputs import Land
from ..messages import GaugeplanError, Progress
from ..settings import Settings

_SHAPES = 20_000


@dataclass(frozen=True, eq=False)
class Variant:
    """The design after one setting is changed."""

    label: str
    xy_km: Floats
    median_move_km: float
    score: float
    score_of_chosen: float
    """What the design's own sites reach under the changed setting."""


def variants_of(
    scenario: Scenario, land: Land, settings: Settings, plan: Plan, progress: Progress
) -> Iterator[Variant]:
    """Those of the changes that the model allows."""
    settings = settings.changed("design", shapes=_SHAPES)
    level = scenario.event.level_mm
    size = scenario.cells.size_km
    risk = scenario.event.risk
    tail = 1 - scenario.local.quantile
    changes = [
        *(("design", "level_mm", float(f"{level * f:.3g}"), "Level {:g} mm") for f in (2 / 3, 1.5)),
        *(("margins", "quantile", round(1 - tail * f, 6), "Quantile {:g}") for f in (2, 0.5)),
        *(("design", "cell_km", float(f"{size * f:.2g}"), "Cells of {:g} km") for f in (0.7, 1.5)),
        *(
            ("design", "area_km2", scenario.area_km2 * f, "Area {:g} km²")
            for f in ((0.5, 2) if scenario.area_km2 else ())
        ),
    ]
    for number, (section, key, value, label) in enumerate(changes):
        progress(number / len(changes), "Varying the settings")
        changed = settings.changed(section, **{key: value})
        try:
            if key in ("cell_km", "area_km2"):
                other = scenario_on(scenario.fit, changed.design, risk)
            else:  # The default quantile follows the level.
                other = refit_scenario(scenario.fit.evidence, changed, risk)
            found = redesign(other, land, changed)
        except GaugeplanError:
            continue
        kept = [cell for row, cell in enumerate(other.existing.tolist()) if row not in plan.closed]
        networks = found.network, [*kept, *other.margin_map.cells.nearest(plan.sites_km)]
        scores = (getattr(found.scorer.score(cells), plan.objective) for cells in networks)
        if found.sites:
            xy_km = found.constraints.xy_km[found.sites]
            moves = KDTree(xy_km).query(plan.sites_km)[0]
            yield Variant(label.format(value), xy_km, float(np.median(moves)), *scores)
