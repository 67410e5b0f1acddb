import pytest

from tests.support.firmware.build import PROGRAMS


@pytest.fixture(autouse=True)
def _tools(program):
    for name in PROGRAMS:
        program(name)
