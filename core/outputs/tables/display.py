"""Tables as a reader sees them, with words for headers, the same on the page and in the report."""

import pandas as pd

from ...checks.calibration import Calibration
from ...checks.replay import Replay
from ...checks.uncertainty import Estimate, Uncertainty
from ...design.search.baselines import LABELS
from ...messages import rounded
from ...model import diagnostics as diagnostics
from ...model.dependence import Dependence
from ...times import as_text
from ..outcome import Outcome
from ..wording.catchment_rain import error_text
from ..wording.cautions import correlations as correlations
from ..wording.map_verdicts import map_notes as map_notes
from ..wording.sentences import percent
from . import network as network
from . import review as review
from .gauges import coverage as coverage
from .gauges import gauge_table as gauge_table
from .ground import known_decimals
from .sites import site_table, yearly

_NETWORKS = {"design": "Gaugeplan", "existing": "Today's network", **LABELS}
_ESTIMATES = {
    "existing": "Events seen today",
    "extended": "Events seen with the new sites",
    "gain": "The gain",
}


def _has_false_alarms(outcome: Outcome) -> bool:
    design = outcome.settings.design
    return design.risk != "max" or design.buffer_km > 0 or bool(outcome.by_the_paper)


def sites(outcome: Outcome) -> pd.DataFrame:
    table = site_table(outcome)
    design = outcome.settings.design
    decimals = [known_decimals(outcome, index) for index in range(len(table))]
    columns = {
        "Site": table["rank"].astype(str) + table.pinned.map({True: " pin", False: ""}).astype(str),
        "Id": table.id if any(site.id for site in outcome.plan.sites) else None,
        "Longitude": [f"{lon:.{n}f}" for lon, n in zip(table.lon, decimals, strict=True)],
        "Latitude": [f"{lat:.{n}f}" for lat, n in zip(table.lat, decimals, strict=True)],
        "Events seen": table.detection.map("{:.1%}".format),
        "Gain (points)": [f"{100 * gain:.1f}" for gain in outcome.site_gains],
        "Mean rain off by": table.areal_error.map(error_text) if outcome.has_areal_error else None,
        "False alarms": table.false_alarm_ratio.map("{:.1%}".format)
        if _has_false_alarms(outcome)
        else None,
        "CSI": table.csi.map("{:.1%}".format) if _has_false_alarms(outcome) else None,
        "Cost": table.cost.map("{:,.10g}".format)
        if design.budget is not None or (table.cost != 1).any()
        else None,
        "Leeway (km²)": table.leeway_km2.map(rounded),
        "Firm": table.firm.map({True: "yes", False: "no"}) if table.firm.notna().all() else None,
    }
    return pd.DataFrame({name: column for name, column in columns.items() if column is not None})


def baselines(outcome: Outcome) -> pd.DataFrame:
    ours = outcome.plan.scores[-1]
    rows = [
        ("Gaugeplan", len(outcome.plan.sites), ours.detection, ours.false_alarm_ratio, ours.csi, "")
    ]
    for name, one in outcome.comparison.baselines.items() if outcome.comparison else ():
        extra = (
            f"over {one.most_extra_tried}"
            if one.extra_gauges is None
            else str(one.extra_gauges or "none")
        )
        rows.append((LABELS[name], one.sites, one.detection, one.false_alarm_ratio, one.csi, extra))
    table = pd.DataFrame(
        rows,
        columns=["Layout", "Sites", "Events seen", "False alarms", "CSI", "More gauges to match"],
    )
    if outcome.areal and outcome.has_areal_error and outcome.comparison:
        errors = [one.areal_error for one in outcome.comparison.baselines.values()]
        table.insert(
            3, "Mean rain off by", [*map(error_text, [outcome.areal.extended.errors[0], *errors])]
        )
    table = table.map(lambda value: f"{value:.1%}" if isinstance(value, float) else str(value))
    return table if _has_false_alarms(outcome) else table.drop(columns=["False alarms", "CSI"])


def alarm_levels(outcome: Outcome) -> pd.DataFrame:
    """Each cell has today's figure and, after an arrow, that with the new sites."""
    rows = []
    for level in outcome.alarm_levels:
        scores = [level.existing, level.extended][: 2 if outcome.is_changed else 1]
        counts = [yearly(outcome, score) for score in scores]
        columns = {"Events seen": [percent(score.detection) for score in scores]}
        for key in counts[0]:
            label = key.replace("_per_", " a ").replace("_", " ").capitalize()
            columns[label] = [rounded(count[key]) for count in counts]
        columns["Alarms that are false"] = [percent(score.false_alarm_ratio) for score in scores]
        own = " (in use)" if level.alarm_mm == outcome.alarm_mm else ""
        rows.append(
            {"Alarm (mm)": f"{level.alarm_mm:g}{own}"}
            | {label: " → ".join(figures) for label, figures in columns.items()}
        )
    return pd.DataFrame(rows)


def origins(dependence: Dependence) -> pd.DataFrame:
    """The fitted parameters that lean on experience, and how far."""
    values = dependence.variogram.parameters() | {"weakening": dependence.weakening}
    return pd.DataFrame(
        {
            "Parameter": name,
            "In use": f"{values[name]:.2f}",
            "In dense networks": "{:g} ± {:g}".format(*dependence.usual[name]),
            "From your records": f"{share:.0%}",
            "From experience": f"{1 - share:.0%}",
        }
        for name, share in dependence.from_records.items()
    )


def contributions(outcome: Outcome) -> pd.DataFrame:
    """Today's gauges, the one that would be missed least first."""
    names = {station.id: station.name for station in outcome.network.stations}
    rows = sorted(zip(outcome.plan.contributions, outcome.counted_ids, strict=True))
    lost = f"Points of {'CSI' if outcome.plan.objective == 'csi' else 'detection'} lost without it"
    return pd.DataFrame(
        [(gauge, names[gauge], f"{100 * share:.1f}") for share, gauge in rows],
        columns=["Gauge", "Name", lost],
    )


def _with_interval(value: float, interval: tuple[float, float], form: str) -> str:
    return f"{value:{form}} ({interval[0]:{form}} to {interval[1]:{form}})"


def calibration(check: Calibration) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Level (mm)": f"{level.level_mm:g}",
            "Events, measured": _with_interval(
                level.observed_events, level.observed_events_interval, ",.0f"
            ),
            "Events, model": f"{level.modelled_events:,.0f}",
            "Seen by a quarter, measured": _with_interval(
                level.observed_detection, level.observed_detection_interval, ".0%"
            ),
            "Seen by a quarter, model": f"{level.modelled_detection:.0%}",
        }
        for level in check.levels
    )


def replay(found: Replay) -> pd.DataFrame:
    ours = found.networks["design"].detection
    return pd.DataFrame(
        {
            "Layout": _NETWORKS[name],
            "Real events seen": _with_interval(seen.detection, seen.interval, ".0%"),
            "Points behind Gaugeplan": ""
            if name == "design"
            else _with_interval(
                100 * (ours - seen.detection),
                (100 * seen.behind_design[0], 100 * seen.behind_design[1]),
                "z.0f",
            ),
        }
        for name, seen in found.networks.items()
    )


def missed(outcome: Outcome) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "Start": as_text(storm.start_s),
            "Rain (mm)": f"{storm.basin_mm:.1f}",
            "At today's gauges (mm)": f"{storm.today_mm:.1f}",
            "With the new sites (mm)": "not measured"
            if storm.extended_mm is None
            else f"{storm.extended_mm:.1f}",
        }
        for storm in outcome.missed
    )


def estimates(found: Uncertainty) -> pd.DataFrame:
    groups: list[tuple[dict[str, Estimate], str]] = [
        ({_ESTIMATES[name]: one for name, one in found.detection.items()}, ".1%"),
        (found.parameters, ".3g"),
        (
            {
                f"{years}-year level of a typical cell (mm)": one
                for years, one in found.return_levels_mm.items()
            },
            ".1f",
        ),
    ]
    return pd.DataFrame(
        {
            "Figure": name,
            "Value": f"{one.value:{form}}",
            "95% interval": f"{one.low:{form}} to {one.high:{form}}",
        }
        for group, form in groups
        for name, one in group.items()
    )


def variants(found: Uncertainty) -> pd.DataFrame:
    return pd.DataFrame(
        {
            "With": one.label,
            "A typical site moves (km)": f"{one.median_move_km:.1f}",
            "Sites chosen anew score": f"{one.score:.1%}",
            "The design's sites score": f"{one.score_of_chosen:.1%}",
        }
        for one in found.variants
    )
