"""The pytest plugin. Every pytest run on this computer imports it, so it imports only pytest."""

from collections.abc import Callable, Generator, Iterator
from contextlib import ExitStack
from pathlib import Path
from typing import TYPE_CHECKING, Any

import pytest

if TYPE_CHECKING:
    from drawbar.pytest_plugin.rig import Rig

_RIGS = pytest.StashKey[list["Rig"]]()


def pytest_addoption(parser: pytest.Parser) -> None:
    option = parser.getgroup("drawbar").addoption
    option("--drawbar-link", default="sim", metavar="URL", help="Run drawbar_rig over this link.")
    option("--drawbar-device", metavar="NAME|FILE", help="The map of the device to drive.")
    option("--drawbar-arm", action="store_true", help="Allow real motors to turn.")


def pytest_configure(config: pytest.Config) -> None:
    if config.getoption("drawbar_link") != "sim" and config.getoption("numprocesses", None):
        raise pytest.UsageError("--drawbar-link: tests cannot share one rig at once; leave out -n")


@pytest.fixture
def drawbar_rig(request: pytest.FixtureRequest, tmp_path: Path) -> Iterator[Callable[..., "Rig"]]:
    """drawbar_rig(scenario, overrides=, profile=, route=, customise=) starts a rig to step.

    `controller=` and `supervisor=` put a whole controller of your own in it.
    It is switched off when the test ends, however that happens.
    """
    from drawbar.pytest_plugin.rig import Rig
    from drawbar.scenario.loading import scenario_for
    from drawbar.wiring.own.choice import choose

    option, rigs = request.config.getoption, request.node.stash.setdefault(_RIGS, [])
    link = option("drawbar_link")

    def start(
        scenario: Any,
        *,
        overrides: Any = (),
        profile: Any = None,
        route: Any = None,
        customise: Any = None,
        controller: Any = None,
        supervisor: bool = True,
    ) -> Rig:
        __tracebackhide__ = True
        if link != "sim":  # there is one far end
            _switch_off(request.node)
        loaded = scenario_for(scenario, overrides, profile, route, option("drawbar_device"))
        folder = tmp_path / f"run-{len(rigs) + 1}"
        own = choose(controller, supervisor)
        rigs.append(rig := Rig(loaded, link, option("drawbar_arm"), folder, customise, own))
        rig.start()
        return rig

    yield start
    _switch_off(request.node)


def _switch_off(item: pytest.Item) -> None:
    try:
        with ExitStack() as every:
            for rig in item.stash.get(_RIGS, []):
                every.callback(rig.close)
    finally:
        if any(rig.link_failed for rig in item.stash.get(_RIGS, [])):
            item.session.shouldfail = "the link failed; see that the rig is switched off"


@pytest.hookimpl(wrapper=True)
def pytest_runtest_call(item: pytest.Item) -> Generator[None, None, None]:
    """Fixtures end only after the report and after --pdb, which is too late for a motor."""
    try:
        return (yield)
    finally:
        _switch_off(item)


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item: pytest.Item) -> Generator[None, Any, Any]:
    report = yield
    if report.failed and report.when == "call":
        for rig in item.stash.get(_RIGS, []):
            report.sections.append(("Drawbar", rig.account()))
    return report
