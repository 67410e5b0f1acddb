"""Sets each axle's limit: the adhesion ceiling, or what its slip regulator allows.

The ceiling is that of dry rail (Curtius and Kniffler), lowered for a while after a slip.
"""

from collections.abc import Callable
from math import inf

from drawbar.controller.control.adhesion.detection import Axle, SlipDetector
from drawbar.controller.control.adhesion.held_axle import SLIPPING, HeldAxle
from drawbar.controller.control.adhesion.probe import GroundProbe
from drawbar.controller.control.adhesion.rail_memory import HEADROOM, RailMemory
from drawbar.controller.control.adhesion.smoothing import Smoothed
from drawbar.controller.control.context import (
    Efforts,
    Estimate,
    Event,
    Grip,
    Setup,
    Verdict,
    min_of,
    sum_of,
)

_LEAST_SLIDING_SPEED = 0.7  # m/s: below it the brakes stay on
_UNSANDED = 0.9  # of the force at which it slipped: more needs the sand to stay on
_SAND_TIME = 3.0  # s after the last axle is let go, to carry the train off the patch


class SlipControl:
    def __init__(self, setup: Setup) -> None:
        settings, count, nimble = setup.settings, setup.count, setup.traits.holds_axle_back
        self._setup, self._weight = setup, setup.mechanics.axle_weight
        # Friction brakes can always follow a tracker. But speeds inferred from the terminals are
        # too coarse to observe the rail force with.
        tracks = setup.capabilities.speed_sensor and settings.slip != "threshold"
        self._tracks = {1.0: tracks and nimble, -1.0: tracks}
        self._regulates = settings.slip != "none"
        self._sands = not nimble if settings.sanding is None else settings.sanding
        self._smoothed = Smoothed(setup.mechanics.wheel_mass)
        self._memory, self._probe = RailMemory(), GroundProbe()
        self._detector = SlipDetector(setup, self._smoothed)
        self._held: dict[int, HeldAxle] = {}
        self._deaf: set[int] = set()
        self._sound = list(range(count))
        self._sign, self._sand_until, self._unsanded = 1.0, -1.0, inf
        self._last_wheels = setup.zeros()
        self._suspicious = self._emergency = False
        self.grip = Grip(
            setup.vehicle.motor.max_current, [inf] * count, self._sound, [False] * count
        )

    def step(
        self,
        estimate: Estimate,
        verdict: Verdict,
        efforts: Efforts,
        limit: Callable[[Estimate, Efforts, bool, bool], object] | None = None,
    ) -> Grip:
        """`limit` is a user's own, in place of this class's."""
        self.grip.current = verdict.current
        if verdict.emergency and not self._emergency:
            self._emergency, self._sands = True, self._setup.settings.sanding is not False
        for axle in estimate.false_axles:
            if axle not in self._deaf:
                self.distrust(axle)
        if self._deaf and self._emergency and self._sands:  # nothing would find a slide there
            self._sand_until = inf
        if not estimate.stale:  # old wheel speeds would look like a slide
            sensed = estimate.ground_sensed and not verdict.false_ground_speed
            if limit is None:
                self.limit(estimate, efforts, sensed, estimate.diameters_known)
            else:
                limit(estimate, efforts, sensed, estimate.diameters_known)
        return self.grip

    def distrust(self, axle: int) -> None:
        """Leave out an axle whose speed sensor has failed."""
        self._deaf.add(axle)
        self.grip.trusted = self._sound = [k for k in self._sound if k != axle] or self._sound
        self._held.pop(axle, None)

    def limit(self, estimate: Estimate, efforts: Efforts, sensed: bool, learnt: bool) -> None:
        """`sensed` says that there is a ground speed, `learnt` that wheel diameters are known."""
        if self._setup.rigid:
            return
        self._set_ceiling(estimate)
        if not self._regulates:
            return
        sign = 1.0 if efforts.traction > 0.0 else -1.0 if efforts.braking > 0.0 else self._sign
        stopping = sign < 0 and estimate.speed < _LEAST_SLIDING_SPEED
        if stopping or sign != self._sign:
            self._held.clear()
        self._sign = sign
        self._smoothed.follow(estimate)
        suspects = self._detector.suspects(estimate, sign, sensed, learnt)
        self._suspicious = bool(suspects)
        if suspects or self._held or self.grip.slipping:
            pushed = not stopping and max(efforts.traction, efforts.braking) > 0.0
            self._regulate(estimate, abs(efforts.per_axle), suspects, sensed, pushed)
        self.grip.sand = estimate.time < self._sand_until
        self._last_wheels = estimate.wheel_speed

    def _set_ceiling(self, estimate: Estimate) -> None:
        grip, memory, count = self.grip, self._memory, self._setup.count
        dry = self._setup.mechanics.adhesion_coefficient(estimate.speed)
        used = 0.0
        if not self._suspicious and estimate.speed > _LEAST_SLIDING_SPEED:
            used = (
                abs(sum_of(estimate.motor_force) - sum_of(estimate.brake_force))
                / count
                / self._weight
            )
            grip.used = max(grip.used, used)
        if memory.grip < inf:
            memory.forget(dry, used, estimate.elapsed)
        if self.grip.sand and used > self._unsanded:  # it would only slip again
            self._sand_until = max(self._sand_until, estimate.time + _SAND_TIME)
        grip.dry_ceiling, grip.grip = dry * self._weight, memory.grip
        grip.soiled = memory.soiled_for > 0.0
        grip.ceiling = min(dry, memory.ceiling) * self._weight
        grip.axle = [grip.ceiling] * count

    def _regulate(
        self, estimate: Estimate, asked: float, suspects: list[int], sensed: bool, pushed: bool
    ) -> None:
        """Take hold of the suspects, limit every held axle, and let go of those that are done."""
        grip, holding = self.grip, self._held
        for held in holding.values():
            held.axle.observe(estimate, self._smoothed)
            self._suspicious |= held.axle.slip > SLIPPING
        # With no ground sensor, an axle that seems sound may be creeping away with the others.
        if suspects and not sensed:
            suspects = [*suspects, *self._sound]
        if pushed:
            self._take_hold(estimate, suspects)
        probed = None if sensed else self._choose_probe(estimate.time)
        asked, ceiling = min(asked, grip.dry_ceiling), grip.dry_ceiling * HEADROOM
        for k, held in holding.items():
            grip.axle[k] = held.step(estimate, asked, ceiling, k in suspects, k == probed)
            held.judge(estimate, sensed)
            if k == probed and held.rolls:
                self._probe.read_for += estimate.elapsed
        seen = list(holding.values())
        self._let_go(sensed)
        self._learn(estimate, [held.axle.rail_force for held in seen if held.shows_grip])
        self._tell(estimate.time, seen)

    def _take_hold(self, estimate: Estimate, suspects: list[int]) -> None:
        setup, sign = self._setup, self._sign
        for k in suspects:
            if k in self._held or k in self._deaf:
                continue
            if not self._held:
                kind = "slip" if sign > 0 else "slide"
                setup.events.append(Event(estimate.time, kind, f"axle {k + 1}"))
            axle = Axle(k, sign, setup.mechanics.wheel_mass)
            axle.first_look(estimate, self._smoothed, self._last_wheels[k])
            if not self.grip.sand:
                self._unsanded = _UNSANDED * axle.rail_force / self._weight
            self._held[k] = HeldAxle(setup, axle, self._tracks[sign])

    def _choose_probe(self, time: float) -> int | None:
        """A threshold regulator lets every axle go by itself."""
        if any(k not in self._held for k in self._sound):
            self._probe.postpone(time)
            return None
        return self._probe.choose(self._sound, time) if self._tracks[self._sign] else None

    def _let_go(self, sensed: bool) -> None:
        """With no ground sensor, all go together or none."""
        for k in [k for k, held in self._held.items() if held.deaf]:
            self.distrust(k)
        idle = [k for k, held in self._held.items() if held.idle]
        if sensed or len(idle) == len(self._held):
            for k in idle:
                del self._held[k]

    def _learn(self, estimate: Estimate, forces: list[float]) -> None:
        if not forces:
            return
        weight, motors, brakes = self._weight, estimate.motor_force, estimate.brake_force
        holding = [abs(motors[k] - brakes[k]) for k in self._sound if k not in self._held]
        dry, found = self.grip.dry_ceiling / weight, sum_of(forces) / len(forces) / weight
        self._memory.learn(dry, found, max(holding, default=0.0) / weight, estimate.elapsed)
        self.grip.grip = self._memory.grip

    def _tell(self, time: float, seen: list[HeldAxle]) -> None:
        """Write the state of the axles into the record."""
        grip, holding = self.grip, self._held
        if holding and self._sands:
            self._sand_until = max(self._sand_until, time + _SAND_TIME)
        for k in self._deaf if self._sign > 0 else ():  # nothing would find it spinning
            grip.axle[k] = min_of(grip.axle)
        grip.regripped = [held.axle.k for held in seen if held.regripped]
        grip.trusted = [k for k in self._sound if k not in holding or holding[k].rolls]
        grip.slipping, grip.alarms = bool(holding), [k in holding for k in range(self._setup.count)]
