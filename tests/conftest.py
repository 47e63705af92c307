import itertools
import json
import os
from types import SimpleNamespace

import pytest

from gctda._board.virtual import find_micropython
from gctda._presentation.cli import run


def pytest_addoption(parser):
    parser.addoption(
        "--port",
        default=os.environ.get("GCTDA_PORT"),
        help="a board for the hardware tests, which flash it (or set GCTDA_PORT)",
    )


@pytest.fixture(scope="session")
def port(request):
    return request.config.getoption("--port") or pytest.skip("no board: give --port or GCTDA_PORT")


@pytest.fixture(scope="session")
def micropython():
    return find_micropython() or pytest.skip("no MicroPython unix port for this platform")


@pytest.fixture
def cli(capsys, tmp_path, monkeypatch):
    """Runs the command in an empty folder."""
    monkeypatch.chdir(tmp_path)

    def call(*arguments):
        status = run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        parsed = None
        if "--json" in arguments and status < 2:
            has_output = ("-o", "-") in itertools.pairwise(arguments)
            parsed = json.loads(err.splitlines()[-1] if has_output else out)
        return SimpleNamespace(status=status, out=out, err=err, json=parsed)

    return call
