"""With no ground sensor and every axle slipping, each in turn is let go to show the speed."""

_READING_TIME = 0.1  # s of rolling, to average the sensor's noise
_PAUSE = 1.2  # s between probes, for which the forces alone carry the speed


class GroundProbe:
    def __init__(self) -> None:
        self._turn, self._not_before, self.read_for = 0, 0.0, 0.0

    def postpone(self, time: float) -> None:
        """An axle rolls, so no probe is needed before now."""
        self._not_before = max(self._not_before, time)

    def choose(self, axles: list[int], time: float) -> int | None:
        """The axle to let go now, if any."""
        if self.read_for >= _READING_TIME:
            self._turn = (self._turn + 1) % len(axles)
            self._not_before, self.read_for = time + _PAUSE, 0.0
        return axles[self._turn % len(axles)] if time >= self._not_before else None
