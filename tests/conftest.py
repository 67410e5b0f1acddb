import os
import shutil
from importlib.util import find_spec
from pathlib import Path

import pytest

SHARED_DATA = Path(__file__).resolve().parents[2] / "shared" / "data"
COMPILED = find_spec("drawbar._tick__mypyc") is not None

# These put stand-ins in the place of the law's own classes, which compiled code refuses.
SOURCE_ONLY = (
    "controller/control/safety/",
    "controller/control/test_sequencer.py",
    "controller/control/test_structure.py",
    "firmware_bridge/native/test_stop.py",
    "test_the_acceptance_suite_catches_a_blind_supervisor",
)
# Users' own code has to work with either build.
WITH_BOTH = ("test_user_stages.py", "test_own_controller.py", "test_api.py")


def pytest_addoption(parser):
    parser.addoption("--after-compiled", action="store_true", help="only what needs the source")


def pytest_collection_modifyitems(config, items):
    def among(item, places):
        return any(place in item.nodeid for place in places)

    if config.getoption("--after-compiled"):
        items[:] = [item for item in items if among(item, SOURCE_ONLY + WITH_BOTH)]
    elif COMPILED:
        items[:] = [item for item in items if not among(item, SOURCE_ONLY)]


def _missing(reason):
    """A user's machine may lack outside things; CI may not."""
    if os.environ.get("CI"):
        pytest.fail(reason)
    pytest.skip(reason)


@pytest.fixture(scope="session")
def shared_data():
    if not SHARED_DATA.is_dir():
        _missing("the public data folder ../shared/data is not there")
    return SHARED_DATA


@pytest.fixture(scope="session")
def program():
    """Gives the path of an outside program by its name."""
    return lambda name: shutil.which(name) or _missing(f"{name} is not installed")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport():
    return _without_skips((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _without_skips((yield))


def _without_skips(report):
    if os.environ.get("CI") and report.skipped and not hasattr(report, "wasxfail"):
        report.outcome = "failed"
        report.longrepr = f"no test may be skipped in CI: {report.longrepr}"
    return report
