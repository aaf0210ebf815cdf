"""Tell a stored result from one of today."""

from ...version import VERSION
from ..outcome import Outcome


def other_release(outcome: Outcome) -> str | None:
    """A caution if another release made the result."""
    if outcome.version == VERSION:
        return None
    return (
        f"This result was made by Gaugeplan {outcome.version}. This is {VERSION}, whose figures "
        "and sites may differ. Make the design again before you decide on it."
    )
