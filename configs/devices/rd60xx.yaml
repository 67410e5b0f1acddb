# Registers and scales as the open drivers ShayBox/Riden and libsigrok have them.
# Tested against an emulator only. No watchdog is known: the output stays on if the host dies.
format: 1
name: rd60xx
description: Riden RD6006, RD6006P, RD6012, RD6018 and RD6018P bench supplies
kind: modbus
baud: 115200
answer_time: 110 ms             # users report under ten requests a second with the stock firmware
renewal_time: 0.5 s             # as reported of the same maker's DPS modules
functions: [3, 6, 16]
max_block: 16
max_gap: 4
never_write: [[54, 62]]         # calibration
identity: {address: 0}
models:                         # one raw setpoint is ten times the current on another model
  - {name: RD6006, codes: [60060, 60064], max_voltage: 60 V, max_current: 6 A,
     voltage_scale: 10 mV, current_scale: 1 mA}
  - {name: RD6006P, codes: 60065, max_voltage: 60 V, max_current: 6 A,
     voltage_scale: 1 mV, current_scale: 0.1 mA}
  - {name: RD6012, codes: [60120, 60124], max_voltage: 60 V, max_current: 12 A,
     voltage_scale: 10 mV, current_scale: 10 mA}
  - {name: RD6018, codes: [60180, 60184], max_voltage: 60 V, max_current: 18 A,
     voltage_scale: 10 mV, current_scale: 10 mA}
  - {name: RD6018P, codes: 60185, max_voltage: 60 V, max_current: 18 A,
     voltage_scale: 1 mV, current_scale: 1 mA}
  - {name: RD6018, codes: [60186, 60189], max_voltage: 60 V, max_current: 18 A,
     voltage_scale: 10 mV, current_scale: 10 mA}
quadrants: 1
channels:
  - set: {voltage: {address: 8}, current: {address: 9}}
    read: {voltage: {address: 10}, current: {address: 11}}
line:
  voltage: {address: 14, scale: 10 mV}
faults:
  - {address: 16, equals: 1, kind: overvoltage, meaning: over-voltage protection}
  - {address: 16, equals: 2, kind: overcurrent, meaning: over-current protection}
running: {address: 18}
start: [{address: 18, write: 1}]
stop: [{address: 18, write: 0}]
