format: 1
description: The line goes dead for good under power, and the tram must be made safe
vehicle: tram
profile:
  trapezoid:
    distance: 60 m
    max_speed: 25 km/h
    acceleration: 1 m/s^2
    braking_retardation: 1 m/s^2
faults:
  - {kind: line_loss, time: 4 s}
checks:
  - {signal: speed_m_s, follows: speed_ref_m_s, tolerance: 3 km/h, time_tolerance: 1 s, until: fault}
  - {name: the line breaker opens, signal: contactor_LB*, max: 0, after: fault + 2 s}
  - {name: it is braked to rest, signal: speed_m_s, max: 0.05 m/s, after: fault + 8 s}
