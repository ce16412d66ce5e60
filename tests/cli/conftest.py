import json
from types import SimpleNamespace

import pytest

from queuesite.cli.main import main
from tests.documents.samples import TOWN


@pytest.fixture
def write(tmp_path):
    def write(data=TOWN, name="town.json"):
        path = tmp_path / name
        path.write_text(json.dumps(data))
        return path

    return write


@pytest.fixture
def run(capfd):
    """Runs a command in this process. Anything but a clean exit fails the test."""

    def run(*arguments):
        with pytest.raises(SystemExit) as caught:
            main([str(argument) for argument in arguments])
        out, err = capfd.readouterr()
        return SimpleNamespace(code=caught.value.code, out=out, err=err)

    return run
