"""The acceleration that follows the profile between stops.

    a = a_ref + kv·(v_ref + kx·(x_ref - x) - v)

A drive whose effort comes in steps cannot give every a. It has a speed band, and `BandTracking`
asks nothing of it while the speed is in there.
"""

from math import sqrt

from drawbar.controller.control.context import Demand, Estimate, Setup, clamp
from drawbar.controller.control.following.journey import Journey
from drawbar.controller.control.following.speed_caps import SpeedCaps
from drawbar.controller.model.induction_envelope import NEAR_RUNNING

CLOSING = 0.3  # v² = this·max_deceleration·d, for the extra speed that closes a gap d
LEVEL_BANDS = 2.5  # bands too slow, up to which a level profile counts as being held

_LEVEL = 0.04  # m/s², under which the profile counts as holding its speed
_FEEDBACK_FILTER = 12  # its corner over kv: it cuts noise and costs the loop under 5° of phase
_URGENCY = 3.0  # time constants in which a gap is to be closed before the stop
_LAST_MOMENT = 1e-3  # s, keeps that finite at the arrival
_IDLE_RATIO = 6  # by which kx is lowered while there is no hurry
_URGENT_RATIO = 3  # by which kx stays under kv, for damping
_COAST_TOLERANCE = 0.5  # m/s off the profile, within which a coast draws no current
_COAST_NOTICE = 30.0  # s before a coast, from which no more speed is taken than it can use
_COAST_LEAD = 0.7  # s that a coasting vehicle may be early without braking for it
_LOOK_AHEAD = 3.0  # s, in which a drive can change its connection
_DRIFT = 8.0  # s early or late that a vehicle may become at a running speed

_FAR_BANDS = 3  # bands off the target, beyond which power and brake may both be used
_TOPPING_UP = 6.0  # s before a coast, in which the speed is brought to the top of its band
_TOPPING_GAIN = 4  # by which the band then narrows
_TOPPING_BANDS = 1.5  # the most error that this may seem: past the band's edge, but not urgent
_UP_TO_SPEED = 0.05  # of the band: near enough to shut off
_UNHURRIED = 12.0  # s before a stop, until which the band's error is taken out gently
_GENTLE = 0.15  # of max_deceleration, for doing so
_A_TRACE = 1e-3  # m/s² above rolling, so that the drive is still asked for power


class Tracking:
    """For a drive that gives any effort asked of it."""

    def __init__(self, setup: Setup, journey: Journey, caps: SpeedCaps) -> None:
        self._setup, self._journey, self._caps = setup, journey, caps
        self._band, self._running_speeds = setup.speed_band, setup.mechanics.envelope.running_speeds
        self._tolerance = max(_COAST_TOLERANCE * setup.speed_scale, 2 * self._band)
        self._feedback, self._shut_off = 0.0, False

    def restart(self) -> None:
        """At a departure."""
        self._feedback = 0.0

    def acceleration(self, estimate: Estimate, demand: Demand) -> float:
        """Also notes the speed error in the demand."""
        planned, gain = self._aim(estimate, demand), self._caps.gain
        if self._journey.reference.coasting and not demand.running_speed:
            return self._coast(estimate, demand.speed_error, gain)
        return self._steer(estimate, planned, demand.speed_error, gain)

    def _aim(self, estimate: Estimate, demand: Demand) -> float:
        """Sets the speed error, and gives a_ref."""
        reference, top_speed = self._journey.reference, self._journey.top_speed
        target, planned = reference.speed + self._catch_up_speed(estimate), reference.acceleration
        if target > top_speed:
            target, planned = top_speed, 0.0
        demand.coming_speed = reference.speed + _LOOK_AHEAD * reference.acceleration
        if self._running_speeds:
            demand.running_speed = self._running_speed(estimate)
            if demand.running_speed:
                target, planned = estimate.speed, 0.0
        demand.speed_error = error = max(target, 0.0) - estimate.speed
        demand.holding_speed = planned < _LEVEL and error < LEVEL_BANDS * self._band
        return planned

    def _running_speed(self, estimate: Estimate) -> float:
        """Motors with speeds of their own are left at one, if the profile is level and near it."""
        reference = self._journey.reference
        behind = abs(reference.position - estimate.position)
        if abs(reference.acceleration) > _LEVEL or behind > _DRIFT * reference.speed:
            return 0.0
        speeds = reference.speed, estimate.speed
        near = (
            own
            for own in self._running_speeds
            if all(abs(v / own - 1.0) < NEAR_RUNNING for v in speeds)
        )
        return next(near, 0.0)

    def _catch_up_speed(self, estimate: Estimate) -> float:
        """kx·(x_ref - x), but no more than can be braked away as the gap closes."""
        setup, reference, time = self._setup, self._journey.reference, estimate.time
        behind, gain = reference.position - estimate.position, self._position_gain(time)
        coast_start, coast_end = self._journey.next_coast(time)
        if coast_start < min(time + _COAST_NOTICE, self._journey.arrival):
            gain = min(gain, 1 / (coast_end - time))  # extra speed lasts to the coast's end
        extra = gain * behind
        if reference.coasting:  # an early vehicle brakes as the stop draws near
            extra += (self._urgency(time) - gain) * min(behind + _COAST_LEAD * reference.speed, 0.0)
        most = sqrt(CLOSING * setup.service_braking * abs(behind))
        return clamp(extra, -most, most)

    def _position_gain(self, time: float) -> float:
        gain = self._setup.position_gain * self._caps.gain / self._setup.speed_gain
        return gain / _IDLE_RATIO if self._journey.reference.coasting else gain

    def _urgency(self, time: float) -> float:
        """A kx that rises as the stop draws near."""
        setup, urgency = self._setup, _URGENCY / max(self._journey.arrival - time, _LAST_MOMENT)
        return clamp(urgency, setup.position_gain / _IDLE_RATIO, self._caps.gain / _URGENT_RATIO)

    def _coast(self, estimate: Estimate, error: float, gain: float) -> float:
        """No effort, but for the error beyond the tolerance."""
        self._feedback, tolerance = 0.0, self._tolerance
        return -estimate.drag / estimate.mass + gain * (error - clamp(error, -tolerance, tolerance))

    def _steer(self, estimate: Estimate, planned: float, error: float, gain: float) -> float:
        weight = min(_FEEDBACK_FILTER * gain * estimate.elapsed, 1.0)
        self._feedback += (gain * error - self._feedback) * weight
        ceiling = self._journey.top_speed + self._band
        return min(planned + self._feedback, self._caps.closing(ceiling, estimate))


class BandTracking(Tracking):
    """For a drive that steps its effort, and holds a speed by swinging about it."""

    def acceleration(self, estimate: Estimate, demand: Demand) -> float:
        """Power and brake each keep to their own part of the profile, unless far off it."""
        setup, band, rolling = self._setup, self._band, -estimate.drag / estimate.mass
        powering = self._journey.reference.acceleration > rolling - _LEVEL
        gain = min(self._caps.gain, setup.traits.power_gain) if powering else self._caps.gain
        planned, error = self._aim(estimate, demand), demand.speed_error
        # A coast would keep a speed that is low in its band. So the band narrows to its upper
        # part beforehand, and if that is not enough, power is shut off a little later.
        topping_up = self._journey.next_coast(estimate.time)[0] < estimate.time + _TOPPING_UP
        if topping_up and abs(error) < band:
            most = _TOPPING_BANDS * band
            demand.speed_error = clamp(_TOPPING_GAIN * error + band, -most, most)
        coasting = self._journey.reference.coasting
        self._shut_off = coasting and (self._shut_off or error < _UP_TO_SPEED * band)
        if self._shut_off:
            return self._coast(estimate, error, gain)
        if coasting:
            demand.holding_speed = False
            return max(rolling, 0.0) + setup.traits.power_gain * band
        if not powering:
            return self._brake(estimate, planned, error, rolling)
        if demand.holding_speed:
            error -= clamp(error, -_FAR_BANDS * band, 0.0 if topping_up else band)
        acceleration = self._steer(estimate, planned, error, gain)
        # No dab of brake between notches; within the band, power is the drive's to switch off.
        near = demand.speed_error > -_FAR_BANDS * band
        return max(acceleration, rolling + _A_TRACE) if near else acceleration

    def _brake(self, estimate: Estimate, planned: float, error: float, rolling: float) -> float:
        """The band's error is not all taken out at once, and there is no blip of power."""
        setup, far = self._setup, _FAR_BANDS * self._band
        if self._journey.arrival - estimate.time > _UNHURRIED:
            most = _GENTLE * setup.service_braking / self._caps.gain
            most += max(abs(error) - far, 0.0)
            error = clamp(error, -most, most)
        acceleration = self._steer(estimate, planned, error, self._caps.gain)
        return min(acceleration, rolling) if error < far else acceleration

    def _position_gain(self, time: float) -> float:
        """The swing of speed is left alone until the stop draws near."""
        return (
            super()._position_gain(time)
            if self._journey.reference.coasting
            else self._urgency(time)
        )
