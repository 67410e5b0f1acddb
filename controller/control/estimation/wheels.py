"""Reads each motor's sensors as a rim speed and a rim force, and learns the wheels' diameters."""

from math import sqrt

from drawbar.controller.control.context import (
    Estimate,
    Grip,
    Setup,
    Verdict,
    clamp,
    max_abs,
    max_of,
    min_of,
    sum_of,
)
from drawbar.controller.control.estimation.direction import Direction
from drawbar.controller.control.estimation.renewal import Renewal
from drawbar.controller.control.estimation.speed_sensors import NoiseMeter, SensorScreen
from drawbar.controller.signals import Command, Measurement

_ASSUMED_NOISE = 0.002  # of max_speed, until it has been measured: that of a poor sensor
_CLEAR_OF_NOISE = 4  # standard deviations
_SLIP_MEMORY = 0.5  # s, while the terminals say nothing of the speed
_SHORTEST_TICK = 1e-3  # s, over which a change of current is judged
_COASTING = 0.04  # force over axle weight, under which creep is too small to matter
_LEARNING_SPEED = 2  # m/s: below it, noise hides the wear
_LEARNING_TIME = 20.0  # s, memory of the wheel diameters
_FIRST_GUESS = 0.2  # s of coasting that the told diameter is worth
_LEARNT_AFTER = 2.0  # s of coasting, which averages the noise to well under 1 %
_MOST_WEAR = 0.1  # of the diameter: a wheel is scrapped before that
_RESIZING_SPEED = 3  # m/s: below it, one reading says too little of a diameter
_RESIZING_RANGE = 1.2 * _MOST_WEAR  # a greater error is a slip or a failed sensor
_RECKONING_ERROR = 0.08  # m/s, of the estimated speed between two rolling axles
_RESIDUAL_CREEP = 0.01  # of the speed, in a wheel that has been relieved but not freed
_LINEAR = 0.12  # force over weight, up to which creep is in proportion on any but a slippery rail
_ALIKE = 0.002  # of the largest diameter: within a standard sensor's noise, so as new as that one


class WheelReader:
    def __init__(self, setup: Setup) -> None:
        self._setup, self._machine = setup, setup.machine
        self._last_currents, self._slips = setup.zeros(), setup.zeros()
        self._nominal = self._largest = 1 / setup.vehicle.motor_per_rim
        self._radii = self._applied = [self._nominal] * setup.count
        """Rim speed per motor speed, as learnt."""
        self._learnt_for = self._spread = self._crawl = self.as_new = 0.0
        """`as_new` is the mean rim speed, were the wheels as large as told."""
        self.rolling_speed: float | None = None
        assumed = _ASSUMED_NOISE * setup.vehicle.max_speed * sqrt(setup.count)
        self._noise, self._screen = NoiseMeter(assumed, setup.period), SensorScreen(setup)
        self._direction = Direction(setup)
        self._renewal = Renewal(setup)
        self._screens = setup.senses_shafts and not setup.rigid

    def read(
        self, measured: Measurement, last: Command, verdict: Verdict, grip: Grip, estimate: Estimate
    ) -> None:
        """Fill in each axle's flux, force and speed. The gear's loss helps in braking."""
        if grip.slipping and grip.regripped:
            self._resize(grip.regripped, estimate)
        mechanics, radii = self._setup.mechanics, self._radii
        driving, braking = mechanics.driving_gain, mechanics.braking_gain
        estimate.flux, torques = self._machine.read(measured, last)
        torques = self._renewal.torques(measured, last, torques)
        estimate.motor_force = [t * (driving if t > 0.0 else braking) for t in torques]
        shafts = self._shaft_speeds(measured, last, estimate)
        estimate.recalibrated = radii is not self._applied or bool(estimate.doubted_axles)
        self._applied, self.as_new = radii, sum_of(shafts) * self._nominal / len(shafts)
        speeds = [s * radius for s, radius in zip(shafts, radii)]
        speeds = self._direction.signed(speeds, measured.ground_speed, estimate)
        if verdict.false_axles:
            estimate.false_axles = tuple(sorted({*estimate.false_axles, *verdict.false_axles}))
        estimate.wheel_speed = self._screen.screen(speeds, estimate) if self._screens else speeds
        self.rolling_speed = self._rolling_speed(estimate, grip)
        self._note_noise(estimate, smooth=not (grip.slipping or estimate.doubted_axles))

    def _shaft_speeds(
        self, measured: Measurement, last: Command, estimate: Estimate
    ) -> list[float]:
        shafts = measured.motor_speed
        if not self._setup.senses_shafts:
            shafts = self._inferred_speeds(measured, last, estimate)
        return self._renewal.speeds(shafts, estimate)

    def _note_noise(self, estimate: Estimate, smooth: bool) -> None:
        """The noisier the sensors, the longer they are watched to tell that the wheels stand."""
        setup, total = self._setup, sum_of(estimate.wheel_speed)
        if not estimate.stale:
            self._noise.add(total, smooth)
        estimate.wheel_noise = sqrt(self._noise.variance / setup.count)
        allowed = (setup.count * setup.rest_speed / _CLEAR_OF_NOISE) ** 2
        weight = 2 * allowed / (max(self._noise.variance, allowed) + allowed)
        self._crawl += (total / setup.count - self._crawl) * weight
        estimate.still = abs(self._crawl) < setup.rest_speed

    def find_stuck(self, measured: Measurement, estimate: Estimate) -> None:
        """Call it now and then."""
        if self._screens and not measured.stale:
            self._screen.find_stuck(measured.motor_speed, estimate)

    def believed(self, estimate: Estimate) -> list[float]:
        """The speeds of the wheels whose sensors are sound."""
        return [s for k, s in enumerate(estimate.wheel_speed) if k not in estimate.doubted_axles]

    def _rolling_speed(self, estimate: Estimate, grip: Grip) -> float | None:
        """The mean of the axles that roll, less their creep; None if none does.

        For a force f over the weight, the creep is 2·c·μ·(1 - √(1 - f/μ)) (Carter, Proc. R. Soc. A
        112, 1926).
        """
        rolling = grip.trusted
        if estimate.doubted_axles:
            rolling = [k for k in rolling if k not in estimate.doubted_axles]
        if not rolling:
            return None
        speed = force = 0.0
        for k in rolling:
            speed += estimate.wheel_speed[k]
            force += estimate.motor_force[k] - estimate.brake_force[k]
        speed /= len(rolling)
        if self._setup.rigid:
            return speed
        mechanics = self._setup.mechanics
        force /= len(rolling) * mechanics.axle_weight
        slope = mechanics.soiled_creep if grip.soiled else mechanics.creep
        used = min(abs(force) / grip.grip, 1.0)
        return speed * (1.0 - 2 * slope * force / (1.0 + sqrt(1.0 - used)))

    def creep_doubt(self, estimate: Estimate) -> float:
        """By how much `rolling_speed` may be out, on a rail that is not known, m/s."""
        mechanics, count = self._setup.mechanics, self._setup.count
        force = abs(sum_of(estimate.motor_force) - sum_of(estimate.brake_force)) / count
        share = force / mechanics.axle_weight
        return abs(estimate.speed) * mechanics.creep * share * (1.0 + (share / _LINEAR) ** 2)

    def _inferred_speeds(
        self, measured: Measurement, last: Command, estimate: Estimate
    ) -> list[float]:
        """Each shaft is taken to roll, with its last slip fading, until its terminals say more."""
        speeds, interval = [], max(estimate.elapsed, _SHORTEST_TICK)
        kept = _SLIP_MEMORY / (_SLIP_MEMORY + estimate.elapsed)
        for k, flux in enumerate(estimate.flux):
            rolling = estimate.speed / self._radii[k]
            speed = rolling + kept * self._slips[k]
            if self._machine.is_steady(measured.current[k] - self._last_currents[k], interval):
                speed = self._machine.infer_speed(measured, last, k, flux, speed)
            self._slips[k] = 0.0 if self._setup.rigid else speed - rolling
            speeds.append(speed)
        self._last_currents = list(measured.current)
        return speeds

    def learn_diameters(self, estimate: Estimate, elapsed: float) -> None:
        """While coasting every rim moves at the train's speed."""
        setup, speeds = self._setup, estimate.wheel_speed
        light = _COASTING * setup.mechanics.axle_weight
        forces = max_abs(estimate.motor_force) + max_of(estimate.brake_force)
        if min_of(speeds) < _LEARNING_SPEED * setup.speed_scale or forces > light:
            return
        ground = estimate.speed if estimate.ground_sensed else sum_of(speeds) / setup.count
        wear = max_abs([s / ground - 1 for s in speeds]) if ground else 1.0
        if not setup.senses_shafts or wear > _MOST_WEAR:
            return
        self._learnt_for += elapsed
        estimate.diameters_known = self._learnt_for > _LEARNT_AFTER
        weight = elapsed / min(self._learnt_for + _FIRST_GUESS, _LEARNING_TIME)
        radii = [r * (1 + weight * (ground / s - 1)) for r, s in zip(self._radii, speeds)]
        self._spread = estimate.wheel_noise / ground * sqrt(weight)
        self._set_radii(radii, estimate.ground_sensed)

    def rescale(self, factor: float) -> None:
        """Markers have shown that all the diameters are out by this factor."""
        if factor != 1.0:
            self._largest *= factor
            self._radii = [radius * factor for radius in self._radii]

    def _resize(self, rolling: list[int], estimate: Estimate) -> None:
        """Take half of the error out of these axles, so that wear does not pass for a slip."""
        setup, speed = self._setup, estimate.speed
        if speed < _RESIZING_SPEED * setup.speed_scale or not setup.senses_shafts:
            return
        radii, doubt = list(self._radii), _RECKONING_ERROR + _CLEAR_OF_NOISE * estimate.wheel_noise
        doubt += _RESIDUAL_CREEP * speed
        for k in rolling:
            error = estimate.wheel_speed[k] - speed
            if abs(error) < _RESIZING_RANGE * speed:
                error -= clamp(error, -doubt, doubt)
                radii[k] *= 1 - error / 2 / estimate.wheel_speed[k]
        if radii != self._radii:
            self._set_radii(radii, estimate.ground_sensed)

    def _set_radii(self, radii: list[float], sensed_ground: bool) -> None:
        """With no ground sensor the slowest-turning wheel is taken to be new: wheels only wear."""
        alike = (1.0 - max(_ALIKE, _CLEAR_OF_NOISE * self._spread)) * max_of(radii)
        nominal, largest = self._nominal, [r for r in radii if r > alike]
        scale = 1.0 if sensed_ground else self._largest * len(largest) / sum_of(largest)
        self._radii = [
            clamp(r * scale, (1 - _MOST_WEAR) * nominal, (1 + _MOST_WEAR) * nominal) for r in radii
        ]
