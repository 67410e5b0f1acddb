format: 1
description: The line breaker does not close on a hill, so the brakes must stay on
vehicle: tram
route:
  sections:
    - {start: 0 m, gradient: 6 %}
profile:
  trapezoid:
    distance: 10 m
    max_speed: 10 km/h
    acceleration: 0.7 m/s^2
    braking_retardation: 1 m/s^2
faults:
  - {kind: contactor_dead, contactor: LB}
checks:
  - {name: it stays where it is, signal: position_m, min: -10 cm, max: 10 cm}
