"""Tables and sentences on the whole network: zones, outages, closures and other floods."""

import numpy as np
import pandas as pd

from ...messages import counted, listing
from ...times import duration_text
from ..outcome import Outcome
from ..wording.catchment_rain import error_text
from ..wording.sentences import percent
from .sites import site_table

LOSSES = (
    "Each loss is to today's network, after the gauges above it. A move's gain is what the "
    "finished network would lose if that move were undone."
)


def closure_table(outcome: Outcome) -> pd.DataFrame:
    """The gauges to give up, in order. `detection` is that of today's network up to each."""
    plan = outcome.plan
    rows = []
    stations = {one.id: one for one in outcome.network.stations}
    sites = site_table(outcome).id
    before = plan.today.detection
    for rank, (closure, gauge) in enumerate(zip(plan.closures, outcome.closed_ids, strict=True), 1):
        one = stations[gauge]
        after = closure.score.detection
        gain = closure.move_gain
        moved = ("", np.nan) if gain is None else (sites[closure.site], round(gain, 4))
        rows.append(
            (
                rank,
                gauge,
                one.name,
                one.lon,
                one.lat,
                round(after, 4),
                round(before - after, 4),
                *moved,
            )
        )
        before = after
    names = "rank id name lon lat detection loss moves_to move_gain".split()
    errors = dict.fromkeys(
        ("areal_error", "areal_loss", "areal_move_gain"), np.full(len(rows), np.nan)
    )
    if areal := outcome.areal:
        errors["areal_error"] = areal.after_closures
        errors["areal_loss"] = np.diff(areal.after_closures, prepend=areal.existing.errors[0])
        errors["areal_move_gain"] = areal.moves_undone - areal.extended.errors[0]
    return pd.DataFrame(rows, columns=names).assign(**{n: e.round(4) for n, e in errors.items()})


def closures(outcome: Outcome) -> pd.DataFrame:
    table = closure_table(outcome)
    shown = {
        "Gauge to give up": table.id,
        "Name": table["name"],
        "Loss (points)": (100 * table.loss).map("{:.1f}".format),
    }
    if outcome.has_areal_error:
        shown["Mean rain's error rises by"] = _points(table.areal_loss)
    if outcome.plan.sites:
        ranks = [closure.site for closure in outcome.plan.closures]
        shown["Moves to site"] = ["" if rank is None else str(rank + 1) for rank in ranks]
        shown["The move gains (points)"] = _points(table.move_gain)
        if outcome.has_areal_error:
            shown["And lowers that error by"] = _points(table.areal_move_gain)
    return pd.DataFrame(shown)


def _points(shares: pd.Series) -> list[str]:
    return ["" if np.isnan(share) else f"{100 * share:z.1f}" for share in shares]


def zones(outcome: Outcome) -> pd.DataFrame:
    """The zone that is worst off today first."""

    def errors(area: int) -> dict[str, str]:
        if not (outcome.areal and outcome.has_areal_error):
            return {}
        return {
            "Mean rain off today": error_text(outcome.areal.existing.errors[area]),
            "Mean rain off after": error_text(outcome.areal.extended.errors[area]),
        }

    return pd.DataFrame(
        {
            "Zone": zone.name,
            "Weight": f"{zone.weight:,.6g}",
            "Seen today": percent(zone.existing.detection),
            "Seen after": percent(zone.extended.detection),
            "Simulation error (points)": f"{100 * zone.extended.standard_error:.1f}",
        }
        | errors(area)
        for area, zone in sorted(enumerate(outcome.zones, 1), key=lambda z: z[1].existing.detection)
    )


def worst_zone(outcome: Outcome) -> str | None:
    if not (weighed := [zone for zone in outcome.zones if zone.weight]):
        return None
    today = min(weighed, key=lambda zone: zone.existing.detection)
    after = min(weighed, key=lambda zone: zone.extended.detection)
    return (
        f"The worst zone today is {today.name}, at {percent(today.existing.detection)}. "
        f"Afterwards it is {after.name}, at {percent(after.extended.detection)}."
    )


def finished_ids(outcome: Outcome) -> list[str]:
    """The gauges of `plan.network`."""
    kept = [gauge for gauge in outcome.counted_ids if gauge not in outcome.closed_ids]
    return [*kept, *site_table(outcome).id]


def failures(outcome: Outcome) -> pd.DataFrame:
    """The one that would hurt most first."""
    rows = sorted(
        zip(outcome.failures, finished_ids(outcome), strict=True), key=lambda r: -r[0].loss
    )
    return pd.DataFrame(
        {
            "Gauge": gauge,
            "Availability": f"{one.availability:.1%}",
            "Points lost while it is down": f"{100 * one.loss:.1f}",
        }
        for one, gauge in rows
    )


def worst_failure(outcome: Outcome) -> str | None:
    if not outcome.failures:
        return None
    gauge, _, points = failures(outcome).iloc[0]
    return f"The failure that would hurt most is that of {gauge}: {points} points while it is down."


def floods(outcome: Outcome) -> pd.DataFrame:
    def share(value: float | None) -> str:
        return "" if value is None else percent(value)

    table = pd.DataFrame(
        {
            "Rain (mm)": f"{one.level_mm:g}" if one.level_mm else "",
            "Within": duration_text(one.duration_s) if one.duration_s else "one step",
            "On (km²)": f"{one.area_km2:,g}" if one.area_km2 else "any cell",
            "Seen today": share(one.existing),
            "With this design": share(one.extended),
            "With the best for it": share(one.best),
            "Why not": one.problem or "",
        }
        for one in outcome.floods
    )
    return table if any(one.problem for one in outcome.floods) else table.iloc[:, :-1]


def floods_verdict(outcome: Outcome) -> str | None:
    gaps = [
        (100 * (one.best - one.extended), one)
        for one in outcome.floods
        if one.best is not None and one.extended is not None
    ]
    if not gaps:
        return None
    points = max(round(max(gap for gap, _ in gaps)), 1)
    if not (behind := [one for gap, one in gaps if gap > 3]):
        return (
            "One network serves all of these: a design made for any one of them gains at most "
            f"{counted(points, 'point')} on it."
        )
    names = listing(
        f"{one.level_mm:g} mm" + (f" in {duration_text(one.duration_s)}" if one.duration_s else "")
        for one in behind
    )
    return f"A design made for {names} would see up to {points} points more of those storms."
