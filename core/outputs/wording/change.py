"""What a change of the settings did to a design."""

import numpy as np
from scipy.spatial import KDTree

from ...messages import rounded
from ..outcome import Outcome


def change_sentence(before: Outcome, after: Outcome) -> str:
    """Both should rest on as many storms, or their luck would pass for the change."""
    shares = [100 * one.plan.scores[-1].detection for one in (before, after)]
    seen = f"took the events seen from {shares[0]:.0f}% to {shares[1]:.0f}%"
    if round(shares[0]) == round(shares[1]):
        seen = f"left the events seen at {shares[1]:.0f}%"
    if before.level_mm != after.level_mm:
        seen += f", at a level of {after.level_mm:g} mm in place of {before.level_mm:g}"
    return f"The last change {seen}{_moves(before, after)}."


def _moves(before: Outcome, after: Outcome) -> str:
    if not (before.plan.sites and after.plan.sites) or before.basin.plane != after.basin.plane:
        return ""
    moves_km = KDTree(before.plan.sites_km).query(after.plan.sites_km)[0]
    if not len(moved_km := moves_km[moves_km > 1e-6]):
        return ", and moved no site"
    return (
        f", and moved {len(moved_km)} of the {len(moves_km)} sites by about "
        f"{rounded(float(np.mean(moved_km)))} km"
    )
