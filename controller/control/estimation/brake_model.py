"""The friction brakes' forces, which no sensor gives.

    τ·dy/dt = command(t - T) - y        F = y·full·g·friction(v)

τ may be longer while y falls. τ, T and g begin as told, and are then `BrakeLearner`'s.
"""

from math import exp

from drawbar.controller.control.context import Estimate, Setup, clamp, max_of, sum_of
from drawbar.controller.control.estimation.brake_learning import BrakeLearner, Motion, Prior
from drawbar.controller.signals import Command

_GONE = 1e-4  # of a full application: what is left of released brakes counts as nothing
_HURRIED = 3  # by which the brakes' lead shortens their lag, for a step that nearly saturates it


class BrakeModel:
    def __init__(self, setup: Setup, period: float, braked: bool) -> None:
        """`period` is that of `learn`; `braked` says that the run begins with the brakes on."""
        self._setup, self._brake = setup, setup.vehicle.friction_brake
        self._learner = BrakeLearner(setup, period, float(braked))
        self._levels = [float(braked)] * (setup.count + 1)
        """Of each axle and then the trailers, as they will be once the dead time has passed."""
        self._on_the_way = [(0.0, self._levels)]
        self._asked = self._asked_for = 0.0
        self._idle = False
        self.may_drag = braked and bool(self._brake)
        """Its force may be far from the estimate's."""

    def follow(self, last: Command, estimate: Estimate) -> None:
        """Bring the brakes' forces in the estimate up to date."""
        self._asked_for += estimate.elapsed
        axles, trailers = last.brake, last.trailer_brake
        released = not (trailers or max_of(axles))
        if self._brake is None or (released and self._idle):
            return
        setup, guess, commands = self._setup, self._learner.best, [*axles, trailers]
        asked = sum_of(axles) * setup.axle_brake + trailers * setup.trailer_brake
        self._asked += asked / setup.mechanics.friction_brake * estimate.elapsed
        levels = self._lagged(commands, estimate.elapsed)
        self._levels = [0.0] * len(levels) if released and max_of(levels) < _GONE else levels
        queue = self._on_the_way
        queue.append((estimate.time, self._levels))
        while len(queue) > 1 and queue[1][0] <= estimate.time - guess.dead_time:
            queue.pop(0)
        self._tell(estimate)
        self._idle = released and not (estimate.friction_force or estimate.friction_ahead)

    def _lagged(self, commands: list[float], elapsed: float) -> list[float]:
        guess = self._learner.best
        rise, fall = 1.0 - exp(-elapsed / guess.lag), 1.0 - exp(-elapsed / guess.release_lag)
        return [
            y + (command - y) * (rise if command > y else fall)
            for y, command in zip(self._levels, commands)
        ]

    def learn(self, estimate: Estimate, motion: Motion | None, prior: Prior, slid: bool) -> float:
        """From a period's motion, if it can be trusted. `slid` says that the wheels are why not.

        Gives the part of the prior's load that has turned out to be an error of the brake's force.
        """
        learner, believed, before = self._learner, self._learner.best, estimate.friction_force
        if not self._brake:
            return 0.0
        learner.follow(self._asked / self._asked_for if self._asked_for else learner.level)
        self._asked, self._asked_for, self.may_drag = 0.0, 0.0, learner.may_drag
        if motion:
            learner.learn(motion, prior)
        else:
            learner.pause(retract=slid)
        if learner.best is not believed:
            count, time = len(self._levels), estimate.time
            self._on_the_way = [(time - age, [y] * count) for age, y in learner.past()]
            self._levels, self._idle = self._on_the_way[-1][1], False
        self._tell(estimate)
        change = (estimate.friction_force - before) / estimate.mass if motion else 0.0
        return clamp(prior.load - learner.load, min(change, 0.0), max(change, 0.0))

    def _tell(self, estimate: Estimate) -> None:
        setup, learner, guess = self._setup, self._learner, self._learner.best
        friction = self._brake.friction_at(estimate.speed) if self._brake else 1.0
        heavier = estimate.mass / setup.mechanics.effective_mass
        strength = friction * (learner.gain * heavier if learner.gain else 1.0)
        estimate.brake_strength = strength
        axle, trailers = strength * setup.axle_brake, strength * setup.trailer_brake
        now, ahead = self._on_the_way[0][1], self._levels
        estimate.brake_force = [now[k] * axle for k in range(setup.count)]
        estimate.brake_ahead = [ahead[k] * axle for k in range(setup.count)]
        estimate.trailer_force, estimate.trailer_ahead = now[-1] * trailers, ahead[-1] * trailers
        estimate.friction_force = sum_of(estimate.brake_force) + estimate.trailer_force
        estimate.friction_ahead = sum_of(estimate.brake_ahead) + estimate.trailer_ahead
        estimate.brake_lag, estimate.dead_time = guess.lag, guess.dead_time
        estimate.release_lag = guess.release_lag
        estimate.brake_delay = guess.dead_time + guess.lag / _HURRIED
        estimate.brake_known = learner.known
