"""What the operator sets, through the environment."""

import os
from pathlib import Path


def setting(name: str) -> str | None:
    return os.environ.get(f"GAUGEPLAN_{name}", "").strip() or None


def radar_folder() -> Path | None:
    """The read-only folder of radar archives, if there is one."""
    return Path(folder) if (folder := setting("RADAR_FOLDER")) else None
