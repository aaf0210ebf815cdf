"""New sites in order, with what the network sees after each."""

from collections.abc import Sequence
from dataclasses import dataclass

from ..arrays import Floats
from ..messages import GaugeplanError, Note, Progress, counted, warn
from .scores import Score, gain_surfaces, running_scores
from .sequential import choose_sequentially
from .trial import TARGET_ERROR, Trial

_COMMON_EVENTS = 0.1


@dataclass(frozen=True, eq=False)
class Plan:
    existing: tuple[int, ...]
    """The cell of each gauge that counts today."""
    sites: tuple[int, ...]
    scores: tuple[Score, ...]
    """Today's score, and then one for each site."""
    gains: Floats
    """For each score, what a further gauge would add in each cell."""
    exceedance_probability: float
    shapes: int
    notes: tuple[Note, ...]


def plan_sites(
    trial: Trial, quantile: float, existing: Sequence[int], add: int, progress: Progress
) -> Plan:
    """Choose sites on one set of shapes, and score them on the other."""
    probability = (1 - quantile) * trial.extent
    notes = _frequency_notes(probability)
    sites = choose_sequentially(trial.choosing, existing, add, progress)
    scores = running_scores(trial.scoring, existing, sites)
    if len(sites) < add:
        full = len({*existing, *sites}) == len(trial.choosing.by_cell)
        reason = "every cell has a gauge" if full else "no further cell adds any detection"
        notes.append(
            warn(
                f"Only {len(sites)} of the {counted(add, 'site')} could be placed: after that, "
                f"{reason}. Use smaller cells or a lower level to place more."
            )
        )
    error = max(scores[0].standard_error, scores[-1].standard_error)
    if error > 2.5 * TARGET_ERROR:
        notes.append(
            warn(
                f"With {len(trial.scoring):,} shapes, detection has a standard error of "
                f"{error:.3f}. Raise shapes, or leave it to the default."
            )
        )
    gains = gain_surfaces(trial.scoring, existing, sites)
    return Plan(
        tuple(existing),
        tuple(sites),
        tuple(scores),
        gains,
        probability,
        len(trial.scoring),
        tuple(notes),
    )


def _frequency_notes(probability: float) -> list[Note]:
    if probability >= 1:
        raise GaugeplanError(
            "The level is outside the model: it would be reached somewhere in the basin in every "
            "time step, and the model describes rare events. Raise the level (level_mm), or check "
            "that the variogram's range is not far too short."
        )
    if probability > _COMMON_EVENTS:
        return [
            warn(
                f"The level is reached in {probability:.0%} of all time steps. The model describes "
                "rare events, and overstates how often common ones occur. Raise the level."
            )
        ]
    return []
