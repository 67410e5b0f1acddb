"""The bench on each shipped device, and rigs rehearsed in lock-step."""

from pathlib import Path

import numpy as np

from drawbar.controller.signals import Command
from drawbar.scenario.loading import load_scenario
from drawbar.wiring.parts import make_plant, make_profile
from drawbar.wiring.rigs import rehearse

DRIVE_MAP = Path(__file__).parents[1] / "fixtures" / "industrial_drive.yaml"
DUTY_MAP = DRIVE_MAP.with_name("duty_drive.yaml")
# Friction alone slows the flywheel by 0.29 m/s² or more, so this needs no braking.
_SUPPLY = ["profile.phases[2].rate=0.28 m/s^2", "rig.accept_no_watchdog=true"]
_TWO_UNITS = "[{device: dps5005}, {device: waveshare_relay, unit: 2}]"

SERIES_FIELD = [
    "vehicle.motor.kind=series",
    "vehicle.motor.series_field={resistance: 0.3 ohm, inductance: 5 mH}",
    "vehicle.drive.regenerative=false",
]
SEPARATE_FIELD = [
    "vehicle.motor.kind=separately_excited",
    "vehicle.motor.shunt_field={resistance: 30 ohm, inductance: 1 H, rated_current: 0.5 A}",
]
BENCH_RIGS = {
    "rd60xx": ["rig.devices=[{device: rd60xx}]", "control.rate=50 Hz", *_SUPPLY],
    "dps5005": ["rig.devices=[{device: dps5005}]", "control.rate=10 Hz", *_SUPPLY],
    "waveshare_relay": [f"rig.devices={_TWO_UNITS}", "control.rate=5 Hz", *_SUPPLY],
    "roboclaw": ["rig.devices=[{device: roboclaw}]", "control.rate=40 Hz"],
    "roboteq": ["rig.devices=[{device: roboteq}]", "control.rate=50 Hz"],
    "vesc": ["rig.devices=[{device: vesc}]", "control.rate=50 Hz"],
    "drawbar": ["rig.devices=[{device: drawbar}]", "control.rate=50 Hz"],
}


def departure(scaled, full):
    """The greatest difference in speed, over the top speed."""
    wanted = np.interp(scaled["time_s"], full["time_s"], full["speed_m_s"])
    return np.abs(scaled["speed_m_s"] - wanted).max() / full["speed_m_s"].max()


class Bench:
    """A rig's link, not yet open, with the plant behind it and every request that is sent."""

    def __init__(self, devices, *overrides):
        names = f"[{{device: '{devices}'}}]" if "{" not in str(devices) else devices
        settings = [f"rig.devices={names}", "control.rate=50 Hz", *overrides]
        self.scenario = load_scenario("bench", overrides=settings)
        self.plant = make_plant(self.scenario, make_profile(self.scenario))
        self.link = rehearse(self.scenario, self.plant)
        self.devices = list(self.link.stand.devices.values())
        self.lines = [Tap(port) for port in self.link.ports.values()]
        self.device, self.line = self.devices[0], self.lines[0]

    def truth(self, column):
        return self.plant.truth[self.plant.truth_columns.index(column)]

    def drive(self, seconds, current=2.0, voltage=6.0):
        count = self.scenario.vehicle.motor_count
        zeros = [0.0] * count
        command = Command([current] * count, zeros, [voltage] * count, zeros, zeros, 0.0)
        command.enable, command.contactors = True, 1
        for _ in range(round(seconds * self.scenario.control.rate)):
            measurement = self.link.exchange(command)
        return measurement


class Tap:
    """Sits in a line. `tamper(request, reply)` gives what the host gets."""

    def __init__(self, port):
        self.requests, self.cut = [], False
        self.tamper = lambda request, reply: reply
        self.device, port.responder = port.responder, self

    def feed(self, request):
        self.requests.append(request)
        return b"" if self.cut else self.tamper(request, self.device.feed(request))
