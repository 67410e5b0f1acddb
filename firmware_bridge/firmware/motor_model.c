#include "motor_model.h"

#include <math.h>

#include "settings.h"

#define TOLD_OHM (RESISTANCE_MOHM / 1000.0f)
#define WINDOW 16                /* ticks that are averaged into one point */
#define KEPT (1.0f - 1.0f / 2048) /* of the sums at each point: half a minute, to follow warming */
#define LEAST_CURRENT_A 0.25f    /* below this the ripple reaches zero, and the duty is no voltage */
#define STEADY_A 0.3f            /* a window in which the current moves more holds L·di/dt */
#define TOLD_WEIGHT 1.0f         /* A²: the told resistance counts as one point at 1 A */
#define STILL_WEIGHT 1.0f        /* (rad/s)²: keeps the fit solvable before the shaft has turned */
#define FURTHEST 3.0f            /* the factor by which the resistance may leave the told one */
#define CRAWL_RAD_S 5.0f         /* where any motor for this shield has little e.m.f. */
#define REACH 2.0f               /* the flux is trusted up to this times the speed it was seen at */

void motor_model_init(struct motor_model *m)
{
    *m = (struct motor_model){.resistance = TOLD_OHM};
}

static void fit(struct motor_model *m, float i, float v, float w)
{
    m->ii = KEPT * m->ii + i * i;
    m->iw = KEPT * m->iw + i * w;
    m->ww = KEPT * m->ww + w * w;
    m->vi = KEPT * m->vi + v * i;
    m->vw = KEPT * m->vw + v * w;
    float ww = m->ww + STILL_WEIGHT;
    float shared = m->iw / ww;
    float resistance = (m->vi + TOLD_WEIGHT * TOLD_OHM - shared * m->vw) /
                       (m->ii + TOLD_WEIGHT - shared * m->iw);
    m->resistance = fminf(fmaxf(resistance, TOLD_OHM / FURTHEST), TOLD_OHM * FURTHEST);
    m->flux = fmaxf(m->vw / ww - shared * m->resistance, 0.0f);
    /* No flux at a speed means an encoder that counts the wrong way: nothing is known then. */
    m->fastest = m->flux > 0.0f ? fmaxf(m->fastest, fabsf(w)) : 0.0f;
}

bool motor_model_learn(struct motor_model *m, float current, float voltage, float speed)
{
    if (fabsf(current) < LEAST_CURRENT_A) {
        m->ticks = 0;
        return false;
    }
    if (m->ticks == 0) {
        m->i = m->v = m->w = 0.0f;
        m->first_i = current;
    }
    m->i += current;
    m->v += voltage;
    m->w += speed;
    if (++m->ticks < WINDOW)
        return false;
    m->ticks = 0;
    if (fabsf(current - m->first_i) > STEADY_A)
        return false;
    fit(m, m->i / WINDOW, m->v / WINDOW, m->w / WINDOW);
    return true;
}

bool motor_model_holds_at(const struct motor_model *m, float speed)
{
    return fabsf(speed) <= REACH * m->fastest + CRAWL_RAD_S;
}
