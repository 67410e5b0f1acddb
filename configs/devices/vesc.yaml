# Tested against an emulator only. Set its motor type to DC, and its app to UART or to none.
format: 1
name: vesc
description: VESC with a DC motor, over UART, USB or CAN
kind: vesc
baud: 115200
