"""What the `drawbar_rig` fixture gives a test."""

import math
import warnings
from collections.abc import Callable
from contextlib import ExitStack
from pathlib import Path

import pytest

from drawbar.controller.circuits.reversing import require_reversing
from drawbar.controller.control.controller import Controller
from drawbar.controller.control.status import Event, Trip
from drawbar.controller.descriptions import Unit
from drawbar.controller.errors import InputError, LinkError
from drawbar.controller.signals import Measurement
from drawbar.controller.timing.interrupts import Interrupts
from drawbar.files.hints import did_you_mean
from drawbar.files.places import Place
from drawbar.files.units import read_quantity
from drawbar.files.validation import validate
from drawbar.hil_sim.descriptions.faults import Fault
from drawbar.pytest_plugin.false_readings import FalseReadings, can_falsify
from drawbar.pytest_plugin.stepper import Stepper, Tick
from drawbar.report.run import Run
from drawbar.runs.headlines import alerts, breach_warnings
from drawbar.runs.judging.verdict import all_checks, has_failed_check, remarks
from drawbar.runs.judging.windows import ROUNDING
from drawbar.scenario.checks import names
from drawbar.scenario.description import Scenario
from drawbar.wiring.own.caller import own_exceptions
from drawbar.wiring.own.choice import Choice
from drawbar.wiring.run import SIM, Wiring

__tracebackhide__ = True  # a failure is shown at the line of the user's test
_STARTS = ("time", "position", "event", "occurrence", "after")


def _seconds(span: float | str) -> float:
    try:
        seconds = read_quantity(span, Unit("s", "5 s")) if isinstance(span, str) else float(span)
    except ValueError as error:
        raise InputError(str(error)) from None
    if not seconds > 0:
        raise InputError(f"{span!r} is no length of time; give seconds above zero, or '500 ms'")
    return seconds


class Rig:
    """A run under way. `rig["speed_m_s"]` is a signal at the tick that the last step ended on."""

    _tick: Tick

    def __init__(
        self,
        scenario: Scenario,
        link: str,
        arm: bool,
        folder: Path,
        customise: Callable[[Controller], None] | None,
        controller: Choice | None = None,
    ) -> None:
        self.scenario, self.link, self.folder = scenario, link, folder
        self.handle: float | None = None
        """The driver's handle, -1 brake to 1 power. None follows the profile."""
        self.link_failed = self._stopping = False
        self._backwards: bool | None = None
        self._cleanup = ExitStack()
        self._false_readings = FalseReadings(scenario, scenario.topology())
        self._wiring = Wiring(
            scenario,
            link,
            arm=arm,
            customise=customise,
            controller=controller,
            operator=self._operate,
        )
        self._interrupts = Interrupts(suspend=link != SIM)
        self._stepper = Stepper(self._wiring, folder, self._interrupts)

    def start(self) -> None:
        """Connect, and take the first readings. The fixture calls this."""
        self._cleanup.enter_context(self._interrupts)
        self._move_to(self._stepper.start())

    @property
    def time(self) -> float:
        return self._tick.time

    @property
    def finished(self) -> bool:
        """Whether the run is over and the output off: completed, stopped or tripped."""
        return self._stepper.ended

    @property
    def backwards(self) -> bool:
        """The way in which the handle drives. Until it is set, the way that the vehicle faces."""
        return self._stepper.controller.backwards if self._backwards is None else self._backwards

    @backwards.setter
    def backwards(self, backwards: bool) -> None:
        if backwards:
            setup = self._stepper.controller.setup
            require_reversing(setup.vehicle, setup.topology, setup.capabilities, "backwards")
        self._backwards = bool(backwards)

    @property
    def trip(self) -> Trip | None:
        trip = self._stepper.controller.trip
        return trip if trip and trip.time <= self.time else None

    @property
    def events(self) -> list[Event]:
        return [event for event in self._stepper.controller.events if event.time <= self.time]

    def __getitem__(self, signal: str) -> float:
        assert self._wiring.recorder is not None
        row = self._wiring.recorder.layout.unpack([self._tick.row])
        bits = self._stepper.controller.topology.bits
        if signal in row:
            return float(row[signal][0])
        if signal in names.contactor_signals(bits):
            prefix, name = signal.split("_", 1)
            return float(int(row[names.CONTACTOR_COLUMNS[f"{prefix}_"]][0]) & bits[name] > 0)
        if signal in names.vehicle_signals(self.scenario.vehicle):
            pytest.skip(f"only the simulator knows {signal}, and this run is on {self.link}")
        hint = did_you_mean(signal, [*row, *names.contactor_signals(bits)])
        raise KeyError(f"there is no signal {signal}{hint}")

    def step(self, ticks: int = 1) -> None:
        self._tick = self._stepper.present()
        for _ in range(ticks):
            self._next_tick()

    def run_for(self, span: float | str) -> None:
        """Seconds, or a text with a unit. It returns early if the run ends."""
        self._move_to(self._stepper.first_from(self._stepper.present().time + _seconds(span)))

    def run_until(self, condition: Callable[[], object], *, within: float | str) -> float:
        """Give the seconds that it took; fail the test if it takes longer or the run ends."""
        self._tick = self._stepper.present()
        began, limit = self.time, _seconds(within)
        while not condition():
            if self.finished and self._tick is self._stepper.latest:
                pytest.fail(f"the run ended at {self.time:.3f} s, before the condition held")
            self._next_tick()
            if self.time - began > limit + ROUNDING:
                pytest.fail(
                    f"the condition did not hold from {began:.3f} s to {began + limit:.3f} s"
                )
        return self.time - began

    def inject(self, kind: str, **keys: object) -> None:
        """Start a fault now. The keys are those of a scenario's fault, with their units."""
        if given := [key for key in _STARTS if key in keys]:
            raise InputError(f"inject starts a fault at once; step to its {given[0]} first")
        fault = validate({"kind": kind, **keys}, Fault, Place("inject"))
        if self.finished:
            pytest.fail(f"the run ended at {self._stepper.latest.time:.3f} s, before {fault}")
        plant = self._stepper.far.plant
        if plant and (self.link == SIM or not fault.kind.startswith("link_")):
            plant.inject(fault)
        elif can_falsify(fault):
            self._false_readings.add(fault)
            now = self._stepper.latest.time
            self._stepper.controller.events.append(Event(now, "fault", str(fault)))
        else:
            pytest.skip(f"{fault.kind} cannot be injected over a link; only a simulator can do it")

    def stop(self) -> None:
        """Ask for an emergency stop, as an operator would."""
        self._stopping = True

    def finish(self) -> Run:
        """Run to the end and give the run. The test fails if one of the scenario's checks does."""
        if self.handle is not None:  # a driver's run has no end of its own
            self.stop()
        self._move_to(self._stepper.first_from(math.inf))
        run = self._stepper.run
        if run is None:
            pytest.fail("the run had broken off with an error")
        said = "\n".join(remarks(all_checks(run.summary)))
        if has_failed_check(run.summary):
            pytest.fail(said)
        if said:
            warnings.warn(said, stacklevel=2)
        return run

    def close(self) -> None:
        """Switch the output off at once, and confirm it."""
        interrupts = self._interrupts
        interrupts.hold()  # nothing may break into the switching off
        known = interrupts.received
        with self._cleanup:
            self._stepper.close()
        self._raise_error()
        if interrupts.received and not known:
            raise KeyboardInterrupt

    def account(self) -> str:
        """For the report of a test that failed."""
        if (run := self._stepper.run) is None:
            return f"The run of {self.scenario.name} on {self.link} broke off."
        try:
            place = f"Report: {run.write_report()}"
        except InputError as error:
            place = str(error)
        ran = f"{self.scenario.name} ran for {run.summary['simulated_s']:.2f} s on {self.link}."
        said = [*alerts({**run.summary, "checks": []}), *breach_warnings(run.summary)]
        return "\n".join([ran, *said, place])

    def _operate(self, measurement: Measurement) -> None:
        measurement.stop |= self._stopping
        handle = self.handle  # the test's thread may change it
        measurement.handle = math.nan if handle is None else handle
        measurement.backwards = handle is not None and self.backwards
        self._false_readings.apply(measurement)

    def _next_tick(self) -> None:
        self._move_to(self._stepper.first_from(self.time + 10 * ROUNDING))

    def _move_to(self, tick: Tick | None) -> None:
        if tick is None:
            self._raise_error()
        self._tick = tick or self._stepper.latest

    def _raise_error(self) -> None:
        error, self._stepper.error = self._stepper.error, None
        self.link_failed |= isinstance(error, LinkError)
        if isinstance(error, InputError) and "--arm" in str(error):
            raise InputError(str(error).replace("--arm", "--drawbar-arm")) from None
        if error:
            with own_exceptions():
                raise error
