/* The VNH5019 chops its low sides only, so each mode passes current one way. With duty d, supply V
 * and a diode's drop D, the mean voltage in the direction of the current is
 *
 *     driving:  d·(V + D) − D        the current freewheels through a high side
 *     braking:  −(1 − d)·(V + 2·D)   it returns to the supply through two diodes
 *
 * Driving against the rotation shorts the motor even at zero duty. So that is done only at a crawl,
 * where the e.m.f. is too small to drive the wanted current. The sense pin is dead while braking,
 * so there the duty comes from the motor's model alone.
 */
#include "current_loop.h"

#include <math.h>

#include "settings.h"

#define DIODE_V 0.7f
#define SWITCHES_OHM 0.018f  /* a high side and a low side */
#define LEAST_CURRENT_A 0.02f /* anything less is asked for by coasting */
#define LEAST_SUPPLY_V 5.5f  /* the driver's own lower limit */
#define LEAST_DUTY 0.03f     /* keeps the sense pin alive; it just overcomes the diode at 24 V */
#define SENSE_LAG 0.3f       /* what the shield's 0.33 ms filter keeps of the duty before */
#define SETTLING_TICKS 5     /* after it begins to drive, while the current and its reading rise */

/* In units of the resistance, so that the loop is stable whatever the inductance. The integral
 * gives a bandwidth of about 150 rad/s. */
#define PROPORTIONAL_OHM (0.3f * RESISTANCE_MOHM / 1000)
#define INTEGRAL_OHM (150.0f * TICK_S * RESISTANCE_MOHM / 1000)

static bool is_driving(enum bridge_mode mode)
{
    return mode == FORWARDS || mode == BACKWARDS;
}

static float within(float value, float lowest, float highest)
{
    return value > highest ? highest : value > lowest ? value : lowest;
}

void current_loop_init(struct current_loop *loop)
{
    *loop = (struct current_loop){.mode = COAST, .sign = 1.0f};
    motor_model_init(&loop->motor);
}

void current_loop_observe(struct current_loop *loop, const struct samples *samples, float speed)
{
    struct motor_model *motor = &loop->motor;
    float emf = motor->flux * speed, duty = loop->duty;
    float size = 0.0f, along = 0.0f;
    if (is_driving(loop->mode)) {
        size = samples->sense;
        if (SENSE_IS_CHOPPED)
            size /= duty + SENSE_LAG * (loop->earlier_duty - duty);
        along = duty * (samples->supply + DIODE_V) - DIODE_V - SWITCHES_OHM * size;
    } else if (loop->mode == BRAKE) {
        along = (duty - 1.0f) * (samples->supply + 2 * DIODE_V);
        size = (along - loop->sign * emf) / motor->resistance;
    }
    loop->current = size > 0.0f ? loop->sign * size : 0.0f;
    loop->voltage = size > 0.0f ? loop->sign * along : emf;
    float measured = is_driving(loop->mode) ? loop->current : 0.0f;
    if (motor_model_learn(motor, measured, loop->voltage, speed))
        loop->integral += loop->sign * (emf - motor->flux * speed); /* so that the duty holds */
}

static void drive(struct current_loop *loop, float size, float emf, float supply)
{
    enum bridge_mode mode = loop->sign > 0.0f ? FORWARDS : BACKWARDS;
    float error = size - fabsf(loop->current);
    if (mode != loop->mode) {
        loop->integral = loop->motor.resistance * size;
        loop->mode = mode;
        loop->earlier_duty = 0.0f;
        loop->settling = SETTLING_TICKS;
    }
    if (loop->settling) {
        loop->settling--;
        error = 0.0f;
    }
    float span = supply + DIODE_V, base = emf + DIODE_V;
    loop->integral =
        within(loop->integral + INTEGRAL_OHM * error, LEAST_DUTY * span - base, span - base);
    float duty = (base + loop->integral + PROPORTIONAL_OHM * error) / span;
    loop->duty = within(duty, LEAST_DUTY, 1.0f);
}

void current_loop_control(struct current_loop *loop, float wanted, float supply, float speed)
{
    float size = fabsf(wanted);
    loop->earlier_duty = loop->duty;
    loop->sign = wanted < 0.0f ? -1.0f : 1.0f;
    float forwards = loop->sign * speed;
    bool is_blind = forwards < 0.0f && !motor_model_holds_at(&loop->motor, speed);
    if (size < LEAST_CURRENT_A || supply < LEAST_SUPPLY_V || is_blind) {
        loop->mode = COAST;
        loop->duty = 0.0f;
        return;
    }
    float emf = loop->motor.flux * forwards;
    float along = emf + loop->motor.resistance * size;
    if (along >= 0.0f) {
        drive(loop, size, emf, supply);
    } else {
        loop->mode = BRAKE;
        loop->duty = within(1.0f + along / (supply + 2 * DIODE_V), 0.0f, 1.0f);
    }
}
