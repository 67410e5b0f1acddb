/* The controller of driver.py, mended, as a Modbus TCP host for the shipped tram.
 *
 *   cc host.c -o host -lmodbus -lm
 *   ./host 127.0.0.1 5020
 */
#define _POSIX_C_SOURCE 200809L
#include <errno.h>
#include <math.h>
#include <modbus/modbus.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>

enum { IDENTITY = 0, ACTION = 110, COMMAND = 200, FEEDBACK = 300, GUIDANCE = 400 };
enum { RESET = 1, STOP = 2, LOCKSTEP = 2, LB = 1, FWD = 2, MOTORS = 4 };
enum { COMMAND_SIZE = 7 + 4 * MOTORS, FEEDBACK_SIZE = 12 + 5 * MOTORS };
/* The floats of the guidance block, in order. */
enum { TIME, SPEED_REF, ACCELERATION_REF, STOP_DISTANCE, STOP_TIME, SPEED_LIMIT, NEXT_LIMIT,
       NEXT_LIMIT_DISTANCE, GRADIENT, DEAD_SECTION_DISTANCE, DIRECTION, DONE, FLOATS };

static modbus_t *bus;
static uint16_t identity[28], command[COMMAND_SIZE], feedback[FEEDBACK_SIZE];
static float guide[FLOATS];

static void must(int result, const char *what) {
    if (result < 0) {
        fprintf(stderr, "%s: %s\n", what, modbus_strerror(errno));
        exit(1);
    }
}

static float as_float(const uint16_t *words) {
    uint32_t bits = (uint32_t)words[0] << 16 | words[1];
    float value;
    memcpy(&value, &bits, sizeof value);
    return value;
}

/* `scale` is the address of the reading's full scale in the identity. */
static double reading(int address, int scale) {
    return (int16_t)feedback[address - FEEDBACK] * as_float(identity + scale) / 32000;
}

static void control(void) {
    double ground = reading(308, 26), rim = 0.35 / 7.43;
    double front = reading(315, 24) * rim, rear = reading(330, 24) * rim;
    double speed = fmax(fmin(front, rear), fmin(fmax(front, rear), ground));
    double room = fmax(guide[NEXT_LIMIT_DISTANCE] - 3, 0);
    double limit = fmin(guide[SPEED_LIMIT], sqrt(pow(guide[NEXT_LIMIT], 2) + 1.2 * room)) - 0.2;
    double following = guide[ACCELERATION_REF] + 2 * (guide[SPEED_REF] - speed);
    double wanted = fmin(following, 2 * (limit - speed));
    double to_stop = speed * speed / (2 * fmax(guide[STOP_DISTANCE], 0.05));
    if (guide[ACCELERATION_REF] < 0 && to_stop > 0.7) wanted = -to_stop;
    if (guide[SPEED_REF] == 0 && (speed < 0.3 || guide[STOP_DISTANCE] < 0.1)) wanted = -1.2;
    wanted += 9.81 * guide[GRADIENT];
    double amps = fmin(pow(fmax(wanted, 0), 0.7) * 140, 240);

    command[0]++;   /* the sequence number */
    command[1] = 1; /* enable */
    command[2] = LB | FWD;
    command[5] = (uint16_t)lround(fmin(fmax(-wanted / 2.2, 0), 1) * 32000);
    for (int k = 0; k < MOTORS; k++) {
        command[7 + 4 * k] = (uint16_t)lround(amps / as_float(identity + 20) * 32000);
        command[10 + 4 * k] = command[5];
    }
}

int main(int count, char **arguments) {
    if (count != 3) {
        fprintf(stderr, "usage: %s ADDRESS PORT\n", arguments[0]);
        return 2;
    }
    const struct timespec period = {0, 10000000};
    bus = modbus_new_tcp(arguments[1], atoi(arguments[2]));
    modbus_set_response_timeout(bus, 10, 0); /* fit for lock-step; a wire that loses requests needs less */
    must(modbus_connect(bus), "connect");
    must(modbus_read_registers(bus, IDENTITY, 28, identity), "identity");
    must(modbus_write_register(bus, ACTION, RESET), "reset");
    must(modbus_read_registers(bus, FEEDBACK, FEEDBACK_SIZE, feedback), "feedback");
    for (;;) {
        /* One request reads one block, so the guidance takes a request of its own. */
        uint16_t words[2 * FLOATS];
        must(modbus_read_registers(bus, GUIDANCE, 2 * FLOATS, words), "guidance");
        for (int k = 0; k < FLOATS; k++) guide[k] = as_float(words + 2 * k);
        if (guide[DONE]) break;
        control();
        int got = modbus_write_and_read_registers(bus, COMMAND, COMMAND_SIZE, command, FEEDBACK,
                                                  FEEDBACK_SIZE, feedback);
        /* Exception 11 is a tick with no readings: the last ones stand. */
        if (got < 0 && errno != EMBXGTAR) must(got, "exchange");
        if (!(identity[3] & LOCKSTEP)) nanosleep(&period, NULL);
    }
    must(modbus_write_register(bus, ACTION, STOP), "stop");
    modbus_close(bus);
    modbus_free(bus);
    return 0;
}
