/* The register map and its state machine, as docs/register-map.md gives them.
 *
 * Plain C99, with no allocation and no hardware. Call all of it from one thread, never from an
 * interrupt. Define DRAWBAR_MOTORS if there is more than one motor.
 */
#ifndef DRAWBAR_CONVERTER_H
#define DRAWBAR_CONVERTER_H

#include <stdbool.h>
#include <stdint.h>

#include "registers.h"

#ifndef DRAWBAR_MOTORS
#define DRAWBAR_MOTORS 1
#endif
#define COMMAND_WORDS COMMAND_SIZE(DRAWBAR_MOTORS)
#define FEEDBACK_WORDS FEEDBACK_SIZE(DRAWBAR_MOTORS)

/* Modbus exception codes. */
enum refusal { ACCEPTED, ILLEGAL_FUNCTION, ILLEGAL_ADDRESS, ILLEGAL_VALUE };

struct converter {
    uint16_t identity[IDENTITY_SIZE];  /* the board fills in what converter_init leaves at 0 */
    uint16_t feedback[FEEDBACK_WORDS]; /* the board writes its readings here */
    uint16_t command[COMMAND_WORDS];   /* the board obeys this; it is safe while off */
    bool was_reset;                    /* set by each reset, for the board to clear */

    uint16_t settings[SETTINGS_SIZE];
    uint16_t written[COMMAND_WORDS]; /* setpoints wait here for a new sequence number */
    uint16_t silence_ms;
    bool takes_any_number;
};

/* Starts off, with no value in any reading. */
void converter_init(struct converter *c);
void converter_describe(struct converter *c, uint8_t offset, float value);

/* Call this once every millisecond: it runs the watchdog. */
void converter_tick(struct converter *c);

/* Latches the output off. Call it for as long as the cause lasts, so that no reset hides it. */
void converter_fault(struct converter *c, uint16_t faults);

/* The registers that a read gives, or NULL if they are not all in one block. */
const uint16_t *converter_read(const struct converter *c, uint16_t address, uint16_t count);

/* `values` are big-endian, as on the wire. A write that is refused changes nothing. */
enum refusal converter_write(struct converter *c, uint16_t address, uint16_t count,
                             const uint8_t *values);

static inline bool converter_is_ready(const struct converter *c)
{
    return c->feedback[FEEDBACK_STATUS] & STATUS_READY;
}

static inline bool converter_is_enabled(const struct converter *c)
{
    return c->command[COMMAND_FLAGS] & COMMAND_FLAG_ENABLE;
}

static inline uint16_t word_at(const uint8_t *bytes)
{
    return (uint16_t)((uint16_t)bytes[0] << 8 | bytes[1]);
}

/* A current, voltage or torque that is asked for. No value means none. */
static inline float from_register(uint16_t word, float full_scale)
{
    return word == NO_VALUE ? 0.0f : (int16_t)word * (full_scale / FULL_SCALE);
}

static inline uint16_t to_register(float value, float full_scale)
{
    float counts = value * (FULL_SCALE / full_scale);
    if (counts >= INT16_MAX)
        return INT16_MAX;
    if (counts > -INT16_MAX)
        return (uint16_t)(int16_t)(counts + (counts < 0.0f ? -0.5f : 0.5f));
    return counts < 0.0f ? (uint16_t)-INT16_MAX : NO_VALUE; /* NaN fails every comparison */
}

#endif
