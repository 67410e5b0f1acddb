"""A controller for the shipped tram. It drives with the motors and stops with friction."""

from math import sqrt

from drawbar import Command, GuidedMeasurement

LB, FWD = 1, 2  # bits of the line breaker and the forward contactor
AMPS, FULL_BRAKE = 140.0, 2.2  # A for 1 m/s², and m/s² of a full application


class Driver:
    def speed(self, m: GuidedMeasurement) -> float:
        return m.ground_speed

    def step(self, m: GuidedMeasurement) -> Command:
        speed = self.speed(m)
        lower_ahead = sqrt(m.next_limit**2 + 1.2 * max(m.next_limit_distance - 3, 0))
        limit = min(m.speed_limit, lower_ahead) - 0.2
        wanted = min(m.acceleration_ref + 2 * (m.speed_ref - speed), 2 * (limit - speed))
        to_stop = speed**2 / (2 * max(m.stop_distance, 0.05))
        if m.acceleration_ref < 0 and to_stop > 0.7:
            wanted = -to_stop
        if m.speed_ref == 0 and (speed < 0.3 or m.stop_distance < 0.1):
            wanted = -1.2
        wanted += 9.81 * m.gradient
        command = Command.safe(4)
        command.enable, command.contactors = True, LB | FWD
        command.current = [min(max(wanted, 0) ** 0.7 * AMPS, 240)] * 4
        command.trailer_brake = min(max(-wanted / FULL_BRAKE, 0), 1)
        command.brake = [command.trailer_brake] * 4
        return command


class Mended(Driver):
    """Of three sensors, the one in the middle is right even if another fails."""

    def speed(self, m: GuidedMeasurement) -> float:
        front, rear = (m.motor_speed[k] * 0.35 / 7.43 for k in (0, 3))  # wheel radius and gear
        return sorted([m.ground_speed, front, rear])[1]
