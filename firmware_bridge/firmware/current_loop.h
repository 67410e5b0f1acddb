/* Holds the armature current of a permanent-magnet motor on a VNH5019, in four quadrants. */
#ifndef CURRENT_LOOP_H
#define CURRENT_LOOP_H

#include "board.h"
#include "motor_model.h"

struct current_loop {
    enum bridge_mode mode; /* what the bridge is to do until the next tick */
    float duty;
    float current; /* A: measured while it drives, and from the model while it brakes */
    float voltage; /* V at the terminals: from the duty, or the model's e.m.f. if nothing flows */

    struct motor_model motor;
    float sign;     /* of the current that this mode lets through */
    float integral; /* V, in the direction of `sign` */
    float earlier_duty;
    uint8_t settling; /* ticks */
};

void current_loop_init(struct current_loop *loop);

/* Once a tick: first find the current and voltage, then choose the mode and duty. */
void current_loop_observe(struct current_loop *loop, const struct samples *samples, float speed);
void current_loop_control(struct current_loop *loop, float wanted, float supply, float speed);

#endif
