"""Exported units under FMPy."""

from contextlib import contextmanager

import fmpy
import numpy as np
from fmpy import fmi2

from drawbar.tools.fmu.export import export_fmu


class Unit:
    """One instance, whose variables are set and read by name. `said` is what it has logged."""

    def __init__(self, folder, guid=None):
        description = fmpy.read_model_description(folder)
        self.variables = {variable.name: variable for variable in description.modelVariables}
        self.inputs, self.outputs = (
            [name for name, variable in self.variables.items() if variable.causality == causality]
            for causality in ("input", "output")
        )
        self.time, self.said = 0.0, []
        self.slave = fmi2.FMU2Slave(
            guid=guid or description.guid,
            unzipDirectory=str(folder),
            modelIdentifier=description.coSimulation.modelIdentifier,
        )
        self.callbacks = fmi2.fmi2CallbackFunctions()
        self._logger = fmi2.fmi2CallbackLoggerTYPE(lambda *call: self.said.append(call[4].decode()))
        self.callbacks.logger = self._logger

    def start(self, time=0.0, stop=None):
        self.slave.setupExperiment(startTime=time, stopTime=stop)
        self.slave.enterInitializationMode()
        self.slave.exitInitializationMode()
        self.time = time

    def set(self, **values):
        for name, value in values.items():
            variable = self.variables[name]
            value = bool(value) if variable.type == "Boolean" else value
            getattr(self.slave, f"set{variable.type}")([variable.valueReference], [value])

    def __getitem__(self, name):
        variable = self.variables[name]
        return getattr(self.slave, f"get{variable.type}")([variable.valueReference])[0]

    def read(self):
        return {name: self[name] for name in self.outputs}

    def step(self, *durations):
        for duration in durations:
            self.slave.doStep(self.time, duration)
            self.time += duration


def unpacked(scenario, folder):
    export_fmu(scenario, folder / "unit.fmu")
    return fmpy.extract(str(folder / "unit.fmu"), str(folder / "unit"))


@contextmanager
def instance(folder, started=True):
    unit = Unit(folder)
    unit.slave.instantiate(callbacks=unit.callbacks)
    try:
        if started:
            unit.start()
        yield unit
    finally:
        unit.slave.freeInstance()


def errors_against(run, folder, period):
    """Feeds the unit the run's commands. Gives each output's largest error, over its peak."""
    with instance(folder) as unit:
        log, slave = run.log.read([*unit.inputs, *unit.outputs]), unit.slave

        def of_type(names, kind):
            names = [name for name in names if unit.variables[name].type == kind]
            return names, [unit.variables[name].valueReference for name in names]

        setters = []
        for kind, number in (("Real", float), ("Boolean", int)):
            names, references = of_type(unit.inputs, kind)
            rows = np.column_stack([log[name] for name in names]).astype(number).tolist()
            setters.append((getattr(slave, f"set{kind}"), references, rows))
        kinds = {kind: of_type(unit.outputs, kind) for kind in ("Real", "Integer", "Boolean")}
        getters = [(getattr(slave, f"get{kind}"), found[1]) for kind, found in kinds.items()]
        given = []
        for tick in range(len(log["time_s"])):
            given.append([value for get, references in getters for value in get(references)])
            for set_, references, rows in setters:
                set_(references, rows[tick])
            slave.doStep(tick * period, (tick + 1) * period - tick * period)
    names = [name for found in kinds.values() for name in found[0]]
    return {
        name: np.abs(values - log[name]).max() / (np.abs(log[name]).max() or 1.0)
        for name, values in zip(names, np.array(given, float).T, strict=True)
    }
