/* v = R·i + kΦ·ω, learnt while the current can be measured, for use while it cannot. */
#ifndef MOTOR_MODEL_H
#define MOTOR_MODEL_H

#include <stdbool.h>
#include <stdint.h>

struct motor_model {
    float resistance; /* Ω */
    float flux;       /* V·s/rad; 0 until the motor has been driven */

    float fastest;             /* rad/s: the highest speed that it has learnt at */
    float ii, iw, ww, vi, vw;  /* the sums of products of a least-squares fit */
    float i, v, w, first_i;    /* of the window that is being averaged */
    uint8_t ticks;
};

void motor_model_init(struct motor_model *m);

/* Once a tick, with a current of 0 if none was measured. True if the model has changed. */
bool motor_model_learn(struct motor_model *m, float current, float voltage, float speed);

/* Whether the e.m.f. at this speed is known well enough to brake by. */
bool motor_model_holds_at(const struct motor_model *m, float speed);

#endif
