"""A rig's emulators and a host on one virtual clock, each device at its own pace."""

from functools import partial

import drawbar
from drawbar.controller.timing.pacer import Pacer
from drawbar.firmware_bridge.rig.buses import connect
from drawbar.firmware_bridge.rig.link import RigLink
from drawbar.hil_sim.emulators.devices.stand import Stand
from drawbar.hil_sim.emulators.simulation import Simulation
from drawbar.scenario.loading import load_scenario
from drawbar.wiring.parts import make_plant, make_profile
from drawbar.wiring.rigs import buses_of, layout_of
from tests.support.virtual_line import VirtualClock, VirtualPort


def phases(rate, top, time, braking=0.28):
    return (
        f"profile.phases=[{{kind: accelerate, rate: {rate} m/s^2, to: {top} m/s}}, "
        f"{{kind: run, time: {time} s}}, {{kind: brake, rate: {braking} m/s^2}}]"
    )


class PacedRig:
    """While it exists, a rig of one device on `url` leads here."""

    def __init__(self, monkeypatch, url, *overrides, answer_time=None):
        self.url, self.clock = url, VirtualClock()
        self.scenario = scenario = load_scenario(
            "bench", overrides=[*overrides, "real_time.priority=0"]
        )
        self.plant, layout = make_plant(scenario, make_profile(scenario)), layout_of(scenario)
        self.simulation = Simulation(self.plant, 0.02, clock=self.clock)
        (bus,) = buses_of(layout, url)
        stand = Stand(layout, [bus], self.simulation)
        (self.device,), self.responder = stand.devices.values(), stand.responder(bus)
        described = layout.members[0].device.answer_time
        self.answer_time = described if answer_time is None else answer_time
        self.port = VirtualPort(str(bus.url), self.answer, self.clock)
        self.top_speed = 0.0
        time = {"clock": self.clock, "sleep": self.clock.sleep}
        monkeypatch.setattr("drawbar.wiring.rigs.connect", partial(connect, opener=self._open))
        monkeypatch.setattr("drawbar.wiring.rigs.RigLink", partial(RigLink, **time))
        for user in ("wiring.run", "tools.identify.procedure"):
            monkeypatch.setattr(f"drawbar.{user}.Pacer", partial(Pacer, **time))

    def _open(self, _):
        self.port.reopen()
        return self.port

    def answer(self, request):
        self.simulation.catch_up()
        self.top_speed = max(self.top_speed, self.plant.speed)
        return [(self.answer_time, self.responder.feed(request))]

    def run(self, *overrides):
        scenario = load_scenario(self.scenario, overrides=overrides)
        return drawbar.run(scenario, link=self.url, arm=True, save=False)
