"""Run Streamlit's command so that it outlasts the reader of its output.

Streamlit prints a line before it stops. Into a closed pipe that fails, and it would never stop.
This is run as a script, and imports nothing of the core, which the pages import under its own name.
"""

import io
import os
import runpy
import sys
from pathlib import Path
from typing import Any, NoReturn


def serve(port: int, address: str) -> NoReturn:
    """Become the dashboard's server."""
    here = Path(__file__).resolve()
    options = [f"--server.port={port}", f"--server.address={address}"]
    script = here.parents[1] / "app.py"
    os.execv(sys.executable, [sys.executable, "-P", str(here), "run", str(script), *options])


class _Unread(io.FileIO):
    def write(self, content: Any) -> int:
        try:
            return super().write(content)
        except OSError:
            return len(content)


if __name__ == "__main__":
    sys.stdout = io.TextIOWrapper(_Unread(1, "w", closefd=False), "utf-8", write_through=True)
    runpy.run_module("streamlit", run_name="__main__", alter_sys=True)
