"""Whether a host saw its run through: from a reset, over the whole profile, to a stop."""

from drawbar.controller.signals import ConverterFault
from drawbar.hil_sim.emulators.line import Line
from drawbar.hil_sim.emulators.server import Server
from drawbar.hil_sim.emulators.simulation import Simulation

RECONNECTING = 3.0  # s for a host to come back: some open a connection for each request
_SILENCE = 2.0  # s: twice the longest period that the map allows
_EARLY = 0.1  # s, beyond one period, that a host's own clock and rounding may be out by


class Attendance:
    """Of one run. The host is on the line that last wrote; those that only read do not count."""

    def __init__(
        self, simulation: Simulation, server: Server, duration: float, watchdog: float
    ) -> None:
        self._simulation, self._server, self._duration = simulation, server, duration
        self._longest_silence = max(watchdog, _SILENCE)  # whatever watchdog the host has set
        self._line: Line | None = None
        self._silence: tuple[float, float] | None = None
        self._active_at = self._open_at = simulation.clock()
        self.began = self.commanded = False
        self.commanded_at = 0.0
        self.period = simulation.period
        """The host's own, once it is known."""
        self.stopped_at: float | None = None

    def note_write(self) -> None:
        self._line, self._open_at = self._server.speaking, self._simulation.clock()

    def note_reset(self) -> None:
        if not self.began:
            self._active_at = self._simulation.clock()
        self.began, self.stopped_at = True, None

    def note_command(self, began_at: float) -> None:
        """A new command, which came at that simulated time."""
        if self.began and self.stopped_at is None:
            self._note_silence(began_at)
            self.commanded, self.commanded_at = True, self._simulation.time
            self._active_at = self._simulation.clock()

    def note_stop(self) -> None:
        if self.began and self.stopped_at is None:
            self.stopped_at = self._simulation.time
            self._note_silence(self.stopped_at)

    def _note_silence(self, until: float) -> None:
        if until - self.commanded_at > self._longest_silence and not self._silence:
            self._silence = self.commanded_at, until

    @property
    def is_through(self) -> bool:
        """The host has driven and stopped."""
        return self.commanded and self.stopped_at is not None

    @property
    def has_covered_profile(self) -> bool:
        return self.commanded and not self._is_early(self.commanded_at)

    @property
    def is_another_host(self) -> bool:
        """Whether the request in hand comes on another line than the run's."""
        return self.began and self._server.speaking is not self._line

    @property
    def idle_time(self) -> float:
        """By the clock, since the last command, or else since the run began or was offered."""
        return self._simulation.clock() - self._active_at

    def has_left(self) -> bool:
        """Whether the host has gone for good with its run unfinished. Ask often."""
        now = self._simulation.clock()
        if not self._has_closed:
            self._open_at = now
        return self.began and not self.is_through and now - self._open_at > RECONNECTING

    @property
    def _has_closed(self) -> bool:
        return self._line is not None and not self._server.is_open(self._line)

    def complaint(self, cut_off: str) -> str | None:
        """What the host left undone. `cut_off` is why the run ends, if the host is still there."""
        if not self.began:
            came = self._server.has_been_reached
            return "a host connected, but never began a run" if came else "no host connected"
        if not self.commanded:
            return "the host began a run, but never sent a command"
        if self._link_failed():
            return None
        of_all = f"of the profile's {self._duration:.2f} s"
        if self._silence:
            return "the host sent no command from {:.2f} s to {:.2f} s".format(*self._silence)
        if self.stopped_at is not None:
            early = self._is_early(self.stopped_at)
            return f"the host stopped at {self.stopped_at:.2f} s {of_all}" if early else None
        if self._has_closed:
            cut_off = "its connection closed"
        elif self._watchdog_ran_out():
            cut_off = "it fell silent and the watchdog ran out"
        last = f"its last command came at {self.commanded_at:.2f} s {of_all}"
        return f"the host sent no stop: {cut_off}; {last}"

    def _is_early(self, time: float) -> bool:
        return time < self._duration - self.period - _EARLY

    def _watchdog_ran_out(self) -> bool:
        return any(event.kind == "watchdog" for event in self._simulation.events)

    def _link_failed(self) -> bool:
        """The scenario's own fault kept the host from its converter. A check must expect that."""
        time, faults = self._simulation.first_fault or (0.0, 0)
        changes = [c for c in self._simulation.plant.fault_changes if c.time <= time]
        kinds = [change.kind for change in changes if change.detail.startswith("link_")]
        active = kinds.count("fault") > kinds.count("fault_end")
        return active and bool(faults & ConverterFault.WATCHDOG)

    def watch_devices(self) -> None:
        """For devices that know no reset or stop. Ask often.

        Any request counts as a command, and an output that the host has switched off as a stop.
        """
        simulation, heard_at = self._simulation, self._server.heard_at
        if simulation.time and (not self.began or heard_at > self.commanded_at):
            self.note_reset()
            self.note_command(heard_at)
            self.commanded_at = heard_at
        if simulation.finished and not self._watchdog_ran_out():
            self.stopped_at = self.commanded_at
