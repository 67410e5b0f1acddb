"""A drive whose converters give any torque: the effort is shared out among the motors."""

from abc import abstractmethod
from math import inf

from drawbar.controller.control.context import (
    DriveTraits,
    Estimate,
    Mode,
    Setup,
    Situation,
    clamp,
    share_out,
)
from drawbar.controller.control.drives.supply_limits import SupplyLimits
from drawbar.controller.control.drives.switchgear import SwitchedDrive
from drawbar.controller.signals import Measurement

_SOUND_LINE = 0.8, 0.35  # of nominal, and of the way to the highest: no converter folds back there
_OTHER_TABLE = {"power": "regenerative", "regenerative": "power"}
_SOON_BACKWARDS = 12.0  # m/s: from more, a false sensor trips before its wheel has stopped
_EMF_MEMORY, _EMF_DOUBT = 0.04, 1.5  # s, against L·di/dt; and of the speed that the e.m.f. shows
_TRIAL_TIME, _TRIAL_SHARE = 5.0, 0.3  # s before rest, and of the braking: it costs little energy


class RegulatedDrive(SwitchedDrive):
    """A subclass says what its converters take, and how hard its motors can brake."""

    traits = DriveTraits(
        speed_band=0.0,
        power_gain=inf,
        load_bandwidth=1.2,
        balances_load=True,
        stopping_tolerance=0.08,
        approach_time=2.0,
        stall_time=6.0,
        holds_axle_back=True,
        regulates_current=True,
    )

    def __init__(self, setup: Setup) -> None:
        super().__init__(setup)
        self._supply, self._motors = SupplyLimits(setup), len(setup.working)
        self._brakes = setup.capabilities.quadrants > 1
        self._has_brake_table, self._braking = bool(setup.topology.regenerative), False
        self._emf_leads = [0.0] * setup.count

    def _give(self, now: Situation) -> None:
        measured, estimate, demand, electric = now.measured, now.estimate, now.demand, self.electric
        most_braking = self._most_braking(now)
        if not now.efforts.electric_share:
            electric.available = 0.0
            self._sequence(measured, None, 0)
            return
        ready = self._sequence(measured, self._choose_table(most_braking > 0.0, now), 0)
        powered = ready and not self._braking
        electric.available = inf if powered else 0.0
        if self._supply.limits_power:
            electric.available = min(electric.available, self._supply.traction(measured, estimate))
            electric.tap = self._supply.throttle(measured, estimate, demand.effort)
        if powered and now.efforts.traction > 0.0:
            self._drive(now)
        elif ready and most_braking > 0.0:
            self._brake(now, most_braking)
        self._fill(now, powered)

    @abstractmethod
    def _fill(self, now: Situation, powered: bool) -> None:
        """Turn the record's torques into what the converters take."""

    @abstractmethod
    def _most_braking_torque(self, now: Situation) -> float:
        """Of one motor, within its current and the line's voltage."""

    def _choose_table(self, brakes: bool, now: Situation) -> str:
        """The circuit stays as it is until the other one is needed."""
        if brakes or now.demand.effort > 0.0 or now.demand.mode is Mode.START:
            self._braking = brakes and self._has_brake_table
        power = self._power_table(now)
        return _OTHER_TABLE[power] if self._braking else power

    def _drive(self, now: Situation) -> None:
        mechanics = self._setup.mechanics
        most = mechanics.envelope.motor_traction.at(now.estimate.speed) / self._motors
        # What the axle's own brake takes, as in a start, does not reach the rail.
        axles = [axle + brake for axle, brake in zip(now.grip.axle, now.estimate.brake_force)]
        forces = share_out(now.efforts.traction, self._axle_limits(most, axles))
        self.electric.torque = [force / mechanics.driving_gain + 0.0 for force in forces]

    def _brake(self, now: Situation, most: float) -> None:
        """The motors are to take over all they can, but give it only as friction lets go.

        Friction is called on early for what they will have lost by the time that it answers.
        """
        estimate, braking = now.estimate, now.efforts.braking
        envelope, speed = self._setup.mechanics.envelope, estimate.speed
        # Each motor fades with its own wheel's speed, so that it never turns that wheel backwards.
        fades = [
            envelope.braking.at(max(u, 0.0)) / self._motors if u < speed else most
            for u in self._slowest_wheels(now)
        ]
        allowed = [
            min(axle, fade) for axle, fade in zip(self._axle_limits(most, now.grip.axle), fades)
        ]
        lasting = min(self._lasting(estimate, braking), now.efforts.electric_braking)
        kept = lasting / self._motors if self._setup.axle_brake else most
        self.electric.braking = forces = share_out(braking, [min(force, kept) for force in allowed])
        if estimate.friction_force or estimate.friction_ahead:
            room = [
                clamp(axle - brake, 0.0, motor)
                for motor, axle, brake in zip(allowed, now.grip.axle, estimate.brake_force)
            ]
            forces = share_out(max(braking - estimate.friction_force, 0.0), room)
        gain = self._setup.mechanics.braking_gain
        self.electric.torque = [-force / gain + 0.0 for force in forces]

    def _slowest_wheels(self, now: Situation) -> list[float]:
        """By the e.m.f., where that says far less: a sensor may be stuck, or know no direction."""
        setup, estimate, per_rim = self._setup, now.estimate, self._setup.per_rim
        if not setup.axle_brake or estimate.speed > _SOON_BACKWARDS * setup.speed_scale:
            return estimate.wheel_speed
        speeds, weight = [], estimate.elapsed / (_EMF_MEMORY + estimate.elapsed)
        for k, (wheel, flux) in enumerate(zip(estimate.wheel_speed, estimate.flux)):
            shaft = setup.machine.infer_speed(now.measured, now.last, k, flux, wheel * per_rim)
            lead = self._emf_leads[k]
            self._emf_leads[k] = lead = lead + (shaft / per_rim - wheel - lead) * weight
            speeds.append(min(wheel, _EMF_DOUBT * (wheel + 2 * lead)))
        return speeds

    def _lasting(self, estimate: Estimate, braking: float) -> float:
        """The force that friction need not be asked for.

        A friction brake that has not been seen at work is tried before the stop depends on it.
        """
        envelope, slowing = self._setup.mechanics.envelope, max(-estimate.acceleration, 0.0)
        force = envelope.braking.at(max(estimate.speed - slowing * estimate.brake_delay, 0.0))
        if not estimate.brake_known and estimate.speed < slowing * _TRIAL_TIME:
            return min(force, (1.0 - _TRIAL_SHARE) * braking)
        return force

    def _axle_limits(self, most: float, grips: list[float]) -> list[float]:
        return [min(most, axle) * there for axle, there in zip(grips, self._setup.present)]

    def _most_braking(self, now: Situation) -> float:
        """The force that one motor can brake with; zero if it is not to."""
        if not (now.efforts.braking > 0.0 and now.efforts.electric and self._brakes):
            return 0.0
        setup, estimate = self._setup, now.estimate
        total = min(
            setup.mechanics.envelope.braking.at(estimate.speed),
            self._supply.braking(now.measured, estimate),
        )
        total *= now.efforts.electric_share
        return min(
            total / self._motors, self._most_braking_torque(now) * setup.mechanics.braking_gain
        )

    def _folds_back(self, measured: Measurement) -> bool:
        """Converters give way when the line is far from nominal."""
        supply, (low, high) = self._setup.vehicle.supply, _SOUND_LINE
        return not low * supply.voltage < measured.line_voltage < supply.towards_highest(high)
