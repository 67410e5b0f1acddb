/* FMI 2.0 co-simulation around the plant's kernel. It holds no physics.
   An instance owns all its state, so instances may run side by side, also in threads.
   A call that is refused logs its reason and changes nothing. */
#include <math.h>
#include <stdarg.h>
#include <stdint.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include "fmi2.h"

#define SAME_STEP 2e-9     /* s: a log's times are rounded to the nanosecond */
#define SAME_TIME 1e-6     /* s, for a master that adds up its steps in another way */
#define SHORTEST_STEP 1e-6 /* s, that the kernel integrates; shorter ones are saved up */
#define LONGEST_STEP 86400 /* s: a longer one is a mistake, and would seem to hang */
#define ROUNDING 1e-9      /* by which an input may pass its range, after interpolation */
#define COUNT(array) (sizeof(array) / sizeof((array)[0]))

typedef union { uint64_t bits; int64_t whole; double real; } Word;
typedef enum { REAL, INTEGER, BOOLEAN } Type;
/* How the kernel keeps a value: as a double, as an integer, or as the sign of a double. */
typedef enum { AS_REAL, AS_WHOLE, AS_SIGN } Storage;
typedef struct {
    const char *name;
    size_t word;
    Type type;
    Storage storage;
    int is_input;
    double lowest, highest;
} Variable;
typedef struct { size_t word; uint64_t bits; } StartValue;

/* Written for each scenario: GUID, PERIOD, WORD_COUNT, DURATION_WORD, and the tables
   PART_STARTS, VARIABLES (by value reference) and START (each word that is not zero). */
#include "plant.h"

HIDDEN int drawbar_tick(void **parts);

typedef enum { INSTANTIATED, INITIALISING, STEPPING, TERMINATED } Phase;
typedef struct {
    char guid[sizeof GUID];
    Phase phase;
    double time, stop_time; /* the master's */
    double saved_up;
    Word words[WORD_COUNT];
} State;
typedef struct {
    Callbacks callbacks;
    State state;
    char name[];
} Unit;

static Status report(const Callbacks *callbacks, const char *name, const char *text) {
    if (callbacks && callbacks->logger)
        callbacks->logger(callbacks->environment, name, FMI_ERROR, "logStatusError", text);
    return FMI_ERROR;
}

static Status refuse(const Unit *unit, const char *format, ...) {
    char text[300];
    va_list values;
    if (!unit) return FMI_ERROR;
    va_start(values, format);
    vsnprintf(text, sizeof text, format, values);
    va_end(values);
    return report(&unit->callbacks, unit->name, text);
}

/* Life of an instance */

EXPORT const char *fmi2GetTypesPlatform(void) { return "default"; }
EXPORT const char *fmi2GetVersion(void) { return "2.0"; }

EXPORT Status fmi2SetDebugLogging(Unit *unit, int on, size_t count, const char *const names[]) {
    return unit ? FMI_OK : FMI_ERROR; /* only errors are logged, and those always */
}

EXPORT Status fmi2Reset(Unit *unit) {
    if (!unit) return FMI_ERROR;
    State *state = memset(&unit->state, 0, sizeof(State));
    memcpy(state->guid, GUID, sizeof GUID);
    state->stop_time = INFINITY;
    for (size_t k = 0; k < COUNT(START); k++) state->words[START[k].word].bits = START[k].bits;
    return FMI_OK;
}

EXPORT Unit *fmi2Instantiate(const char *name, int kind, const char *guid, const char *resources,
                             const Callbacks *callbacks, int visible, int logging) {
    const char *problem = "there is not enough memory";
    Unit *unit = NULL;
    if (!name) name = "";
    if (kind != FMI_CO_SIMULATION)
        problem = "this unit is for co-simulation, not model exchange";
    else if (!guid || strcmp(guid, GUID))
        problem = "modelDescription.xml is of another unit than this library; import the FMU anew";
    else
        unit = calloc(1, sizeof(Unit) + strlen(name) + 1);
    if (!unit) {
        report(callbacks, name, problem);
        return NULL;
    }
    if (callbacks) unit->callbacks = *callbacks;
    strcpy(unit->name, name);
    fmi2Reset(unit);
    return unit;
}

EXPORT void fmi2FreeInstance(Unit *unit) { free(unit); }

static Status move_on(Unit *unit, Phase from, Phase to, const char *call) {
    static const char *const WHEN[] = {"before initialisation", "during initialisation",
                                       "between initialisation and fmi2Terminate"};
    if (!unit || unit->state.phase != from)
        return refuse(unit, "%s can be called only %s", call, WHEN[from]);
    unit->state.phase = to;
    return FMI_OK;
}

EXPORT Status fmi2SetupExperiment(Unit *unit, int has_tolerance, double tolerance, double start,
                                  int has_stop, double stop) {
    if (move_on(unit, INSTANTIATED, INSTANTIATED, __func__)) return FMI_ERROR;
    if (!isfinite(start)) return refuse(unit, "the start time is %g s; give a number", start);
    unit->state.time = start;
    unit->state.stop_time = has_stop ? stop : INFINITY;
    return FMI_OK;
}

EXPORT Status fmi2EnterInitializationMode(Unit *unit) {
    return move_on(unit, INSTANTIATED, INITIALISING, __func__);
}
EXPORT Status fmi2ExitInitializationMode(Unit *unit) {
    return move_on(unit, INITIALISING, STEPPING, __func__);
}
EXPORT Status fmi2Terminate(Unit *unit) { return move_on(unit, STEPPING, TERMINATED, __func__); }

/* Variables */

static Status check_references(const Unit *unit, const unsigned references[], size_t count,
                               Type type, int to_set) {
    static const char *const TYPES[] = {"Real", "Integer", "Boolean"};
    if (!unit) return FMI_ERROR;
    for (size_t k = 0; k < count; k++) {
        unsigned reference = references[k];
        if (reference >= COUNT(VARIABLES) || VARIABLES[reference].type != type)
            return refuse(unit, "no %s has the value reference %u", TYPES[type], reference);
        if (to_set && !VARIABLES[reference].is_input)
            return refuse(unit, "%s is an output, and cannot be set", VARIABLES[reference].name);
    }
    return FMI_OK;
}

static double value_of(const Unit *unit, size_t reference) {
    const Variable *variable = &VARIABLES[reference];
    Word word = unit->state.words[variable->word];
    if (variable->storage == AS_SIGN) return word.real < 0.0;
    return variable->storage == AS_WHOLE ? (double)word.whole : word.real;
}

static void store(Unit *unit, size_t reference, double value) {
    Word *word = &unit->state.words[VARIABLES[reference].word];
    if (VARIABLES[reference].storage == AS_WHOLE)
        word->whole = (int64_t)value;
    else
        word->real = value;
}

static Status check_value(const Unit *unit, const Variable *input, double value) {
    if (!isfinite(value)) return refuse(unit, "%s is %g; give a number", input->name, value);
    int whole = input->storage == AS_WHOLE;
    if (value < input->lowest - ROUNDING || value > input->highest + ROUNDING ||
        (whole && value != floor(value)))
        return refuse(unit, "%s is %.15g; give a %s from %.15g to %.15g", input->name, value,
                      whole ? "whole number" : "number", input->lowest, input->highest);
    return FMI_OK;
}

EXPORT Status fmi2GetReal(Unit *unit, const unsigned references[], size_t count, double values[]) {
    if (check_references(unit, references, count, REAL, 0)) return FMI_ERROR;
    for (size_t k = 0; k < count; k++) values[k] = value_of(unit, references[k]);
    return FMI_OK;
}

static Status get_ints(Unit *unit, const unsigned references[], size_t count, Type type,
                       int values[]) {
    if (check_references(unit, references, count, type, 0)) return FMI_ERROR;
    for (size_t k = 0; k < count; k++) values[k] = (int)value_of(unit, references[k]);
    return FMI_OK;
}
EXPORT Status fmi2GetInteger(Unit *unit, const unsigned references[], size_t count, int values[]) {
    return get_ints(unit, references, count, INTEGER, values);
}
EXPORT Status fmi2GetBoolean(Unit *unit, const unsigned references[], size_t count, int values[]) {
    return get_ints(unit, references, count, BOOLEAN, values);
}

EXPORT Status fmi2SetReal(Unit *unit, const unsigned references[], size_t count,
                          const double values[]) {
    if (check_references(unit, references, count, REAL, 1)) return FMI_ERROR;
    for (size_t k = 0; k < count; k++)
        if (check_value(unit, &VARIABLES[references[k]], values[k])) return FMI_ERROR;
    for (size_t k = 0; k < count; k++) store(unit, references[k], values[k]);
    return FMI_OK;
}

EXPORT Status fmi2SetBoolean(Unit *unit, const unsigned references[], size_t count,
                             const int values[]) {
    if (check_references(unit, references, count, BOOLEAN, 1)) return FMI_ERROR;
    for (size_t k = 0; k < count; k++) store(unit, references[k], values[k] != 0);
    return FMI_OK;
}

EXPORT Status fmi2SetInteger(Unit *unit, const unsigned references[], size_t count,
                             const int values[]) {
    return check_references(unit, references, count, INTEGER, 1); /* no input is an Integer */
}

static Status no_strings(const Unit *unit, size_t count) {
    return unit && !count ? FMI_OK : refuse(unit, "this unit has no String variables");
}
EXPORT Status fmi2GetString(Unit *unit, const unsigned references[], size_t count,
                            const char *values[]) {
    return no_strings(unit, count);
}
EXPORT Status fmi2SetString(Unit *unit, const unsigned references[], size_t count,
                            const char *const values[]) {
    return no_strings(unit, count);
}

/* Stepping */

/* In ticks no longer than the scenario's control period, so that faults start on time and the
   sensors are read as in a run. A whole number of periods is taken as exactly that. */
static int advance(State *state, double duration) {
    void *parts[COUNT(PART_STARTS)];
    for (size_t k = 0; k < COUNT(parts); k++) parts[k] = state->words + PART_STARTS[k];
    double ticks = round(duration / PERIOD), tick = PERIOD;
    if (fabs(duration - ticks * PERIOD) > SAME_STEP) {
        ticks = ceil(duration / PERIOD);
        tick = duration / ticks;
    }
    state->words[DURATION_WORD].real = tick;
    for (; ticks > 0; ticks--)
        if (drawbar_tick(parts)) return 0;
    return 1;
}

EXPORT Status fmi2DoStep(Unit *unit, double time, double step, int will_not_go_back) {
    if (move_on(unit, STEPPING, STEPPING, __func__)) return FMI_ERROR;
    State *state = &unit->state;
    if (!(step >= 0.0 && step <= LONGEST_STEP))
        return refuse(unit, "the step is %g s; give one from 0 to %d s", step, LONGEST_STEP);
    if (!(fabs(time - state->time) <= SAME_TIME))
        return refuse(unit, "the step starts at %.12g s, but the unit is at %.12g s; to go back, "
                      "restore a saved state", time, state->time);
    if (time + step > state->stop_time + SAME_TIME)
        return refuse(unit, "the step ends at %.12g s, after the stop time of %.12g s",
                      time + step, state->stop_time);
    state->time = time + step;
    state->saved_up += step;
    if (state->saved_up < SHORTEST_STEP - SAME_STEP) return FMI_OK;
    int sound = advance(state, state->saved_up);
    state->saved_up = 0.0;
    for (size_t k = 0; k < COUNT(VARIABLES); k++) sound = sound && isfinite(value_of(unit, k));
    if (sound) return FMI_OK;
    state->phase = TERMINATED;
    return refuse(unit, "the plant has no finite solution at %.12g s; check the size of the inputs",
                  state->time);
}

/* Saved states. One holds no address, so its bytes are also its serialised form. */

static int is_ours(const void *state) { return state && !memcmp(state, GUID, sizeof GUID); }

static Status copy_state(const Unit *unit, const void *source, State **copy) {
    if (!*copy && !(*copy = malloc(sizeof(State))))
        return refuse(unit, "there is not enough memory to save the state");
    memcpy(*copy, source, sizeof(State));
    return FMI_OK;
}

EXPORT Status fmi2GetFMUstate(Unit *unit, State **saved) {
    return unit ? copy_state(unit, &unit->state, saved) : FMI_ERROR;
}

EXPORT Status fmi2SetFMUstate(Unit *unit, const State *saved) {
    if (!unit || !is_ours(saved)) return refuse(unit, "this state was not saved by this unit");
    memcpy(&unit->state, saved, sizeof(State));
    return FMI_OK;
}

EXPORT Status fmi2FreeFMUstate(Unit *unit, State **saved) {
    if (saved) {
        free(*saved);
        *saved = NULL;
    }
    return FMI_OK;
}

EXPORT Status fmi2SerializedFMUstateSize(Unit *unit, const State *saved, size_t *size) {
    *size = sizeof(State);
    return FMI_OK;
}

EXPORT Status fmi2SerializeFMUstate(Unit *unit, const State *saved, char bytes[], size_t size) {
    if (!is_ours(saved)) return refuse(unit, "this state was not saved by this unit");
    if (size < sizeof(State)) return refuse(unit, "a state takes %zu bytes", sizeof(State));
    memcpy(bytes, saved, sizeof(State));
    return FMI_OK;
}

EXPORT Status fmi2DeSerializeFMUstate(Unit *unit, const char bytes[], size_t size, State **saved) {
    if (size != sizeof(State) || !is_ours(bytes))
        return refuse(unit, "this state was not saved by this unit");
    *saved = NULL; /* a master need not clear it first */
    return copy_state(unit, bytes, saved);
}

/* Status. A step is never left pending, so most kinds of it are not available. */

EXPORT Status fmi2GetRealStatus(Unit *unit, int kind, double *value) {
    if (!unit || kind != FMI_LAST_SUCCESSFUL_TIME) return FMI_DISCARD;
    *value = unit->state.time;
    return FMI_OK;
}

EXPORT Status fmi2GetBooleanStatus(Unit *unit, int kind, int *value) {
    if (!unit || kind != FMI_TERMINATED) return FMI_DISCARD;
    *value = unit->state.phase == TERMINATED;
    return FMI_OK;
}

EXPORT Status fmi2GetStatus(Unit *unit, int kind, Status *value) { return FMI_DISCARD; }
EXPORT Status fmi2GetIntegerStatus(Unit *unit, int kind, int *value) { return FMI_DISCARD; }
EXPORT Status fmi2GetStringStatus(Unit *unit, int kind, const char **value) { return FMI_DISCARD; }

/* What modelDescription.xml says that the unit cannot do. The functions must still exist. */

EXPORT Status fmi2CancelStep(Unit *unit) { return refuse(unit, "no step is pending"); }

EXPORT Status fmi2SetRealInputDerivatives(Unit *unit, const unsigned references[], size_t count,
                                          const int orders[], const double values[]) {
    return refuse(unit, "this unit holds its inputs over a step, and takes no derivatives");
}

EXPORT Status fmi2GetRealOutputDerivatives(Unit *unit, const unsigned references[], size_t count,
                                           const int orders[], double values[]) {
    return refuse(unit, "this unit gives no derivatives");
}

EXPORT Status fmi2GetDirectionalDerivative(Unit *unit, const unsigned unknowns[],
                                           size_t unknown_count, const unsigned knowns[],
                                           size_t known_count, const double seed[],
                                           double values[]) {
    return refuse(unit, "this unit gives no derivatives");
}
