from subprocess import CompletedProcess

import pytest

from queuesite.cli.main import main


@pytest.fixture
def queuesite(capsys):
    def run(*arguments):
        with pytest.raises(SystemExit) as ended:
            main(list(map(str, arguments)))
        return CompletedProcess(arguments, ended.value.code or 0, *capsys.readouterr())

    return run
