"""Manifests of earlier formats, brought up to the current one."""

from typing import Any

from ..times import YEAR_S

Manifest = dict[str, Any]


def _results(manifest: Manifest) -> list[Manifest]:
    return [result for result in [manifest["result"], *manifest["designs"].values()] if result]


def _from_1(manifest: Manifest) -> None:
    """Format 2 adds areas, alarms, windows, intervals, maps, zones, outages and closures."""
    if manifest["radar"]:
        manifest["radar"]["reduction"]["duration_s"] = None
    for result in _results(manifest):
        result |= {"duration_s": None, "alarm_levels": [], "by_the_paper": [], "intervals": []}
        result |= {"maps": None, "zones": [], "failures": [], "floods": []}
        result["plan"] |= {"closures": [], "before_closing": None, "curve": None}
        for station in result["network"]["stations"]:
            station |= {"availability": None, "keep": False, "upgrade_cost": None}
        if result["calibration"]:
            result["calibration"]["least_gauges"] = 1
        if result["replay"]:
            result["replay"] |= {"least_places": 1, "alarm_mm": None, "known": 0}


def _from_2(manifest: Manifest) -> None:
    """Format 3 adds the keys below."""
    for result in _results(manifest):
        # The second release saved the first one's results anew, but gave them no intervals.
        result["version"] = "0.2.0" if result["intervals"] else "0.1.0"
        result["year_s"] = YEAR_S
        result["subjects"] = {}
        result["siting"] = result["areal"] = None
        for site in result["plan"]["sites"]:
            site["is_firm"] = None
        for baseline in result["comparison"]["baselines"].values() if result["comparison"] else ():
            baseline["areal_error"] = None


_STEPS = (_from_1, _from_2)
FORMAT_VERSION = len(_STEPS) + 1


def migrate(manifest: Manifest) -> None:
    for step in _STEPS[manifest["version"] - 1 :]:
        step(manifest)
