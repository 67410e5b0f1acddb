"""Learns the rail's creep with no ground sensor, and takes it out of the distance.

When the force changes, a wheel's speed changes with it at once, and the train's does not. So a
Kalman filter can tell the two apart:

    dv/dt = m·push - known - d        wheel speed u = v + u·(c1·f + c5·(f/f0)⁵)

f is the axles' force over their weight, m the told mass over the true one, and d the unknown load.
The fifth power stands for the bend of the curve as the grip runs out.
"""

from drawbar.controller.control.estimation.brake_learning import Motion

_BEND = 0.2  # f0: about the grip of a wet rail
_LINEAR_SPREAD = 0.012, 0.12  # of c1: in itself, and of its usual value
_LEAST_LINEAR = 0.003  # c1 of clean, dry steel
_BENT, _BENT_SPREAD = 0.002, 0.01  # c5 on rail, between dry and wet
_BEND_MISFIT = 0.1  # of the bend's part, which is only roughly a fifth power
_MODEL_ERROR = 0.002  # m/s, in one period
_SPEED_DRIFT = 0.005  # m/s per √s
_LOAD_SPREAD, _LOAD_DRIFT = 0.1, 0.008  # m/s², and that per √s
_MASS_SPREAD, _MASS_DRIFT = 0.2, 0.003  # of m, and that per √s
_RELEASE_DRIFT = 0.02  # m/s² per √s: slow against the step of a notch
_GEAR_DOUBT = 0.03  # of m, when the force changes sign: the gear's loss changes sides
_UNKNOWN_SPEED = 1.0  # m/s, after a break
_MEMORY = 60.0  # s of distance that is counted again as more is learnt; the rail may change
_V, _D, _M, _LINEAR, _HIGH = 0, 1, 2, 3, 4


class Creep:
    def __init__(self, usual: float, bends: bool) -> None:
        """`usual` is the c1 to begin with. A tyre's curve does not bend at these forces."""
        self._state = [0.0, 0.0, 1.0, usual, _BENT * bends]
        linear = _LINEAR_SPREAD[0] + _LINEAR_SPREAD[1] * usual
        spreads = 0.0, _LOAD_SPREAD, _MASS_SPREAD, linear, _BENT_SPREAD * bends
        self._covariance = [
            [s * s * (i == k) for i in range(len(spreads))] for k, s in enumerate(spreads)
        ]
        self._last: Motion | None = None
        self._linear = self._high = 0.0
        """What c1 and c5 multiply, summed over the distance that may still be counted again."""

    def settle(self) -> None:
        """The distance so far stands: a marker has set it, or the vehicle has stopped."""
        self._linear = self._high = 0.0

    def pause(self) -> None:
        """The forces are not known well enough to learn from just now."""
        self._last = None

    def crept(self, distance: float, force: float, elapsed: float) -> float:
        """How much of the wheels' distance is creep."""
        linear, high = _terms(distance, force)
        kept = 1.0 - elapsed / _MEMORY
        self._linear, self._high = kept * self._linear + linear, kept * self._high + high
        return self._state[_LINEAR] * linear + self._state[_HIGH] * high

    def learn(self, motion: Motion, force: float, elapsed: float, dragging: bool = False) -> float:
        """Gives how much more of the distance so far is now thought to have been creep.

        `dragging` says that a brake may still be letting go.
        """
        self._covariance[_D][_D] += dragging * _RELEASE_DRIFT**2 * elapsed
        last, self._last, state = self._last, motion, self._state
        before = state[_LINEAR], state[_HIGH]
        if last:
            self._predict(last, motion, elapsed)
        else:
            self._restart(motion.speed)
        self._correct(motion, *_terms(motion.speed, force))
        state[_LINEAR], state[_HIGH] = max(state[_LINEAR], _LEAST_LINEAR), max(state[_HIGH], 0.0)
        return (state[_LINEAR] - before[0]) * self._linear + (state[_HIGH] - before[1]) * self._high

    def _restart(self, speed: float) -> None:
        covariance, self._state[_V] = self._covariance, speed
        for k, row in enumerate(covariance):
            row[_V] = covariance[_V][k] = 0.0
        covariance[_V][_V] = _UNKNOWN_SPEED**2

    def _predict(self, last: Motion, motion: Motion, elapsed: float) -> None:
        """From one period's mean speed to the next, both periods' forces count by half."""
        state, covariance = self._state, self._covariance
        push, known = (last.push + motion.push) / 2, (last.known + motion.known) / 2
        if last.push * motion.push < 0.0:
            covariance[_M][_M] = max(covariance[_M][_M], _GEAR_DOUBT**2)
        state[_V] += (state[_M] * push - known - state[_D]) * elapsed
        for row in covariance:
            row[_V] += (push * row[_M] - row[_D]) * elapsed
        rows = zip(covariance[_V], covariance[_M], covariance[_D])
        covariance[_V] = [v + (push * m - d) * elapsed for v, m, d in rows]
        for k, drift in ((_V, _SPEED_DRIFT), (_D, _LOAD_DRIFT), (_M, _MASS_DRIFT)):
            covariance[k][k] += drift * drift * elapsed
        covariance[_D][_D] += (_MASS_SPREAD * (motion.known - last.known)) ** 2

    def _correct(self, motion: Motion, linear: float, high: float) -> None:
        state, covariance = self._state, self._covariance

        def shown(row: list[float]) -> float:
            return row[_V] + linear * row[_LINEAR] + high * row[_HIGH]

        links, surprise = [shown(row) for row in covariance], motion.speed - shown(state)
        noise = motion.noise**2 + _MODEL_ERROR**2 + (_BEND_MISFIT * state[_HIGH] * high) ** 2
        variance = shown(links) + noise
        for k, link in enumerate(links):
            gain = link / variance
            state[k] += gain * surprise
            covariance[k] = [p - gain * x for p, x in zip(covariance[k], links)]


def _terms(size: float, force: float) -> tuple[float, float]:
    bent = force / _BEND
    return size * force, size * bent * bent * bent * bent * bent
