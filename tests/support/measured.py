"""The commands that replay the public logs of real motors, by their folders under shared/data."""

from tests.support.bench_logs import replay

POLOLU = ("--map", "motor_speed=speed_rpm", "--map", "voltage_ref=voltage_V")
POLOLU_VALUES = "motor_resistance,flux,resistance,vehicle.motor.inertia"
EMPS = ("--map", "effort=force_N", "--set", "plant.force_offset=-3.16 N")
EMPS_VALUES = "mass,vehicle.resistance.a,vehicle.resistance.b,force_offset"
EMPS_MASS = 95.11  # kg, as published
DUTY = ("--map", "motor_speed=Motor_Speed(RPM)", "--map", "duty=Commanded_PWM")
DUTY_VALUES = "flux,vehicle.motor.inertia,dead_band,speed_delay"
DUTY_LOGS = ("p13", "p19", "p30", "p51", "p71", "p92", "m51")
TOP_SPEED = 1460 * 0.01 * 3.14159 / 30  # m/s at the scenario's rim, from 1460 rpm


def replayed(folder, logs, *words, checks=()):
    checked = [f"--check={folder / name}" for name in checks]
    scenario = "--scenario", folder / "scenario.yaml"
    return replay(*(folder / name for name in logs), *scenario, *words, *checked)


def duty_fit(data, three, *words):
    """Fitted on three of the steps, and checked on the other four."""
    others = [f"step_{name}.csv" for name in DUTY_LOGS if name not in three]
    logs = [f"step_{name}.csv" for name in three]
    return replayed(data / "duty-steps", logs, *DUTY, "--fit", DUTY_VALUES, *words, checks=others)


def share(signals, name="speed_m_s"):
    return signals[name]["rms"] / signals[name]["peak"]
