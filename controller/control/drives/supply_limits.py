"""What the supply can give to a chopper drive, and what it will take back."""

from math import inf, isnan

from drawbar.controller.control.context import Estimate, Setup, clamp, max_of, sum_of
from drawbar.controller.control.drives.switchgear import heat_share
from drawbar.controller.descriptions import Battery, Diesel
from drawbar.controller.signals import Measurement

_WARM = 1.2  # of the windings' cold resistance
_ENGINE_USE = 0.97  # of the power that it has ready, so that the voltage holds
_BATTERY_USE = 0.95  # of its most current, either way, to stay clear of the trip
_LEAST_USABLE = 0.05  # of the power, however great the losses seem
_CRAWL = 0.3  # m/s: keeps power over speed finite at a start
_THROTTLE_LEAD, _THROTTLE_IDLE = 1.2, 0.05  # of the power wanted, and of full power: a reserve
# Line voltages to brake up to, as shares of the way from nominal to the highest. A brake chopper
# conducts from 0.5 and is fully on at 0.7.
_LINE_LEVEL, _RESISTOR_LEVEL, _HOT_DROP = 0.38, 0.68, 0.23
_HOT, _HOT_SPAN = (
    0.8,
    0.15,
)  # of the resistor's allowed rise, from which and over which it is spared
_RECOVERY = 0.25  # of the full electric brake per second, with the line at its nominal voltage
_RETREAT = 4  # by which the brake is cut faster than it comes back
_FULL, _FULL_SPAN = 0.99, 0.05  # of a battery's charge, up to which and over which charging fades
_STANDING = 1e-3  # m/s


class SupplyLimits:
    def __init__(self, setup: Setup) -> None:
        self._setup, self._supply = setup, setup.vehicle.supply
        self._has_resistor = setup.topology.has("brake_chopper")
        self._full = self._braking = setup.mechanics.max_effort(0.0)
        self._loss_per_current = setup.vehicle.motor.resistance * _WARM
        self.limits_power = isinstance(self._supply, Battery | Diesel)

    def _copper_loss(self, measured: Measurement) -> float:
        return self._loss_per_current * sum_of([current * current for current in measured.current])

    def traction(self, measured: Measurement, estimate: Estimate) -> float:
        """F = (P - Σ R·i²)·η/v."""
        supply = self._supply
        if isinstance(supply, Diesel):
            power = _ENGINE_USE * supply.power * (1.0 if isnan(measured.tap) else measured.tap)
        elif isinstance(supply, Battery):
            power = _BATTERY_USE * supply.max_discharge_current * measured.line_voltage
        else:
            return inf
        speed = max(max_of(estimate.wheel_speed), _CRAWL * self._setup.speed_scale)
        usable = max(power - self._copper_loss(measured), _LEAST_USABLE * power)
        return usable * self._setup.vehicle.gear.efficiency / speed

    def throttle(self, measured: Measurement, estimate: Estimate, effort: float) -> float:
        """Enough engine for the effort that is wanted a moment from now."""
        supply = self._supply
        if not isinstance(supply, Diesel):
            return 1.0
        speed = estimate.speed + supply.response_time * max(estimate.acceleration, 0.0)
        power = max(effort, 0.0) * speed / self._setup.vehicle.gear.efficiency
        share = _THROTTLE_LEAD * (power + self._copper_loss(measured)) / supply.power
        return clamp(share + _THROTTLE_IDLE, 0.0, 1.0)

    def braking(self, measured: Measurement, estimate: Estimate) -> float:
        """The electric braking that keeps the line under its limit and the resistor cool."""
        supply, volts, level = self._supply, measured.line_voltage, _LINE_LEVEL
        if self._has_resistor:
            hot = clamp((heat_share(self._setup, measured) - _HOT) / _HOT_SPAN, 0.0, 1.0)
            level = _RESISTOR_LEVEL - _HOT_DROP * hot
        held = supply.towards_highest(level)
        room = (held - volts) / (held - supply.voltage)
        if room < 0.0:
            self._braking = min(self._braking, max(-sum_of(estimate.motor_force), 0.0))
            room *= _RETREAT
        change = _RECOVERY * self._full * min(room, 1.0) * estimate.elapsed
        self._braking = clamp(self._braking + change, 0.0, 2 * self._full)
        if isinstance(supply, Battery) and not self._has_resistor:
            charge = measured.charge
            space = 1.0 if isnan(charge) else clamp((_FULL - charge) / _FULL_SPAN, 0.0, 1.0)
            power = _BATTERY_USE * supply.max_charge_current * space * volts
            return min(self._braking, power / max(estimate.speed, _STANDING))
        return self._braking
