import sys

import pytest
from streamlit.components.v2.component_manager import BidiComponentManager

from tests.pages.browser import server

WATCHFUL = """
import sys
def note(event, arguments):
    if event in ("socket.connect", "socket.sendto", "socket.getaddrinfo", "socket.gethostbyname"):
        host = arguments[0] if "get" in event else arguments[1][0]
        if host not in ("127.0.0.1", "localhost", None):
            print("OUTSIDE", event, host, file=sys.stderr, flush=True)
            raise OSError("no outside request")
sys.addaudithook(note)
"""


@pytest.fixture(autouse=True)
def no_component_search(monkeypatch):
    """Each AppTest would search all installed packages for components, and ours are inline."""
    monkeypatch.setattr(
        BidiComponentManager, "discover_and_register_components", lambda *_, **__: None
    )


@pytest.fixture(autouse=True)
def own_main_module(monkeypatch):
    """AppTest leaves its script as `__main__`, which a process spawned later would run."""
    monkeypatch.setitem(sys.modules, "__main__", sys.modules["__main__"])


@pytest.fixture(scope="session")
def _common_server(tmp_path_factory):
    folder = tmp_path_factory.mktemp("server")
    (folder / "sitecustomize.py").write_text(WATCHFUL)
    env = {"PYTHONPATH": str(folder), "GAUGEPLAN_DATA": str(folder)}
    with server(folder, env=env) as address:
        yield address, folder / "server.log"


@pytest.fixture
def address(_common_server):
    """Of a server that several tests share. It must log no fault, and call no other machine."""
    address, log = _common_server
    yield address
    assert not any(word in log.read_text() for word in ("Traceback", "OUTSIDE")), log.read_text()
