"""Tests and tools start servers and kernels side by side, and must not mind a port in use."""

import os
import secrets
import socket
import sys
from contextlib import closing
from http.client import HTTPConnection

import pytest
from jupyter_client.connect import LocalPortCache
from nbformat.v4 import new_code_cell, new_notebook

from course_lib.course import notebooks
from course_lib.course.refresh import execute
from tools.server import PORTS, serving

COURSE = [sys.executable, "-m", "course_lib.course.cli"]


@pytest.fixture
def taken_port():
    with socket.create_server(("127.0.0.1", secrets.choice(PORTS))) as other:
        yield other.getsockname()[1]


@pytest.mark.parametrize("words", [["folder", "--allow-root"], ["slides", "02"]])
def test_a_server_is_found_when_its_port_was_taken(words, taken_port, tmp_path):
    environment = os.environ | {"JUPYTER_DATA_DIR": str(tmp_path)}
    with serving([*COURSE, *words, "--ip=127.0.0.1"], tmp_path, environment, taken_port) as address:
        assert not address.endswith(f":{taken_port}")
        with closing(HTTPConnection(address.removeprefix("http://"), timeout=60)) as connection:
            connection.request("GET", "/")
            assert connection.getresponse().getheader("Server").startswith("TornadoServer")


def test_a_server_that_stops_is_reported_with_its_reason(tmp_path):
    with (
        pytest.raises(RuntimeError, match="unknown argument 'extra'"),
        serving([*COURSE, "folder", "extra"], tmp_path, os.environ),
    ):
        pass


@pytest.mark.skipif(os.name == "nt", reason="kernels use ports on Windows")
def test_a_kernel_starts_when_its_ports_were_taken(taken_port, tmp_path, monkeypatch):
    monkeypatch.setattr(LocalPortCache, "find_available_port", lambda *_: taken_port)
    monkeypatch.setattr(LocalPortCache, "return_port", lambda *_: None)
    notebook = new_notebook(cells=[new_code_cell("print(6 * 7)")], metadata=notebooks.METADATA)
    assert execute(notebook, tmp_path / "sum.ipynb").cells[0].outputs[0].text == "42\n"
