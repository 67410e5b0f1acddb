"""Averaged inverters. Each takes a torque, and feeds one motor or several in parallel.

It keeps a model of one motor at their mean speed and temperature, which gives it the flux: indirect
field orientation (Blaschke, Siemens Review 39, 1972). Under vector control it then drives the
motors' mean current to its setpoint. Under V/f it gives the voltage that would do so in the model,
and never looks at a current.
"""

from math import exp, sqrt

from drawbar.hil_sim.kernel.compiled import Record, compiled
from drawbar.hil_sim.kernel.converters import RESPONSE, conversion_loss, folded_back
from drawbar.hil_sim.kernel.induction import (
    along_flux,
    feed,
    move_on,
    open_stator,
    prepare,
    square,
    warmth,
)
from drawbar.hil_sim.kernel.state import VECTOR

_RMS, _PHASE_PEAK = sqrt(0.5), sqrt(1 / 3)  # of a peak; and the most, of the DC link
_VOLTAGE_USE = 0.95  # in a steady state: the rest is for the current loop
_FORCING = 20.0  # by which a flux that is too strong is brought down faster than by itself
_MOST_FORCING = 0.3  # of the most current
_LEAST_FLUX = 0.1  # of rated, by which a torque or a slip is divided


@compiled
def _setpoint(plant: Record, model: Record, torque: float, frame: float, volts: float) -> complex:
    """id + j·iq. The flux is weakened so that |u| fits, and iq stays under the breakdown."""
    drive, told = plant.induction, plant.induction.told
    flux, speed = sqrt(square(model.flux)), max(abs(frame), 1e-3)
    active = torque / (1.5 * told.pole_pairs * max(flux, _LEAST_FLUX * drive.rated_flux))
    most = min(drive.most_current, _RMS * volts / (speed * told.leakage))
    active = min(max(active, -most), most) * min(flux / (_LEAST_FLUX * drive.rated_flux), 1.0)
    flowing = min(abs(active), sqrt(square(model.current)))
    room = sqrt(max(volts * volts - (speed * told.leakage * flowing) ** 2, 0.0))
    room -= model.stator * (flowing if active * frame > 0.0 else -flowing)
    wanted = min(room / (speed * (1.0 + told.leakage / told.magnetising)), drive.rated_flux)
    field = (wanted + _FORCING * min(wanted - flux, 0.0)) / told.magnetising
    field = max(field, -_MOST_FORCING * drive.most_current)
    most = sqrt(max(drive.most_current**2 - field * field, 0.0))
    return complex(field, min(max(active, -most), most))


@compiled
def _step_inverter(plant: Record, first: int, last: int, running: bool, step: float) -> float:
    """For these motors. Gives the power that they take."""
    drive, circuit, count = plant.induction, plant.circuit, 0
    told, own, model = drive.told, drive.own[0], plant.axle[first].model
    shaft = heat = torque = 0.0
    for k in range(first, last):
        axle = plant.axle[k]
        if not axle.cut_out:
            shaft, heat, count = shaft + axle.mean_shaft_speed, heat + warmth(axle), count + 1
            torque += plant.command.setpoints[4 * plant.motor_count + k]
    shaft, heat, torque = (
        (shaft / count, heat / count, torque / count) if count else (0.0, 1.0, 0.0)
    )
    running = running and count > 0
    if not running:
        model.current = 0.0
    least = (_LEAST_FLUX * drive.rated_flux) ** 2
    slip = (model.current * model.flux.conjugate()).imag / max(square(model.flux), least)
    frame = told.pole_pairs * shaft + told.rotor * heat * slip
    prepare(model, told, heat, 0.0, frame, shaft, step)
    volts = min(_PHASE_PEAK * max(circuit.link_voltage, 0.0), drive.most_voltage)
    torque = folded_back(circuit, torque, shaft if shaft else torque)
    target = _setpoint(plant, model, torque, frame, _VOLTAGE_USE * volts)
    target *= along_flux(model, drive.rated_flux)
    target = model.current + 0.5 * (1.0 - exp(-step / RESPONSE)) * (target - model.current)
    admittance, free = 0.0j, 0.0j
    for k in range(first, last):
        axle = plant.axle[k]
        axle.connected = running and not (axle.cut_out or axle.broken)
        if not axle.connected:
            open_stator(plant, axle, own)
        prepare(axle.phases, own, warmth(axle), 0.0, frame, axle.mean_shaft_speed, step)
        if axle.connected:
            admittance, free = (
                admittance + 1.0 / axle.phases.z,
                free + axle.phases.b / axle.phases.z,
            )
    senses = drive.kind == VECTOR and square(admittance) > 0.0
    voltage = (count * target - free) / admittance if senses else target * model.z - model.b
    voltage *= min(volts / max(sqrt(square(voltage)), 1e-9), 1.0)
    current = (voltage * admittance + free) / count if senses else (voltage + model.b) / model.z
    move_on(model, current if running else 0.0j, step)
    power = 0.0
    for k in range(first, last):
        axle = plant.axle[k]
        power += feed(plant, axle, own, voltage, frame, 0.0, step).real
        _resolve(axle, own, drive.rated_flux)
    return power


@compiled
def _resolve(axle: Record, own: Record, rated_flux: float) -> None:
    """What an inverter reports: the currents for torque and for flux, and a signed voltage."""
    unit = along_flux(axle.phases, rated_flux).conjugate()
    axle.sensed_current = _RMS * (axle.phases.current * unit).imag
    axle.field_current = _RMS * sqrt(square(axle.phases.flux)) / own.magnetising
    axle.sensed_voltage = axle.voltage if (axle.mean_voltage * unit).imag >= 0.0 else -axle.voltage


@compiled
def step_inverters(plant: Record, step: float) -> float:
    """Gives the power that they take from the DC link. They switch only with the breaker in."""
    drive, circuit, power = plant.induction, plant.circuit, 0.0
    running = bool(
        plant.command.enable and not circuit.faults and circuit.closed & circuit.breakers
    )
    for first in range(0, plant.motor_count, drive.group):
        taken = _step_inverter(plant, first, first + drive.group, running, step)
        loss = conversion_loss(taken, drive.efficiency)
        plant.energy.circuit += loss * step
        power += taken + loss
    return power
