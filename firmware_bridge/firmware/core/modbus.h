/* Modbus RTU for one converter: functions 3, 6, 16 and 23. */
#ifndef DRAWBAR_MODBUS_H
#define DRAWBAR_MODBUS_H

#include "converter.h"

#define MODBUS_FRAME_SIZE 256

/* Carries out the request in `frame`, and writes the reply over it.
 *
 * A frame is all the bytes between two silences on the line. Its buffer must hold
 * MODBUS_FRAME_SIZE bytes. Returns the reply's size, or 0 if nothing is to be sent.
 */
uint16_t modbus_serve(struct converter *c, uint8_t unit, uint8_t *frame, uint16_t size);

#endif
