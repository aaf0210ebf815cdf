"""Manifests of earlier formats, brought up to the current one."""

from typing import Any

Manifest = dict[str, Any]


def _from_1(manifest: Manifest) -> None:
    """Format 2 adds areas, alarms, windows, intervals, maps, zones, outages and closures."""
    if manifest["radar"]:
        manifest["radar"]["reduction"]["duration_s"] = None
    for result in filter(None, [manifest["result"], *manifest["designs"].values()]):
        result |= {"duration_s": None, "alarm_levels": [], "by_the_paper": [], "intervals": []}
        result |= {"maps": None, "zones": [], "failures": [], "floods": []}
        result["plan"] |= {"closures": [], "before_closing": None, "curve": None}
        for station in result["network"]["stations"]:
            station |= {"availability": None, "keep": False, "upgrade_cost": None}
        if result["calibration"]:
            result["calibration"]["least_gauges"] = 1
        if result["replay"]:
            result["replay"] |= {"least_places": 1, "alarm_mm": None, "known": 0}


_STEPS = (_from_1,)
FORMAT_VERSION = len(_STEPS) + 1


def migrate(manifest: Manifest) -> None:
    for step in _STEPS[manifest["version"] - 1 :]:
        step(manifest)
