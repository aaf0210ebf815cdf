"""The one place where the stages are composed and remembered, for dashboard, command and Python."""

from .runs import (
    complete,
    design,
    origin,
    sketch,
    with_comparison,
    with_floods,
    with_replay,
    with_uncertainty,
)
from .stages import Pipeline
