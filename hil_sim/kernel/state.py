"""The plant's parameters and state, as one record so that a call into the kernel is cheap."""

from typing import Any

import numpy as np

from drawbar.controller.descriptions.induction import MAX_CONNECTIONS
from drawbar.controller.descriptions.motor import MAX_CURVE_POINTS
from drawbar.controller.descriptions.topology import MAX_CONTACTORS, MAX_ELEMENTS
from drawbar.controller.descriptions.vehicle import MAX_FRICTION_POINTS, MAX_MOTORS
from drawbar.hil_sim.descriptions.rails import MAX_CREEP_POINTS
from drawbar.hil_sim.descriptions.truth import TRUTH_SIGNALS

MAX_BRANCHES = MAX_ELEMENTS + MAX_MOTORS
MAX_NODES = 2 * MAX_BRANCHES
# With b branches, t of them in the tree, loops hold at most (b - t)·(t + 1) branches in all.
MAX_MEMBERS = (MAX_BRANCHES // 2 + 1) ** 2
MAX_CHANNELS = 10 + 5 * MAX_MOTORS
MAX_TRUTH = sum(len(signal.columns(MAX_MOTORS)) for signal in TRUTH_SIGNALS)
HISTORY = 64  # samples kept for the sensors' delay
BRAKE_QUEUE = 4096  # changes of the brakes' command that can be on their way
BLOCKING = 1e6  # Ω, of a diode that blocks or an arc that has gone out
AMBIENT = 20.0  # °C
COPPER = 0.00393  # 1/K, the rise of a winding's resistance from 20 °C

# Kinds of branch
SUPPLY, ARMATURE, SERIES_FIELD, SHUNT_FIELD, RESISTOR, CHOKE = range(6)
CAPACITOR, DIODE, CONTACTOR, BRAKE_CHOPPER, CHOPPER, EXCITER = range(6, 12)
# States of a branch. A closed contactor is a wire: it makes its two nodes one.
CONDUCTING, WIRE, ARCING, OPEN = range(4)
# Kinds of supply
DC_LINE, AC_LINE, BATTERY, DIESEL, THREE_PHASE = range(5)
# What feeds induction machines, if there are any
NO_INDUCTION, VECTOR, SCALAR, LINE_FED = range(4)
# States of a sensor
HEALTHY, STUCK, LOST = range(3)
# What starts a fault: one of five events, a time or a position
DEPARTURE, ARRIVAL, TRANSITION, BRAKING, SLIP, AT_TIME, AT_POSITION = range(7)
EVENTS = 5
# Columns of the track table, which has a row wherever anything changes
START, GRADIENT, CURVE, RECEPTIVITY, SUBSTATION_BEHIND, SUBSTATION_AHEAD = range(6)
# Whether it is dead, the markers up to it, and the integrals of gradient and curve at its start
DEAD, MARKERS, HEIGHT, CURVING = range(6, 10)
RAIL_KA, RAIL_KS, RAIL_MU, RAIL_RATIO, RAIL_DECAY, RAIL_SPEED = range(10, 16)
RAIL_POINTS, RAIL_CURVE = range(16, 18)
# Of each point of a measured curve, from RAIL_CURVE on. Coefficients are over RAIL_MU.
CREEP, COEFFICIENT, HIGHEST_SO_FAR = range(3)
POINT_SIZE = 3


def _record(floats: str, integers: str = "", **others: tuple[Any, ...]) -> np.dtype[Any]:
    layout: list[Any] = [(name, "f8") for name in floats.split()]
    layout += [(name, "i8") for name in integers.split()]
    return np.dtype(layout + [(name, *spec) for name, spec in others.items()], align=True)


# A branch obeys v = r·i + l·di/dt + slope[segment]·i + offset[segment], plus any e.m.f.; its
# segment is 0 below knee[0], 2 above knee[1], else 1. `mean_*` hold over the last step.
BRANCH = _record(
    "r r_cold wattless l c current mean_current mean_voltage z e duty max_duty arc_age",
    "kind first second motor coil state segment piecewise start count",
    knee=("f8", 2),
    slope=("f8", 3),
    offset=("f8", 3),
)
COIL = _record("pick_up drop_out waited")
# The state of an induction machine, its resistances now, and what `prepare` works out for a step.
PHASES = _record(
    "stator rotor", "", **dict.fromkeys(("current", "flux", "z", "b", "lag"), ("c16",))
)
EQUIVALENT_CIRCUIT = _record("stator rotor leakage magnetising pole_pairs stacked rheostat_unit")
# Currents, voltages and the flux are peaks. `own` is the true circuit in each connection.
INDUCTION = _record(
    "efficiency rated_flux most_current most_voltage line_frequency travel_time "
    "rheostat_range rheostat_power",
    "kind group connections chosen",
    told=(EQUIVALENT_CIRCUIT,),
    own=(EQUIVALENT_CIRCUIT, MAX_CONNECTIONS),
)
# A motor with its gear, wheelset and brake. Speeds and forces are at the rim unless named so.
AXLE = _record(
    "per_rim wheel_mass behind transfer flux_factor brake_factor "
    "excitation flux flux_slope mean_shaft_speed mean_torque heat temperature "
    "current field_current voltage torque shaft_speed "
    "speed acceleration slip force load brake brake_force peak_force peak_slip "
    "grip drive friction damping trial_slip rail_a rail_s rail_mu rail_ratio rail_decay "
    "rail_speed geared rotor_mass rotor_speed twist shaft_spring shaft_damper "
    "reactance power_factor frequency rotor_slip sensed_current sensed_voltage",
    "armature series_field shunt_field row rail_row rail_points connected cut_out broken",
    phases=(PHASES,),
    model=(PHASES,),  # the inverter's, on the first of its motors
    mean_current=("c16",),
    mean_voltage=("c16",),
    rail_curve=("f8", (MAX_CREEP_POINTS + 1, POINT_SIZE)),
)
# Commands are those of each axle, then the trailers'. The queue runs from `acting` to `newest`.
BRAKES = _record(
    "dead_time",
    "acting newest points",
    speeds=("f8", MAX_FRICTION_POINTS),
    factors=("f8", MAX_FRICTION_POINTS),
    arrived=("f8", MAX_MOTORS + 1),
    due=("f8", BRAKE_QUEUE),
    queue=("f8", (BRAKE_QUEUE, MAX_MOTORS + 1)),
)
# A toothed wheel. Its angle is in pitches; `read_*` are as they were at the last reading.
SPEED_WHEEL = _record(
    "angle shaft_speed edge_time read_edge_time speed",
    "tooth edges read_edges timing",
    pattern=("u8",),
    past_edges=("i8", HISTORY),
    past_edge_times=("f8", HISTORY),
)
CHANNEL = _record("noise quantum bias extra_noise", "source state toothed axle")
SETPOINTS = (
    "current",
    "field_current",
    "voltage",
    "brake",
    "torque",
)  # each for all motors in turn
COMMAND = _record(
    "duration enable sand reverse tap trailer_brake load_torque voltage_mode sink",
    "contactors",
    setpoints=("f8", len(SETPOINTS) * MAX_MOTORS),
)
ENERGY = _record(
    "drawn returned copper resistor circuit arc gear slip brake running potential load reactive"
)
SOURCE = _record(
    "nominal resistance line_resistance spacing voltage_factor most_returned "
    "tap tap_size tap_time tap_waited line_voltage commutation "
    "charge capacity most_charge power idle response "
    "emf voltage current source_voltage source_current precharge charged_for "
    "efficiency idle_loss reactive reactive_share line_reactive power_factor phases in_phase",
    "kind branch lost charging returns",
)
MACHINE = _record(
    "series_turns shunt_turns residual efficiency friction viscous "
    "heat_capacity cooling trip_current rated_current polarity reverser_waited reactance",
    "points has_reverser",
    excitations=("f8", MAX_CURVE_POINTS),
    fluxes=("f8", MAX_CURVE_POINTS),
    thirds=("f8", MAX_CURVE_POINTS),
)
TRAIN = _record(
    "mass inertia driven_weight resistance_a resistance_b resistance_c speed position "
    "acceleration mean_speed gradient effort electric_brake friction_brake "
    "axle_brake trailer_brake trailer_level trailer_factor brake_lag sand_delay sanded stiffness "
    "sanded_limit release_lag length marker",
    "row rear_row rigid twists",
)
CIRCUIT = _record(
    "arc_voltage link_voltage fold_high fold_high_band fold_low fold_low_band trip_voltage "
    "grid_heat grid_temperature grid_capacity grid_cooling grid_power load owed",
    "branch_count node_count coil_count active_count loop_count link changed was_hard arcs "
    "has_diode closed timing welded dead breakers reversers faults reverser_abuses",
    branch=(BRANCH, MAX_BRANCHES),
    coil=(COIL, MAX_CONTACTORS),
    active=("i8", MAX_BRANCHES),
    chord=("i8", MAX_BRANCHES),
    loop_current=("f8", MAX_BRANCHES),
    link_weight=("f8", MAX_BRANCHES),
    # Each branch's loops and its direction in them, at [start, start + count)
    member=("i8", MAX_MEMBERS),
    sign=("f8", MAX_MEMBERS),
    matrix=("f8", MAX_BRANCHES * MAX_BRANCHES),
    wire_root=("i8", MAX_NODES),
    tree_root=("i8", MAX_NODES),
    uplink=("i8", MAX_NODES),
    depth=("i8", MAX_NODES),
    in_tree=("i8", MAX_BRANCHES),
)
SENSORS = _record(
    "delay timer pitch_error",
    "count newest teeth wheels",
    wheel=(SPEED_WHEEL, MAX_MOTORS),
    random=("u8",),
    channel=(CHANNEL, MAX_CHANNELS),
    reading=("f8", MAX_CHANNELS),
    times=("f8", HISTORY),
    history=("f8", HISTORY * MAX_CHANNELS),
)
# A row of the circuit's table of contactors
STEP = _record("", "closed passing")
# A fault gives the `mask` bits of some of the record's `words` the value `on`, and at its end
# `off`; or it breaks the branch `winding`. It starts `after` its trigger has reached `threshold`.
FAULT = _record(
    "threshold after duration start",
    "trigger started active was_active winding mask on off word_count",
    words=("i8", MAX_MOTORS + 1),
)
INJECTION = _record(
    "",
    "fault_count step_count changes last_notch",
    happening=("i8", EVENTS),
    counts=("i8", EVENTS),
)
# The time and the truth as the log has them, set once a tick
LOGGED = _record("clock", "count", truth=("f8", MAX_TRUTH), source=("i8", MAX_TRUTH))
PLANT = _record(
    "time max_step since_slow",
    "motor_count commutators track_rows track_columns",
    command=(COMMAND,),
    injection=(INJECTION,),
    logged=(LOGGED,),
    energy=(ENERGY,),
    source=(SOURCE,),
    machine=(MACHINE,),
    induction=(INDUCTION,),
    train=(TRAIN,),
    axle=(AXLE, MAX_MOTORS),
    sensors=(SENSORS,),
    circuit=(CIRCUIT,),
    brakes=(BRAKES,),
)
