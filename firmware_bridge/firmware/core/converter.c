#include "converter.h"

#include <string.h>

#define FIRST_WATCHDOG_MS 500
#define FIRST_PERIOD_NS 20000000UL

static void put_long(uint16_t *words, uint32_t value)
{
    words[0] = (uint16_t)(value >> 16);
    words[1] = (uint16_t)value;
}

/* No current, coils off, full brake. */
static void make_safe(uint16_t *command)
{
    memset(command + COMMAND_FLAGS, 0, (COMMAND_WORDS - COMMAND_FLAGS) * sizeof *command);
    command[COMMAND_TRAILER_BRAKE] = FULL_SCALE;
    for (uint8_t motor = 0; motor < DRAWBAR_MOTORS; motor++)
        command[COMMAND_BRAKE(motor)] = FULL_SCALE;
}

static void switch_off(struct converter *c)
{
    make_safe(c->command);
    c->feedback[FEEDBACK_STATUS] &= STATUS_BACKWARDS;
}

static void reset(struct converter *c)
{
    switch_off(c);
    make_safe(c->written);
    c->feedback[FEEDBACK_FAULTS] = 0;
    c->feedback[FEEDBACK_STATUS] |= STATUS_READY;
    c->silence_ms = 0;
    c->takes_any_number = c->was_reset = true;
}

void converter_init(struct converter *c)
{
    memset(c, 0, sizeof *c);
    put_long(c->identity + IDENTITY_SIGNATURE, SIGNATURE);
    c->identity[IDENTITY_VERSION] = MAP_VERSION;
    c->identity[IDENTITY_MOTOR_COUNT] = DRAWBAR_MOTORS;
    c->settings[SETTINGS_WATCHDOG] = FIRST_WATCHDOG_MS;
    put_long(c->settings + SETTINGS_PERIOD, FIRST_PERIOD_NS);
    for (uint8_t i = FEEDBACK_LINE_VOLTAGE; i < FEEDBACK_WORDS; i++)
        c->feedback[i] = NO_VALUE;
    make_safe(c->written);
    switch_off(c);
    c->takes_any_number = true;
}

void converter_describe(struct converter *c, uint8_t offset, float value)
{
    uint32_t bits;
    memcpy(&bits, &value, sizeof bits);
    put_long(c->identity + offset, bits);
}

void converter_fault(struct converter *c, uint16_t faults)
{
    c->feedback[FEEDBACK_FAULTS] |= faults;
    switch_off(c);
}

void converter_tick(struct converter *c)
{
    /* The first tick comes less than 1 ms after the command, so it is not counted. */
    if (converter_is_ready(c) && c->silence_ms++ >= c->settings[SETTINGS_WATCHDOG])
        converter_fault(c, FAULT_WATCHDOG);
}

static bool is_new(const struct converter *c, uint16_t number)
{
    uint16_t ahead = (uint16_t)(number - c->feedback[FEEDBACK_ECHO]);
    return c->takes_any_number || (ahead > 0 && ahead <= INT16_MAX);
}

static void take_command(struct converter *c)
{
    c->takes_any_number = false;
    c->feedback[FEEDBACK_ECHO] = c->written[COMMAND_SEQUENCE];
    if (!converter_is_ready(c))
        return;
    c->silence_ms = 0;
    memcpy(c->command, c->written, sizeof c->command);
    const uint16_t *coils = c->command + COMMAND_CONTACTORS;
    bool energised = (c->identity[IDENTITY_FLAGS] & IDENTITY_FLAG_CONTACTORS) &&
                     (coils[0] | coils[1] | coils[2]);
    c->feedback[FEEDBACK_STATUS] &= (uint16_t)~STATUS_OUTPUT;
    if (converter_is_enabled(c) || energised)
        c->feedback[FEEDBACK_STATUS] |= STATUS_OUTPUT;
}

static bool inside(uint16_t address, uint16_t count, uint16_t start, uint16_t size)
{
    return address >= start && count <= size && address - start <= size - count;
}

static void copy_in(uint16_t *words, uint16_t count, const uint8_t *values)
{
    for (; count; count--, values += 2)
        *words++ = word_at(values);
}

static enum refusal write_settings(struct converter *c, uint16_t offset, uint16_t count,
                                   const uint8_t *values)
{
    uint16_t settings[SETTINGS_SIZE];
    memcpy(settings, c->settings, sizeof settings);
    copy_in(settings + offset, count, values);
    uint32_t period = (uint32_t)settings[SETTINGS_PERIOD] << 16 | settings[SETTINGS_PERIOD + 1];
    if (!settings[SETTINGS_WATCHDOG] || period < SHORTEST_PERIOD_NS || period > LONGEST_PERIOD_NS)
        return ILLEGAL_VALUE;
    memcpy(c->settings, settings, sizeof settings);
    return ACCEPTED;
}

static enum refusal act(struct converter *c, uint16_t action)
{
    if (action == ACTION_RESET)
        reset(c);
    else if (action == ACTION_STOP)
        switch_off(c);
    else
        return ILLEGAL_VALUE;
    return ACCEPTED;
}

enum refusal converter_write(struct converter *c, uint16_t address, uint16_t count,
                             const uint8_t *values)
{
    if (inside(address, count, SETTINGS_ADDRESS, SETTINGS_SIZE))
        return write_settings(c, address - SETTINGS_ADDRESS, count, values);
    if (inside(address, count, ACTION_ADDRESS, 1))
        return act(c, word_at(values));
    if (!inside(address, count, COMMAND_ADDRESS, COMMAND_WORDS))
        return ILLEGAL_ADDRESS;
    if (address == COMMAND_ADDRESS && !is_new(c, word_at(values)))
        return ACCEPTED;
    copy_in(c->written + (address - COMMAND_ADDRESS), count, values);
    if (address == COMMAND_ADDRESS)
        take_command(c);
    return ACCEPTED;
}

const uint16_t *converter_read(const struct converter *c, uint16_t address, uint16_t count)
{
    static const uint16_t no_action = 0;
    if (inside(address, count, FEEDBACK_ADDRESS, FEEDBACK_WORDS))
        return c->feedback + (address - FEEDBACK_ADDRESS);
    if (inside(address, count, COMMAND_ADDRESS, COMMAND_WORDS))
        return c->written + (address - COMMAND_ADDRESS);
    if (inside(address, count, SETTINGS_ADDRESS, SETTINGS_SIZE))
        return c->settings + (address - SETTINGS_ADDRESS);
    if (inside(address, count, IDENTITY_ADDRESS, IDENTITY_SIZE))
        return c->identity + (address - IDENTITY_ADDRESS);
    return inside(address, count, ACTION_ADDRESS, 1) ? &no_action : NULL;
}
