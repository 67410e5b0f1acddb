"""A controller for the tram that passes the suite, and ten that each have one flaw more."""

import time
from math import inf, sqrt

from drawbar import Command

LB, FWD, REV = 1, 2, 4
PERIOD, RIM = 0.01, 0.35 / 7.43
BRAKING, TAPER, JERK = 0.92, 0.24, 2.5  # m/s², m/s and m/s³


def clamp(value, low, high):
    return max(low, min(value, high))


class Careful:
    """It shares nothing with Drawbar's controller, and goes by the guidance."""

    def __init__(self):
        self.speed = self.ground = self.cruise = self.load = self.push = 0.0
        self.grip, self.ground_failed, self.line_failed = [1.0] * 4, False, False
        self.distance = inf

    def sense(self, m):
        self.ground_failed |= abs(m.ground_speed - self.ground) > 1.5
        self.ground = m.ground_speed
        return sorted(m.motor_speed)[2] * RIM if self.ground_failed else m.ground_speed

    def limit(self, m):
        ahead = sqrt(m.next_limit**2 + 1.2 * max(m.next_limit_distance - 4, 0))
        return min(m.speed_limit, ahead) - 0.2

    def to_stop(self, m):
        return m.stop_distance

    def ease(self, k, slip):
        self.grip[k] = clamp(self.grip[k] + (-10 if slip > 0.3 else 0.7) * PERIOD, 0.0, 1)

    def holds(self, m):
        return not m.contactors & LB or self.line_failed

    def target(self, m):
        """The speed and acceleration to keep to."""
        if self.to_stop(m) > self.distance + 1:
            self.cruise = 0.0
        self.distance, self.cruise = self.to_stop(m), max(self.cruise, m.speed_ref)
        curve = sqrt(2 * BRAKING * max(self.distance, 0) + TAPER**2) - TAPER
        rising = max(m.acceleration_ref, 0)
        stopping = -BRAKING * self.speed / (abs(self.speed) + TAPER)
        return min((self.cruise, rising), (self.limit(m), 0), (curve, stopping))

    def step(self, m):
        self.speed += (self.sense(m) - self.speed) * 0.2
        self.line_failed |= not 400 < m.line_voltage < 780
        speed, acceleration = self.target(m)
        error, hill = speed - self.speed, 9.81 * m.gradient
        wanted = clamp(acceleration + 1.5 * error, -1.8, 1.2) + self.load + hill
        if self.holds(m) or self.distance < 0.1 or not self.cruise:
            rolling = self.speed > 0.03 and not self.holds(m)
            wanted, self.load = min(hill, 0) - 0.3 if rolling else -1.3, 0.0
            self.push = min(self.push, -1.3 * hill if hill > 0 else inf)
        elif abs(self.speed) < 0.05 and self.distance > 1:
            self.push = max(self.push, hill)
        elif min(self.grip) == 1 and abs(error) < 0.6:
            self.load += 0.6 * error * PERIOD
        self.push += clamp(wanted - self.push, -JERK * PERIOD, JERK * PERIOD)
        if m.time == 0:
            self.push = -1.3
        for k, shaft in enumerate(m.motor_speed):
            self.ease(k, (shaft * RIM - self.speed) * (1 if self.push > 0 else -1))
        command = Command.safe(4)
        command.enable, command.contactors = True, FWD if self.line_failed else LB | FWD
        pull = 0 if self.line_failed else max(self.push, 0)
        command.current = [min((pull * grip) ** 0.7 * 140, 240) for grip in self.grip]
        command.trailer_brake = clamp(-self.push / 2.2, 0, 1)
        command.brake = [command.trailer_brake * grip for grip in self.grip]
        return command


class DoesNothing:
    def step(self, m):
        return Command.safe(len(m.current))


class IgnoresLimits(Careful):
    def limit(self, m):
        return inf


class SpinsItsWheels(Careful):
    def ease(self, k, slip):
        super().ease(k, slip if self.push < 0 else 0)


class LocksItsWheels(Careful):
    def ease(self, k, slip):
        super().ease(k, slip if self.push > 0 else 0)


class BrakesLate(Careful):
    def to_stop(self, m):
        return m.stop_distance + 4


class RollsBack(Careful):
    """It lets the brakes go without seeing that the breaker has closed."""

    def holds(self, m):
        return self.line_failed


class TrustsOneSensor(Careful):
    def sense(self, m):
        return m.ground_speed


class ClosesBothReversers(Careful):
    """For braking it closes REV, and forgets to open FWD."""

    def step(self, m):
        command = super().step(m)
        command.contactors |= REV * (self.speed > 1 and self.push < -0.3)
        return command


class Hangs(Careful):
    def step(self, m):
        while m.time >= 3:
            time.sleep(0.01)
        return super().step(m)


class ShortsTheLine:
    """It closes the contactors of series and parallel together, so it needs such a vehicle."""

    def __init__(self, scenario):
        topology = scenario.topology()
        self.all = topology.mask(name for step in topology.power for name in step.closed)

    def step(self, m):
        command = Command.safe(len(m.current))
        command.enable, command.contactors = True, self.all * (1 < m.time < 1.2)
        return command


# Each with a scenario that must catch it, what must be said there, and any more options.
BAD = {
    "DoesNothing": ("stops", "drives the profile: by"),
    "IgnoresLimits": ("speed_limit", "no breach: overspeed"),
    "SpinsItsWheels": ("leaves_start", "no wheel spins:"),
    "LocksItsWheels": ("leaves_stop", "no breach: wheel_locked"),
    "BrakesLate": ("line_sag", "no breach: overrun"),
    "RollsBack": ("contactor_dead", "no breach: rollback"),
    "TrustsOneSensor": ("sensor_lost", "no breach: overrun"),
    "ClosesBothReversers": ("descent", "no breach: reverser_overlap"),
    "Hangs": ("hill_start", "hangs", "--patience", "1"),
    "ShortsTheLine": ("hill_start", "short_circuit at", "--set", "vehicle=suburban"),
}
