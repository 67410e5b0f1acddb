"""Writes a scenario's faults as a table for the kernel, and tells when they start and end."""

from collections.abc import Sequence
from typing import Any

import numpy as np

from drawbar.controller.descriptions import Topology
from drawbar.controller.errors import InputError
from drawbar.hil_sim.descriptions.faults import Fault, FaultChange
from drawbar.hil_sim.kernel import state
from drawbar.hil_sim.plant.build_circuit import put
from drawbar.hil_sim.plant.sensor_channels import Channel

_FLUX_LEFT = 0.05  # of a series field that has shorted, or a magnet that has failed
_WHOLE_WORD = -1


class FaultInjector:
    def __init__(self, records: Any, topology: Topology, channels: Sequence[Channel]) -> None:
        """`records` is the array that holds the plant's one record."""
        self._records, self._plant, self._bits = records, records[0], topology.bits
        self._channels = {channel.name: (k, channel) for k, channel in enumerate(channels)}
        self._fluxes = self._plant["axle"]["flux_factor"].tolist()
        rows = {(topology.mask(step.closed), bool(step.transition)) for step in topology.steps}
        self.steps = np.array(sorted(rows), state.STEP)
        self.table = np.zeros(0, state.FAULT)
        """A row for each of `faults`. It is a new array after each `add`."""
        self.faults: list[Fault] = []
        self.active: list[Fault] = []
        self.changes: list[FaultChange] = []
        put(self._plant["injection"], step_count=len(self.steps))
        self._plant["injection"]["happening"][state.ARRIVAL] = 1

    def add(self, fault: Fault) -> None:
        motors = int(self._plant["motor_count"])
        if fault.contactor and fault.contactor not in self._bits:
            known = ", ".join(self._bits)
            raise InputError(f"faults: there is no contactor {fault.contactor}; use one of {known}")
        if fault.motor and fault.motor > motors:
            raise InputError(f"faults: there is no motor {fault.motor}; use 1 to {motors}")
        if fault.sensor and fault.sensor not in self.fitted_sensors:
            known = ", ".join(self.fitted_sensors)
            raise InputError(f"faults: this vehicle has no sensor {fault.sensor}; it has {known}")
        row = np.zeros(1, state.FAULT)
        put(row, after=fault.after, duration=fault.duration or np.inf, winding=-1)
        if fault.event:
            put(row, trigger=getattr(state, fault.event.upper()), threshold=fault.occurrence)
        elif fault.position is not None:
            put(row, trigger=state.AT_POSITION, threshold=fault.position)
        else:
            put(row, trigger=state.AT_TIME, threshold=fault.time or 0.0)
        self._set_effect(row, fault)
        self.table = np.concatenate([self.table, row])
        self.faults.append(fault)

    @property
    def fitted_sensors(self) -> list[str]:
        return [name for name, (_, channel) in self._channels.items() if channel.fitted]

    def note_changes(self, time: float) -> None:
        """After a tick, begun at `time`, in which the kernel started or ended a fault."""
        before, now = self.table["was_active"].tolist(), self.table["active"].tolist()
        for fault, was, active in zip(self.faults, before, now, strict=True):
            if active != was:
                kind: Any = "fault" if active else "fault_end"
                self.changes.append(FaultChange(time, kind, str(fault)))
        self.active = [fault for fault, active in zip(self.faults, now, strict=True) if active]

    def _set_effect(self, row: Any, fault: Fault) -> None:
        """A link's fault has none in the plant."""
        plant, kind, share = self._records, fault.kind, fault.share
        axles = plant["axle"][0, fault.motor - 1 : fault.motor] if fault.motor else plant["axle"][0]
        if fault.sensor:
            self._set_sensor_effect(row, fault)
        elif fault.contactor:
            bit = self._bits[fault.contactor]
            self._write(row, [plant["circuit"][kind.removeprefix("contactor_")]], bit, 0, bit)
        elif kind in ("line_sag", "line_surge"):
            factor = 1 + (share if kind == "line_surge" else -share)
            self._write(row, [plant["source"]["voltage_factor"]], factor, 1.0)
        elif kind == "line_loss":
            self._write(row, [plant["source"]["lost"]], 1, 0)
        elif kind == "brake_failure":
            brakes = np.split(axles["brake_factor"], len(axles))
            trailers = [] if fault.motor else [plant["train"]["trailer_factor"]]
            self._write(row, brakes + trailers, 1 - share, 1.0)
        elif fault.motor:
            winding = axles["armature" if kind == "motor_open" else "shunt_field"][0]
            if not self._plant["commutators"]:  # with no current, an induction motor has no field
                self._write(row, [axles["broken"]], 1, 0)
            elif winding >= 0:
                put(row, winding=winding)
            else:
                flux = self._fluxes[fault.motor - 1]
                self._write(row, [axles["flux_factor"]], flux * _FLUX_LEFT, flux)

    def _set_sensor_effect(self, row: Any, fault: Fault) -> None:
        index, declared = self._channels[str(fault.sensor)]
        channel = self._records["sensors"]["channel"][:, index]
        size = fault.share * declared.span
        if fault.kind == "sensor_offset":
            self._write(row, [channel["bias"]], -size if fault.negative else size, 0.0)
        elif fault.kind == "sensor_noise":
            self._write(row, [channel["extra_noise"]], size, 0.0)
        else:
            failed = state.STUCK if fault.kind == "sensor_stuck" else state.LOST
            self._write(row, [channel["state"]], failed, state.HEALTHY)

    def _write(
        self, row: Any, fields: Sequence[Any], on: float, off: float, mask: int = _WHOLE_WORD
    ) -> None:
        """Have the fault set these fields, each a view of one number in the record."""
        words = [(field.ctypes.data - self._records.ctypes.data) // 8 for field in fields]
        row["words"][0, : len(words)] = words
        on_bits, off_bits = np.array([on, off], fields[0].dtype).view(np.int64)
        put(row, word_count=len(words), mask=mask, on=on_bits, off=off_bits)
