/* The protocol core on this machine, with an ideal converter and a free shaft behind it. */
#include "modbus.h"

static struct converter c;
static float current, speed;
static unsigned long torque_ms, enabled_ms;

void desk_init(void)
{
    converter_init(&c);
    c.identity[IDENTITY_FLAGS] = IDENTITY_FLAG_SPEED_SENSOR;
    c.identity[IDENTITY_QUADRANTS] = 4;
    converter_describe(&c, IDENTITY_MAX_CURRENT, 5);
    converter_describe(&c, IDENTITY_SUPPLY_VOLTAGE, 24);
    for (int at = IDENTITY_SCALE_LINE_VOLTAGE; at < IDENTITY_SIZE; at += 2)
        converter_describe(&c, at, 50);
    current = speed = torque_ms = enabled_ms = 0;
}

void desk_run(int milliseconds)
{
    while (milliseconds--) {
        converter_tick(&c);
        current = converter_is_enabled(&c) ? from_register(c.command[COMMAND_CURRENT(0)], 50) : 0;
        speed += 0.002f * current;
        torque_ms += current != 0;
        enabled_ms += converter_is_enabled(&c);
        c.feedback[FEEDBACK_LINE_VOLTAGE] = to_register(24, 50);
        for (int motor = 0; motor < DRAWBAR_MOTORS; motor++) {
            c.feedback[FEEDBACK_CURRENT(motor)] = to_register(current, 50);
            c.feedback[FEEDBACK_MOTOR_SPEED(motor)] = to_register(speed, 50);
        }
    }
}

int desk_serve(uint8_t *frame, int size)
{
    return modbus_serve(&c, 1, frame, size);
}

int desk_is_on(void)
{
    return converter_is_ready(&c) || converter_is_enabled(&c);
}

int desk_torque_ms(void)
{
    return torque_ms;
}

int desk_enabled_ms(void)
{
    return enabled_ms;
}
