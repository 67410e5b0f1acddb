"""A chopper to each DC motor."""

from drawbar.controller.control.context import TINY, Grip, Mode, Setup, Situation, max_of
from drawbar.controller.control.drives.chopper_setpoints import ChopperSetpoints
from drawbar.controller.control.drives.regulated import RegulatedDrive
from drawbar.controller.model.envelope import BRAKING_HEADROOM
from drawbar.controller.signals import Command, Measurement

_SENSING_CURRENT = 0.1  # of rated: gives an e.m.f. that can be read
_FULL_DUTY = 0.8  # of the line's voltage: a motor with more may be all that the chopper can feed
_SOME_CURRENT = 0.03  # of max_current: the circuit is whole


class ChopperDrive(RegulatedDrive):
    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        vehicle, mechanics, able = setup.vehicle, setup.mechanics, setup.capabilities
        self._setpoints, self._series = ChopperSetpoints(setup), vehicle.motor.kind == "series"
        self._brakes = self._brakes and (able.contactors or not self._series)
        # With no current a series motor has no e.m.f., and then nothing tells the speed.
        self._sensing_torque = 0.0
        if self._series and not able.speed_sensor and not setup.senses_ground:
            current = _SENSING_CURRENT * vehicle.motor.rated_current
            friction = mechanics.resistance(0.0) / self._motors / mechanics.driving_gain
            self._sensing_torque = min(current * self._setpoints.curve.flux(current), friction / 2)

    def _fill(self, now: Situation, powered: bool) -> None:
        if powered and self._sensing_torque and now.demand.mode is Mode.RUN:
            motors = zip(self.electric.torque, self._setup.present)
            self.electric.torque = [max(t, self._sensing_torque * there) for t, there in motors]
        self._setpoints.fill(now, self.electric)

    def _most_braking_torque(self, now: Situation) -> float:
        setup, estimate, curve = self._setup, now.estimate, self._setpoints.curve
        turning, current = max(estimate.speed, TINY) * setup.per_rim, now.grip.current
        if self._series:  # in a sag the e.m.f. must stay under the line, or the current runs away
            most_flux = BRAKING_HEADROOM * now.measured.line_voltage / turning
            current = min(current, curve.excitation(most_flux))
            return curve.flux(current) * current
        flux = max_of(estimate.flux)
        if setup.capabilities.quadrants == 2:  # only the e.m.f. drives the current
            current = min(current, flux * turning / setup.vehicle.motor.resistance)
        return flux * current

    def may_miss_current(self, measured: Measurement, last: Command, grip: Grip, k: int) -> bool:
        """A chopper gives way at full duty, and when the line is far from nominal."""
        some = _SOME_CURRENT * self._setup.vehicle.motor.max_current
        short = some < abs(measured.current[k]) < abs(last.current[k])
        full = abs(measured.voltage[k]) > _FULL_DUTY * measured.line_voltage
        return self._folds_back(measured) or (short and full)
