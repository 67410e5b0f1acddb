/* What differs from bench to bench. Change it here, or: make SETTINGS="MAX_CURRENT_MA=3000 ..." */
#ifndef SETTINGS_H
#define SETTINGS_H

#ifndef BAUD
#define BAUD 115200
#endif
#ifndef UNIT
#define UNIT 1
#endif

/* The most that it gives the motor. It latches off at one and a half times this. */
#ifndef MAX_CURRENT_MA
#define MAX_CURRENT_MA 5000
#endif
#ifndef SUPPLY_MV
#define SUPPLY_MV 24000
#endif
#ifndef OVERVOLTAGE_MV
#define OVERVOLTAGE_MV 27000
#endif

/* The armature's, to within a factor of two. It sets the gains of the current loop. */
#ifndef RESISTANCE_MOHM
#define RESISTANCE_MOHM 600
#endif
/* Pulses on one channel for one turn of the motor's shaft. */
#ifndef ENCODER_LINES
#define ENCODER_LINES 100
#endif

/* The ADC's reference as measured at the AREF pin. Under 2000 selects the chip's own 1.1 V. */
#ifndef REFERENCE_MV
#define REFERENCE_MV 1100
#endif
#ifndef DIVIDER_TOP_OHM
#define DIVIDER_TOP_OHM 47000
#endif
#ifndef DIVIDER_BOTTOM_OHM
#define DIVIDER_BOTTOM_OHM 1500
#endif
#ifndef SENSE_MV_PER_A
#define SENSE_MV_PER_A 140
#endif
/* 1 if the sense pin gives the current times the duty, 0 if it gives the current. */
#ifndef SENSE_IS_CHOPPED
#define SENSE_IS_CHOPPED 1
#endif

#define TRIP_CURRENT_MA (MAX_CURRENT_MA * 3L / 2)

#if MAX_CURRENT_MA < 100 || MAX_CURRENT_MA > 12000
#error "MAX_CURRENT_MA must be from 100 to 12000, which is all that the shield can carry"
#endif
#if TRIP_CURRENT_MA * SENSE_MV_PER_A / 1000 >= REFERENCE_MV * 49 / 50
#error "The ADC cannot see the trip current: lower MAX_CURRENT_MA, or set REFERENCE_MV=5000"
#endif
#if OVERVOLTAGE_MV * DIVIDER_BOTTOM_OHM / (DIVIDER_TOP_OHM + DIVIDER_BOTTOM_OHM) >= REFERENCE_MV
#error "The ADC cannot see OVERVOLTAGE_MV: fit a larger top resistor, and set DIVIDER_TOP_OHM"
#endif
#if SUPPLY_MV >= OVERVOLTAGE_MV
#error "SUPPLY_MV must be below OVERVOLTAGE_MV"
#endif
#if RESISTANCE_MOHM < 1 || ENCODER_LINES < 1 || UNIT < 1 || UNIT > 247
#error "RESISTANCE_MOHM and ENCODER_LINES must be above 0, and UNIT from 1 to 247"
#endif

#endif
