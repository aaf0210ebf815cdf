"""Each gauge's threshold, and the values above it."""

from dataclasses import dataclass

import numpy as np

from ..arrays import Floats, Ints
from ..inputs import Record
from ..messages import GaugeplanError, Note, listing, warn
from ..times import DAY_S

FEWEST_PER_GAUGE = 10


@dataclass(frozen=True, eq=False)
class Exceedances:
    """The gauges that can inform a fit at one quantile, with their excesses pooled."""

    quantile: float
    columns: Ints
    """Where each of these gauges is in the record."""
    ids: tuple[str, ...]
    thresholds_mm: Floats
    gauge: Ints
    """For each excess, which of these gauges measured it."""
    step: Ints
    excess_mm: Floats
    notes: tuple[Note, ...] = ()


def default_quantile(step_s: int) -> float:
    """The one that given margins refer to, where they name none."""
    return 0.995 if step_s < DAY_S else 0.98


def rain_quantiles(rain_mm: Floats, quantiles: Floats | float) -> Floats:
    """Those of the valid values, or infinity. Only the wettest steps need sorting.

    >>> rain_quantiles(np.array([0, 4, np.nan, 0, 2, 0]), np.array([0.25, 0.625, 1])).tolist()
    [0.0, 1.0, 4.0]
    """
    valid = len(rain_mm) - np.count_nonzero(np.isnan(rain_mm))
    if not valid:
        return np.full(np.shape(quantiles), np.inf)
    wanted = np.multiply(quantiles, valid - 1)
    top = np.append(0, rain_mm.compress(rain_mm > 0))
    if (needed := valid - int(np.min(wanted))) < len(top):
        top = np.partition(top, -needed)[-needed:]
    return np.asarray(np.interp(wanted, np.arange(valid - len(top), valid), np.sort(top)))


def find_exceedances(record: Record, quantile: float) -> Exceedances:
    """Values strictly above each gauge's quantile of its valid values, zeros included.
    Method: Margins."""
    columns = []
    thresholds = []
    steps = []
    excesses = []
    dry = []
    short = []
    for column, (gauge, values) in enumerate(zip(record.ids, record.values_mm, strict=True)):
        threshold = float(rain_quantiles(values, quantile))
        above = np.flatnonzero(values > threshold)
        if threshold <= 0:
            dry.append(gauge)
        elif len(above) < FEWEST_PER_GAUGE:
            short.append(gauge)
        else:
            columns.append(column)
            thresholds.append(threshold)
            steps.append(above)
            excesses.append(values[above] - threshold)
    notes = []
    if dry:
        notes.append(
            warn(
                f"Left out of the fit, because the {quantile:g} quantile is 0 mm: {listing(dry)}. "
                "Raise the quantile, or check whether gaps were written as zeros."
            )
        )
    if short:
        notes.append(
            warn(
                f"Left out of the fit, with fewer than {FEWEST_PER_GAUGE} exceedances of the "
                f"{quantile:g} quantile: {listing(short)}. Lower the quantile, or add more years."
            )
        )
    return Exceedances(
        quantile=quantile,
        columns=np.array(columns, dtype=np.int64),
        ids=tuple(record.ids[column] for column in columns),
        thresholds_mm=np.array(thresholds),
        gauge=np.repeat(np.arange(len(columns)), [len(above) for above in steps]),
        step=np.concatenate([np.empty(0, dtype=np.int64), *steps]),
        excess_mm=np.concatenate([np.empty(0), *excesses]),
        notes=tuple(notes),
    )


def nothing_to_fit(found: Exceedances | None, section: str, missing: list[str]) -> GaugeplanError:
    """The error for parameters that are neither given nor can be fitted."""
    if found is None:
        cause = "There are no rain records"
        remedy = "Add gauge records"
    else:
        reasons = " ".join(note.text for note in found.notes)
        cause = f"{reasons} Too few gauges are left"
        remedy = "Add gauges"
    return GaugeplanError(
        f"{cause} to fit the {section}. {remedy}, or give {listing(missing)} under [{section}] "
        "in the settings.".strip()
    )
