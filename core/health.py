"""What a container's health check asks. It imports little, since it runs every half minute."""

import http.client
import os
import re
from pathlib import Path


def dashboard_problem(port: int) -> str | None:
    base = os.environ.get("STREAMLIT_SERVER_BASE_URL_PATH", "").strip("/")
    connection = http.client.HTTPConnection("127.0.0.1", port, timeout=4)
    try:
        connection.request("GET", f"/{base}/_stcore/health" if base else "/_stcore/health")
        status = connection.getresponse().status
    except (OSError, http.client.HTTPException) as error:
        return f"The dashboard does not answer at port {port}: {error}."
    finally:
        connection.close()
    return None if status == 200 else f"The dashboard answers with status {status}."


def runs_dask(first_command: Path = Path("/proc/1/cmdline")) -> bool:
    """Whether the container was started as a Dask scheduler or worker, which serve no page."""
    try:
        command = first_command.read_bytes()
    except OSError:
        return False
    return bool(re.search(rb"\bdask[\0 _-](scheduler|worker)\b", command))
