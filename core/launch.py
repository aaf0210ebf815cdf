"""Run Streamlit's command, ready for its first visitor, so that it outlasts its output's reader.

Streamlit prints a line before it stops. Into a closed pipe that fails, and it would never stop.
This is run as a script, and imports the core only under the name that the pages know it by.
"""

import gc
import importlib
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
    os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")  # Pages compute too; see `threads`.
    os.execv(sys.executable, [sys.executable, "-P", str(here), "run", str(script), *options])


class _Unread(io.FileIO):
    def write(self, content: Any) -> int:
        try:
            return super().write(content)
        except OSError:
            return len(content)


def _load_the_core() -> None:
    """Modules live as long as the server, so the garbage collector need never look at them."""
    gc.disable()
    sys.path.insert(0, str(Path(__file__).resolve().parents[1]))
    for name in ("streamlit", "core.service", "core.outputs.files.export", "core.outputs.figures"):
        importlib.import_module(name)
    gc.freeze()
    gc.enable()


if __name__ == "__main__":
    _load_the_core()
    sys.stdout = io.TextIOWrapper(_Unread(1, "w", closefd=False), "utf-8", write_through=True)
    runpy.run_module("streamlit", run_name="__main__", alter_sys=True)
