/* One permanent-magnet motor with an encoder, behind Drawbar's register map. */
#include <math.h>

#include "board.h"
#include "core/modbus.h"
#include "current_loop.h"
#include "settings.h"

#define MAX_CURRENT_A (MAX_CURRENT_MA / 1000.0f)
#define VOLTAGE_SCALE 64.0f
#define CURRENT_SCALE (4 * MAX_CURRENT_A)
#define SHAFT_SCALE 2000.0f /* rad/s */
#define UNUSED_SCALE 1000.0f /* for what it has no sensor of */

#define REPORT_TICKS 4      /* the readings are means over this many */
#define OVERCURRENT_TICKS 2 /* one sample alone may be a spike */
#define UNLATCH_TICKS 4
#define LINE_RAD (6.2831853f / ENCODER_LINES)
#define STANDING ((uint16_t)(0.2f / CLOCK_S)) /* with no pulse for so long, the shaft stands */

static struct converter converter;
static struct current_loop loop;
static float speed; /* rad/s */

static void describe(void)
{
    converter.identity[IDENTITY_FLAGS] = IDENTITY_FLAG_SPEED_SENSOR;
    converter.identity[IDENTITY_QUADRANTS] = 4;
    converter_describe(&converter, IDENTITY_MAX_CURRENT, MAX_CURRENT_A);
    converter_describe(&converter, IDENTITY_SUPPLY_VOLTAGE, SUPPLY_MV / 1000.0f);
    converter_describe(&converter, IDENTITY_SCALE_LINE_VOLTAGE, VOLTAGE_SCALE);
    converter_describe(&converter, IDENTITY_SCALE_LINE_CURRENT, CURRENT_SCALE);
    converter_describe(&converter, IDENTITY_SCALE_MOTOR_VOLTAGE, VOLTAGE_SCALE);
    converter_describe(&converter, IDENTITY_SCALE_MOTOR_CURRENT, CURRENT_SCALE);
    converter_describe(&converter, IDENTITY_SCALE_FIELD_CURRENT, UNUSED_SCALE);
    converter_describe(&converter, IDENTITY_SCALE_MOTOR_SPEED, SHAFT_SCALE);
    converter_describe(&converter, IDENTITY_SCALE_SPEED, UNUSED_SCALE);
}

/* The angle between two pulses over the time between them. While none comes, the shaft cannot be
 * faster than one line in the time since the last. */
static void measure_speed(void)
{
    static struct encoder last;
    static bool stands = true;
    struct encoder seen = board_encoder();
    int16_t lines = (int16_t)(seen.count - last.count);
    uint16_t between = seen.counted_at - last.counted_at, since = seen.now - seen.counted_at;
    if (between) {
        speed = stands ? 0.0f : lines * (LINE_RAD / CLOCK_S) / between;
        stands = false;
        last = seen;
    } else if (stands || since > STANDING) {
        speed = 0.0f;
        stands = true;
    } else if (fabsf(speed) * since > LINE_RAD / CLOCK_S) {
        speed = copysignf(LINE_RAD / CLOCK_S / since, speed);
    }
}

static void report(float supply)
{
    static float currents, voltages, supplies;
    static uint8_t ticks;
    currents += loop.current;
    voltages += loop.voltage;
    supplies += supply;
    if (++ticks < REPORT_TICKS)
        return;
    measure_speed();
    uint16_t *feedback = converter.feedback;
    float drawn = supplies > 0.0f ? currents * voltages / supplies : 0.0f;
    feedback[FEEDBACK_LINE_VOLTAGE] = to_register(supplies, REPORT_TICKS * VOLTAGE_SCALE);
    feedback[FEEDBACK_LINE_CURRENT] = to_register(drawn, REPORT_TICKS * CURRENT_SCALE);
    feedback[FEEDBACK_CURRENT(0)] = to_register(currents, REPORT_TICKS * CURRENT_SCALE);
    feedback[FEEDBACK_VOLTAGE(0)] = to_register(voltages, REPORT_TICKS * VOLTAGE_SCALE);
    feedback[FEEDBACK_MOTOR_SPEED(0)] = to_register(speed, SHAFT_SCALE);
    currents = voltages = supplies = 0.0f;
    ticks = 0;
}

/* The driver holds its own fault until its inputs rise. That shorts the motor, so it is tried only
 * once for each reset, and only at rest. */
static bool is_unlatching(bool driver_fault)
{
    static uint8_t left;
    if (converter.was_reset && driver_fault && speed == 0.0f)
        left = UNLATCH_TICKS;
    else if (left)
        left--;
    converter.was_reset = false;
    return left && converter_is_ready(&converter);
}

static void protect(const struct samples *samples, bool unlatching)
{
    static uint8_t high_ticks;
    if (fabsf(loop.current) <= TRIP_CURRENT_MA / 1000.0f)
        high_ticks = 0;
    else if (++high_ticks >= OVERCURRENT_TICKS)
        converter_fault(&converter, FAULT_OVERCURRENT);
    if (samples->supply > OVERVOLTAGE_MV / 1000.0f)
        converter_fault(&converter, FAULT_OVERVOLTAGE);
    if (samples->driver_fault && !unlatching)
        converter_fault(&converter, FAULT_DEVICE);
}

static void tick(const struct samples *samples)
{
    bool unlatching = is_unlatching(samples->driver_fault);
    current_loop_observe(&loop, samples, speed);
    protect(samples, unlatching);
    float wanted = 0.0f;
    if (converter_is_enabled(&converter) && !unlatching)
        wanted = from_register(converter.command[COMMAND_CURRENT(0)], CURRENT_SCALE);
    wanted = fminf(fmaxf(wanted, -MAX_CURRENT_A), MAX_CURRENT_A);
    current_loop_control(&loop, wanted, samples->supply, speed);
    board_drive(unlatching ? UNLATCH : loop.mode, loop.duty);
    report(samples->supply);
    board_feed_watchdog();
}

int main(void)
{
    board_init();
    converter_init(&converter);
    describe();
    current_loop_init(&loop);
    for (;;) {
        struct samples samples;
        uint16_t size;
        board_wait();
        uint8_t ticks = board_tick(&samples);
        for (uint8_t i = 0; i < ticks; i++) /* the watchdog keeps time even if the loop is late */
            converter_tick(&converter);
        if (ticks)
            tick(&samples);
        uint8_t *frame = board_frame(&size);
        if (frame)
            board_reply(modbus_serve(&converter, UNIT, frame, size));
    }
}
