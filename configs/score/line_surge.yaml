format: 1
description: The line rises by 40 %, to above the tram's limit, and the drive must come off it
vehicle: tram
profile:
  trapezoid:
    distance: 60 m
    max_speed: 25 km/h
    acceleration: 1 m/s^2
    braking_retardation: 1 m/s^2
faults:
  - {kind: line_surge, size: 40 %, time: 4 s}
checks:
  - {signal: speed_m_s, follows: speed_ref_m_s, tolerance: 3 km/h, time_tolerance: 1 s, until: fault}
  - {name: the motors are switched off, signal: motor*_current_A, min: -5 A, max: 5 A, after: fault + 0.5 s}
  - {name: the line breaker opens, signal: contactor_LB*, max: 0, after: fault + 0.5 s}
  - {name: it is braked to rest, signal: speed_m_s, max: 0.05 m/s, after: fault + 6 s}
  - {name: no breach but the surge itself, figure: breach_count, max: 1}
