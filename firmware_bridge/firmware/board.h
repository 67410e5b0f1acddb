/* All that the firmware needs of a chip and its pins. For another board, write these anew. */
#ifndef BOARD_H
#define BOARD_H

#include <stdbool.h>
#include <stdint.h>

#define TICK_S 0.001f
#define CLOCK_S 4e-6f /* the unit of the times below, which wrap round */

enum bridge_mode {
    COAST,     /* every switch open */
    FORWARDS,  /* A's high side closed; B's low side follows the PWM */
    BACKWARDS, /* B's high side closed; A's low side follows the PWM */
    BRAKE,     /* both low sides follow the PWM */
    UNLATCH,   /* both inputs high, which clears the driver's own fault; it shorts the motor */
};

struct samples {
    float sense;  /* A: what the current sense pin says */
    float supply; /* V */
    bool driver_fault; /* now, or at any time since the last tick */
};

struct encoder {
    uint16_t count;
    uint16_t counted_at;
    uint16_t now;
};

/* Leaves the bridge coasting, and starts the chip's watchdog. */
void board_init(void);

/* Sleeps unless a tick or a frame is waiting. */
void board_wait(void);

/* How many times TICK_S has passed since the last call. Unless that is 0, it gives new samples. */
uint8_t board_tick(struct samples *samples);
struct encoder board_encoder(void);
void board_drive(enum bridge_mode mode, float duty);

/* Without this call for about 16 ms, the chip restarts. */
void board_feed_watchdog(void);

/* A frame that a silence has ended, or NULL. Nothing more is received until board_reply. */
uint8_t *board_frame(uint16_t *size);

/* Sends the first `size` bytes of that frame, which may be none. */
void board_reply(uint16_t size);

#endif
