from pathlib import Path

import pytest
from hypothesis import settings

from hydro_cli.main import main

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=40, database=None)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of real records beside the checkout."""
    folder = Path(__file__).parents[2] / "shared"
    if not folder.is_dir():
        pytest.skip("the real records in ../shared are not here")
    return folder


@pytest.fixture
def hydro(capsys):
    """Run a command in this process; gives its exit status, standard output and standard error."""

    def call(*words):
        try:
            status = main([str(word) for word in words])
        except SystemExit as stop:
            status = stop.code
        return status, *capsys.readouterr()

    return call
