"""What the emulated RoboClaw and Roboteq have in common: H-bridges with a watchdog.

Zero duty short-circuits the motor, which then brakes at the current limit. The watchdog sets the
duties to zero and does not latch: the next command drives the motor again.
"""

import math

from drawbar.firmware_bridge.devices.description import BridgeDevice
from drawbar.hil_sim.emulators.devices.terminals import Output, Terminals

_FINENESS = 1.02  # of the search for the current at which a blind limit acts


class EmulatedBridge:
    def __init__(self, terminals: Terminals, watchdog: float, current_limit: float) -> None:
        self.terminals, self.simulation = terminals, terminals.simulation
        self.encoder_counts = terminals.member.encoder_counts
        device = terminals.member.device
        assert isinstance(device, BridgeDevice)
        self.current_sign = device.current_sign
        """Neither maker's manual says which it is."""
        self.duties = [0.0, 0.0]
        self.limits = [current_limit, current_limit]
        self.watchdog = watchdog
        """Zero for none."""
        self.fed_at = self.written_at = 0.0

    def take_duty(self, channel: int, duty: float) -> None:
        self.simulation.start()
        self.duties[channel] = duty
        self.fed_at = self.written_at = self.simulation.time

    @property
    def expiry(self) -> float:
        return self.fed_at + self.watchdog if self.watchdog and any(self.duties) else math.inf

    def watch(self) -> None:
        if self.simulation.time >= self.expiry - 1e-9:
            self.duties = [0.0, 0.0]
            self.simulation.note("watchdog", self.terminals.member.label)

    def outputs(self) -> list[Output]:
        supply = self.terminals.supply_voltage
        return [
            Output(duty * supply, self._true_limit(k, duty * supply))
            for k, duty in enumerate(self.duties)
        ]

    def _true_limit(self, channel: int, asked: float) -> float:
        """The limit knows only the current that is shown. The duty ramps towards the one asked,
        and is held at the first current that shows as much as the limit."""
        terminals, limit = self.terminals, self.limits[channel]
        if not terminals.member.device.blind_duty or channel >= len(terminals.member.feeds):
            return limit
        resistance = terminals.member.feeds[channel].resistance
        emf = terminals.voltages()[channel] - resistance * terminals.readings()[channel].current
        current, per_ampere = limit, math.copysign(resistance, asked - emf)
        while 0 < resistance * current < abs(asked - emf):
            if current * terminals.shown_share(emf + per_ampere * current) >= limit:
                break
            current *= _FINENESS
        return current

    def relays(self) -> list[bool]:
        return []

    def currents(self) -> list[float]:
        duties, supply = self.applied_duties(), self.terminals.supply_voltage
        sensed = zip(_pair([c.current for c in self.terminals.readings()]), duties, strict=True)
        currents = [i * self.terminals.shown_share(duty * supply) for i, duty in sensed]
        if self.current_sign == "polarity":
            return currents
        # The battery's current, over the size of the duty.
        return [i * d / abs(d) if d else i for i, d in zip(currents, duties, strict=True)]

    def applied_duties(self) -> list[float]:
        """Those that were asked, unless the current limit has changed them."""
        supply = max(self.terminals.supply_voltage, 1e-3)
        channels = zip(
            self.terminals.voltages(), self.terminals.conducting(), self.duties, strict=False
        )
        wired = [
            min(max(voltage / supply, -1.0), 1.0) if conducts else asked
            for voltage, conducts, asked in channels
        ]
        return wired + self.duties[len(wired) :]

    def turns_per_second(self) -> list[float]:
        readings = self.terminals.readings() if self.encoder_counts else []
        return _pair([channel.speed / math.tau for channel in readings])


def _pair(values: list[float]) -> list[float]:
    return [*values, 0.0, 0.0][:2]
