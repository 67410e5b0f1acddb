# Registers as libsigrok has them.
# Tested against an emulator only. No watchdog is known: the output stays on if the host dies.
format: 1
name: dps5005
description: RDTech DPS5005 supply module
kind: modbus
baud: 9600
renewal_time: 0.5 s             # as its users report
functions: [3, 6, 16]
max_block: 16
max_gap: 4
identity: {address: 11}
models:
  - {name: DPS5005, codes: 5005, max_voltage: 50 V, max_current: 5 A}
quadrants: 1
channels:
  - set: {voltage: {address: 0, scale: 10 mV}, current: {address: 1, scale: 1 mA}}
    read: {voltage: {address: 2, scale: 10 mV}, current: {address: 3, scale: 1 mA}}
line:
  voltage: {address: 5, scale: 10 mV}
faults:
  - {address: 7, equals: 1, kind: overvoltage, meaning: over-voltage protection}
  - {address: 7, equals: 2, kind: overcurrent, meaning: over-current protection}
  - {address: 7, equals: 3, meaning: over-power protection}
running: {address: 9}
start: [{address: 9, write: 1}]
stop: [{address: 9, write: 0}]
