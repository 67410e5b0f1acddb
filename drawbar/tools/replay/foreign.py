"""Someone else's log as a recording: which signal drives the plant, and where the gaps are."""

import numpy as np

from drawbar.controller.descriptions import GRAVITY
from drawbar.controller.errors import InputError
from drawbar.controller.signals import Command
from drawbar.files.hints import WARNING, quoted
from drawbar.files.tables.pace import absurdity_of_log
from drawbar.hil_sim.descriptions.truth import TRUTH_SIGNALS
from drawbar.runs.columns import TIME, Flags, Floats, columns_of, expand
from drawbar.runs.measured import torque_from
from drawbar.scenario.description import Scenario
from drawbar.tools.replay.current_sign import restore_sign
from drawbar.tools.replay.field import may_be_weakened, weakens_field
from drawbar.tools.replay.logged import SMOOTHING, Logged
from drawbar.tools.replay.mapping import Mapped
from drawbar.tools.replay.noise import between_rows, lasting_noise
from drawbar.tools.replay.recording import (
    BRIDGE_VOLTAGE,
    COMPARED,
    CRAWL,
    DOUBT,
    SHAFT_TORQUE,
    SPEED,
    Duty,
    Recording,
    filled,
    in_stretches,
    smoothed,
)

# What may drive the plant, best first: through the circuit, and straight on the shafts.
_INTO_CIRCUIT = ("motor_current_ref", "motor_voltage_ref", "motor_current", "motor_voltage")
_BY_VOLTAGE = ("motor_voltage_ref", "motor_voltage", "motor_duty")
_COMMANDED = ("_ref", "_duty")
_ON_SHAFTS = ("motor_torque", "motor_current", "motor_torque_ref", "motor_current_ref", "effort")
_SET_BY_TAP = ("tap_changer", "rotor_resistance")
_LEAST_GAP = 0.5  # s
_TICKS_SKIPPED = 1.5
_GAP_STEPS = 5  # times the usual step
_STEPPED = ("contactors_ref", "enable", "sand", "reverser_ref")
_BRAKES = {"brake": "The friction brake", "trailer_brake": "The brake of the undriven axles"}
_BRAKING = 0.2  # m/s² of retardation that the gradient does not explain


def foreign_recording(mapped: Mapped, scenario: Scenario) -> Recording:
    log, vehicle = Logged(dict(mapped.signals), scenario), scenario.true_vehicle
    time, path = log.signals[TIME], mapped.table.path
    if of_shaft := SPEED not in log.signals:
        if not log.given("motor_speed"):
            raise mapped.table.error(
                "no speed was found; name it, as in --map speed=v:km/h or --map motor_speed=n:rpm"
            )
        log.signals[SPEED] = log.each("motor_speed").mean(axis=0) / vehicle.motor_per_rim
    if np.nansum(log.signals[SPEED][log.heading < 0]) > 0:  # a speedometer has no sign
        log.signals[SPEED] = log.heading * log.signals[SPEED]
    drive, into_circuit = _choose_drive(log, mapped)
    driven = np.asarray(~np.isnan(log.given(drive)).all(axis=0))
    if driven.sum() < 2:
        raise InputError(f"{path}: {drive} has fewer than two values; give a longer log")
    starts = _gap_ends(time, driven)
    kept = (time >= time[driven][0]) & (time <= time[driven][-1]) & ~_within_gaps(driven, starts)

    remarks = [f"The plant is driven by {drive}{'' if into_circuit else ', on the shafts'}."]
    remarks += _doubted_time(log, mapped.unitless_time)
    uses_current = (into_circuit or drive == "motor_current") and not vehicle.is_induction
    if restored := restore_sign(log) if uses_current else None:
        remarks.append(restored)
    inputs = _commands(log, drive) if into_circuit else _shaft_inputs(log, drive)
    if gaps := int(starts.sum()):
        remarks.append(f"After each gap ({gaps} in all) it starts afresh from the recorded speed.")
    if missing := _missing_brake(log, drive):
        braked = _may_be_braked(log, drive)
        kept &= ~braked
        remarks.append(
            f"{_BRAKES[missing]} is not in the log, so braking and standing are left out "
            f"({100 * braked.mean():.0f} % of the rows); name it with --map {missing}=COLUMN."
        )
    if _lacks_field(log, drive, into_circuit):
        weakened, remark = _without_field(log)
        kept &= ~weakened
        remarks.append(remark)

    declared = {signal.column: signal for signal in TRUTH_SIGNALS}
    compared = [declared[name] for name in (COMPARED if into_circuit else COMPARED[:2])]
    units = {c.name: c.unit for c in expand(compared, vehicle.motor_count) if c.name in log.signals}
    if vehicle.is_induction and (parts := _parts_of_currents(log, mapped) & set(units)):
        units = {name: unit for name, unit in units.items() if name not in parts}
        remarks.append("The motors' current is not the whole RMS current, and is not compared.")
    # A setpoint holds for a tick; a reading is only a sample of something that moves on.
    held = 1 / scenario.control.rate if drive.endswith(_COMMANDED) else 0.0
    batch = {
        name: _mean_to_next(time, values, held, starts) if name not in _STEPPED else values
        for name, values in inputs.items()
    }
    batch |= _doubts(log, drive, inputs, driven)
    rows = in_stretches({name: log.signals[name] for name in (TIME, *units)} | batch, kept, starts)
    if len(rows[TIME]) < 2:
        raise InputError(f"{path}: nothing is left to replay. {remarks[-1]}")
    return Recording(
        str(path),
        len(rows[TIME]),
        units,
        lambda: iter([rows]),
        voltage_mode=drive in _BY_VOLTAGE,
        torque_follows_flux=not into_circuit and "current" in drive,
        remarks=remarks,
        foreign=True,
        of_shaft=of_shaft and vehicle.wheels.contact == "rigid",
        duty=Duty(float(np.abs(log.each(drive)).max()), mapped.duty_in_counts, mapped.full_duty)
        if drive == "motor_duty"
        else None,
        unsigned_current=bool(restored) and drive != "motor_current",
    )


def _doubted_time(log: Logged, heading: str | None) -> list[str]:
    time, speed = log.signals[TIME], log.signals[SPEED]
    if heading is None or np.isnan(speed).all():
        return []
    odd = absurdity_of_log(time, speed, log.scenario.vehicle)
    doubt = f"{WARNING}{quoted(heading)} names no unit, and if its numbers are seconds {odd}"
    return [f"{doubt}, say so as in --map time={heading}:ms, or else write :s."] if odd else []


def _doubts(log: Logged, drive: str, inputs: dict[str, Floats], read: Flags) -> dict[str, Floats]:
    """Of each input: its noise if it was measured, and what it may have done between two rows."""
    time, doubts = log.signals[TIME], {}
    measured = [] if drive.endswith(_COMMANDED) else [SHAFT_TORQUE]
    if drive in ("motor_current", "motor_voltage"):
        measured += log.names(f"{drive}_ref")
    # A setpoint changes only at a tick, so a log of every tick misses nothing.
    skipped = np.gradient(time) > _TICKS_SKIPPED / log.scenario.control.rate
    for name, values in inputs.items():
        if name in _STEPPED or not np.ptp(values):
            continue
        doubt = between_rows(time, values) * (skipped | (name in measured))
        if name in measured:  # the rows between readings share their noise, so it counts more
            doubt = np.hypot(doubt, lasting_noise(time[read], values[read]) / read.mean() ** 0.5)
        if doubt.any():
            doubts[DOUBT + name] = doubt
    return doubts


def _choose_drive(log: Logged, mapped: Mapped) -> tuple[str, bool]:
    """The circuit can be used if the log says how it was switched, or there is only one way."""
    vehicle, topology = log.scenario.vehicle, log.scenario.topology()
    options = [(kind, False) for kind in _ON_SHAFTS]
    if vehicle.drive.topology == "inverter":
        options.insert(0, ("motor_torque_ref", True))
    elif topology.has("chopper") and (log.given("contactors") or len(topology.steps) == 1):
        options = [(kind, True) for kind in _INTO_CIRCUIT] + options
        options.append(("motor_duty", True))  # last, since its scale may be a guess
    elif log.given("tap") or vehicle.drive.topology not in _SET_BY_TAP:
        options.insert(0, ("contactors", True))
    options = [option for option in options if log.given(option[0])]
    if vehicle.is_induction:
        options = [option for option in options if "current" not in option[0]]
        if not options:
            raise mapped.table.error(
                "nothing was found that drives the vehicle, and an induction motor's current does "
                "not give its torque; name the torque or effort, as in --map motor_torque=T:N*m"
            )
    if "motor_duty" in mapped.asked and ("motor_duty", True) not in options:
        raise mapped.table.error(
            "--map duty: a duty drives only a chopper, and needs the contactors too if the drive "
            "has more than a line breaker; map the motors' current or torque instead"
        )
    if not options:
        raise mapped.table.error(
            "nothing was found that drives the vehicle; name the motors' current, torque, effort, "
            "voltage or duty, as in --map motor_current=I:A"
        )
    setpoints = [
        (kind, way) for kind, way in options if kind in mapped.asked and kind.endswith(_COMMANDED)
    ]
    return (setpoints or options)[0]


def _parts_of_currents(log: Logged, mapped: Mapped) -> set[str]:
    """Those that hold only what gives torque: they have a sign, or are our own raw readings."""
    headings = {column.heading for column in mapped.table.columns}
    return {
        name
        for name in log.names("motor_current")
        if name in log.signals
        and (
            np.nanmin(log.signals[name]) < -CRAWL * log.scenario.vehicle.motor.rated_current
            or (f"measured_{name}" in headings and name not in headings)
        )
    }


def _missing_brake(log: Logged, drive: str) -> str | None:
    """One brake says little of the other: the driven axles' is off while the motors brake."""
    vehicle = log.scenario.vehicle
    if not vehicle.friction_brake:
        return None
    if drive == "effort" or not log.given("brake"):
        return "brake"
    has_trailers = vehicle.adhesive_mass < vehicle.mass
    return "trailer_brake" if has_trailers and not log.given("trailer_brake") else None


def _lacks_field(log: Logged, drive: str, into_circuit: bool) -> bool:
    """Whether the torque hangs on a field that the vehicle varies and the log does not give."""
    vehicle = log.scenario.vehicle
    if not weakens_field(vehicle, log.scenario.topology()):
        return False
    if into_circuit:  # where the contactors give a series field's shunts
        return bool(vehicle.motor.shunt_field) and not (
            log.given("motor_field") or log.given("motor_field_ref")
        )
    return "current" in drive and not log.given(_field_signal(log))


def _field_signal(log: Logged) -> str:
    """Only a shunt field follows a setpoint."""
    by_setpoint = log.scenario.vehicle.motor.shunt_field and not log.given("motor_field")
    return "motor_field_ref" if by_setpoint else "motor_field"


def _without_field(log: Logged) -> tuple[Flags, str]:
    """The rows to leave out, and the remark on them."""
    time, vehicle = log.signals[TIME], log.scenario.vehicle
    other = "" if vehicle.motor.shunt_field else ", or give contactors or motor_torque"
    remark = (
        "Warning: this vehicle weakens its field and the log does not say when, so full field is "
        f"assumed{{}}; name the field current with --map motor_field=COLUMN{other}."
    )
    kind = next((k for k in ("motor_current", "motor_current_ref") if log.given(k)), None)
    if kind is None:
        return np.zeros(len(time), bool), remark.format(", which is wrong at speed")
    current, speed = (
        smoothed(time, values, SMOOTHING / 2)
        for values in (log.each(kind).mean(axis=0), filled(time, log.signals[SPEED]))
    )
    unsure = may_be_weakened(vehicle, log.scenario.topology(), current, speed)
    unsure = smoothed(time, unsure.astype(float), SMOOTHING) > 0
    share = f"{100 * unsure.mean():.0f} %"
    return unsure, remark.format(f", and rows where it may be weaker are left out ({share})")


def _brakes(log: Logged) -> dict[str, Floats]:
    """Every command at zero, but for the friction brakes and the sanders."""
    count, time = log.scenario.vehicle.motor_count, log.signals[TIME]
    inputs = {column.name: np.zeros(len(time)) for column in columns_of(Command, count)}
    brakes = np.clip(log.each("brake", 0.0), 0.0, 1.0)
    trailers = log.each("trailer_brake")[0] if log.given("trailer_brake") else brakes.mean(axis=0)
    inputs |= zip(log.names("brake"), brakes, strict=True)
    return inputs | {"trailer_brake_ref": np.clip(trailers, 0, 1), "sand": log.held("sand", 0)}


def _commands(log: Logged, drive: str) -> dict[str, Floats]:
    vehicle, inputs = log.scenario.vehicle, _brakes(log)
    motor, topology = vehicle.motor, log.scenario.topology()
    field = "motor_field_ref" if log.given("motor_field_ref") else "motor_field"
    rated_field = motor.shunt_field.rated_current if motor.shunt_field else 0.0
    setpoints = {"motor_field_ref": log.each(field, rated_field)}
    if drive == "motor_duty" and log.given("line_voltage"):
        inputs[BRIDGE_VOLTAGE] = log.each("line_voltage")[0]
    if drive in _BY_VOLTAGE:
        setpoints["motor_voltage_ref"] = _duty(log) if drive == "motor_duty" else log.each(drive)
        most = motor.overcurrent_trip * motor.max_current
        setpoints["motor_current_ref"] = np.full_like(setpoints["motor_field_ref"], most)
    elif "current" in drive:
        setpoints["motor_current_ref"] = log.each(drive)
    elif "torque" in drive:
        setpoints["motor_torque_ref"] = log.each(drive)
    for kind, values in setpoints.items():
        inputs |= zip(log.names(kind), values, strict=True)
    return inputs | {
        "contactors_ref": log.held("contactors", topology.mask(topology.power[0].closed)),
        "enable": log.held("enable", 1),
        "tap_ref": log.each("tap", 1.0)[0],
        "reverser_ref": np.where(log.heading < 0, 1.0, 0.0),
    }


def _duty(log: Logged) -> Floats:
    """With the sign that the chopper needs. One that has none is the PWM beside a direction pin."""
    duty = log.each("motor_duty")
    return np.asarray(duty * log.heading) if (duty.min() < 0) == log.keeps_polarity else duty


def _shaft_inputs(log: Logged, drive: str) -> dict[str, Floats]:
    inputs = _brakes(log) | {SHAFT_TORQUE: _shaft_torque(log, drive)}
    if drive == "effort":  # which may or may not count the friction brakes in
        inputs |= dict.fromkeys([*log.names("brake"), "trailer_brake_ref"], inputs["tap_ref"])
    return inputs


def _shaft_torque(log: Logged, drive: str) -> Floats:
    """The mean over all shafts."""
    vehicle, values = log.scenario.true_vehicle, log.each(drive)
    if drive == "effort":
        gearing = np.where(
            log.heading * values[0] > 0, 1 / vehicle.gear.efficiency, vehicle.gear.efficiency
        )
        return np.asarray(values[0] * gearing / vehicle.motor_per_rim / vehicle.motor_count)
    if "current" in drive:
        field = log.each(_field_signal(log))
        if log.keeps_polarity:  # whether or not the logger's field has a sign
            values = log.heading * torque_from(
                vehicle.commutator_motor, values, np.where(log.heading < 0, np.abs(field), field)
            )
        else:
            values = torque_from(vehicle.commutator_motor, values, field)
    return np.asarray(values[vehicle.working_motors].sum(axis=0) / vehicle.motor_count)


def _gap_ends(time: Floats, driven: Flags) -> Flags:
    steps = np.diff(time[driven])
    ends = np.zeros(len(time), bool)
    ends[np.flatnonzero(driven)[1:]] = steps > max(_LEAST_GAP, _GAP_STEPS * np.median(steps))
    return ends


def _within_gaps(driven: Flags, gap_ends: Flags) -> Flags:
    """Rows that hold other signals while the driving one is missing for long."""
    rows = np.flatnonzero(driven)
    following = rows[np.minimum(np.searchsorted(rows, np.arange(len(driven))), len(rows) - 1)]
    return np.asarray(~driven & gap_ends[following])


def _mean_to_next(time: Floats, values: Floats, held: float, gap_ends: Flags) -> Floats:
    """What to hold from each row to the next, to stand for a straight line between them."""
    share = np.maximum(1 - held / np.diff(time), 0.0) / 2 * ~gap_ends[1:]
    return np.asarray(values + np.append(share * np.diff(values), 0.0))


def _may_be_braked(log: Logged, drive: str) -> Flags:
    """Crawling, braking electrically, or slowing more than a coast would; and a little around."""
    time = log.signals[TIME]
    speed = smoothed(time, filled(time, log.signals[SPEED]), SMOOTHING)
    middles = smoothed(time, time, SMOOTHING)
    before, after = (np.interp(time + side, middles, speed) for side in (-SMOOTHING, SMOOTHING))
    unexplained = log.heading * ((before - after) / (2 * SMOOTHING) - GRAVITY * log.gradient())
    suspect = (log.heading * speed < CRAWL * np.abs(speed).max()) | (unexplained > _BRAKING)
    if drive != "effort":
        for kind in _BRAKES:
            suspect |= log.each(kind, 0.0).max(axis=0) > CRAWL
    if drive not in (*_BY_VOLTAGE, "contactors"):
        pull = smoothed(time, log.each(drive).mean(axis=0), SMOOTHING)
        if not ("current" in drive and log.keeps_polarity):
            pull *= log.heading
        suspect |= pull < -CRAWL * np.abs(pull).max()
    return np.asarray(smoothed(time, suspect.astype(float), SMOOTHING) > 0)
