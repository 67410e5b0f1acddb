"""The compiled firmware on a simulated Uno, its shield wired to the plant of `bench`.

The chip's cycles are the only clock. Nothing moves unless someone calls `run` or `sleep`.
"""

import ctypes
import math
import weakref

from drawbar.controller.signals import Command
from drawbar.scenario.loading import load_scenario
from drawbar.wiring.parts import make_plant, make_profile
from tests.support.firmware.build import image, simulator

PERIOD = 50e-6  # s, of the PWM
BOOT_TIME = 1.0  # s for which the boot loader listens after the port has been opened
_STEP = 10  # periods in a step of the plant
_SWITCH = 0.018  # Ω: a high side and a low side
_NO_LIMIT = 1e3  # A
_WIRES = """current supply lines_per_second volts_per_ampere noise_volts divider baud is_chopped
    short_circuit boot_periods high_a high_b low_a low_b periods last_pwm last_received
    awake_cycles lowest_stack restarts"""


class Wires(ctypes.Structure):
    _fields_ = tuple((name, ctypes.c_double) for name in _WIRES.split())


def diode_drop(current):
    """A body diode's law, which the firmware knows only as one constant."""
    return 0.68 + 0.04 * math.log(max(abs(current), 0.01))


class Bench:
    """`settings` go to `make`, `plant` are keys of the scenario, and the rest set `wires`."""

    def __init__(self, settings="", plant=None, encoder_lines=100, **wires):
        # The plant's own converter would latch off at 7 A; a VNH5019 gives 30 A and more.
        overrides = {"vehicle.motor.overcurrent_trip": 10, **(plant or {})}
        scenario = load_scenario("bench", overrides=overrides)
        self.plant = make_plant(scenario, make_profile(scenario))
        self.encoder_lines, self.peak_current = encoder_lines, 0.0
        self.history = []
        """Time, true speed at the rim and true current, at each step of the plant."""
        usual = {"volts_per_ampere": 0.14, "noise_volts": 0.001, "divider": 1.5 / 48.5}
        self.wires = Wires(**{**usual, "baud": 115200, "is_chopped": 1, **wires})
        self._library, code = simulator(), image(settings)
        self._uno = ctypes.c_void_p(
            self._library.uno_new(code, len(code), ctypes.byref(self.wires))
        )
        weakref.finalize(self, self._library.uno_free, self._uno)
        self._buffer, self._into_step = ctypes.create_string_buffer(4096), 0
        self._command = Command([_NO_LIMIT], [0.0], [0.0], [0.0], [0.0], 0.0, contactors=1)
        names = ("motor1_current_A", "line_voltage_V")
        self._columns = [self.plant.truth_columns.index(name) for name in names]
        self._radius, motor = scenario.vehicle.wheels.diameter / 2, self.plant.vehicle.motor
        self._resistance, self._inductance = motor.armature_resistance, motor.armature_inductance
        self.flux = (
            motor.rated_voltage - motor.rated_current * self._resistance
        ) / motor.rated_speed
        self._step_plant()

    def now(self):
        return self.wires.periods * PERIOD

    @property
    def current(self):
        return self.wires.current

    @property
    def speed(self):
        """Of the shaft, rad/s."""
        return self.plant.speed / self._radius

    @property
    def switched_at(self):
        """When PWM, INA or INB was last high."""
        return self.wires.last_pwm * PERIOD

    def write(self, data):
        self._library.uno_write(self._uno, data, len(data))

    def read(self):
        size = self._library.uno_read(self._uno, self._buffer)
        return self._buffer[:size]

    def run(self, duration, until_bytes=2**31 - 1):
        """For this long, or until the chip has sent so many bytes that nobody has read."""
        left = max(math.ceil(duration / PERIOD - 1e-6), duration > 0)
        while left > 0:
            asked = min(left, _STEP - self._into_step)
            done = self._library.uno_run(self._uno, asked, until_bytes)
            assert done >= 0, "the chip has crashed"
            left, self._into_step = left - done, (self._into_step + done) % _STEP
            if done and not self._into_step:
                self._step_plant()
            if done < asked:
                return

    sleep = run

    def open_port(self):
        """DTR resets an Uno, and its boot loader runs first."""
        self._library.uno_reset(self._uno)
        self.wires.boot_periods = round(BOOT_TIME / PERIOD)

    def hang(self):
        self._library.uno_hang(self._uno)

    def _mean_voltage(self, sign):
        """From A to B, for a current of this sign. Where both switches of a leg are open, the
        current takes a diode: from the ground into the motor, or out of it into the supply."""
        wires, diode = self.wires, diode_drop(self.current)

        def leg(high, low, feeds):
            idle = -diode if feeds else wires.supply + diode
            return (high * wires.supply + (_STEP - high - low) * idle) / _STEP

        legs = leg(wires.high_a, wires.low_a, sign > 0) - leg(wires.high_b, wires.low_b, sign < 0)
        return legs - _SWITCH * self.current

    def _step_plant(self):
        wires, command, step = self.wires, self._command, _STEP * PERIOD
        kept = math.exp(-step * self._resistance / self._inductance)
        command.enable = False  # the diodes block, unless a current can flow to the step's end
        for sign in (1, -1):
            voltage = self._mean_voltage(sign)
            settled = (voltage - self.flux * self.speed) / self._resistance
            if sign * (settled + (self.current - settled) * kept) > 0:
                command.enable, command.voltage[0] = True, voltage
                break
        self.plant.advance(command, step, voltage_mode=True)
        truth = self.plant.truth
        wires.current, wires.supply = truth[self._columns[0]], truth[self._columns[1]]
        wires.high_a = wires.high_b = wires.low_a = wires.low_b = 0.0
        wires.lines_per_second = self.speed / math.tau * self.encoder_lines
        self.peak_current = max(self.peak_current, abs(wires.current))
        self.history.append((self.now(), self.plant.speed, wires.current))
