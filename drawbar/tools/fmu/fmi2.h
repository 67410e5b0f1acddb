/* The few types of FMI 2.0's C interface that the unit needs.
   Its Real is a double, its Integer and Boolean are ints, and a value reference is unsigned. */
#ifndef DRAWBAR_FMI2_H
#define DRAWBAR_FMI2_H

#include <stddef.h>

#define EXPORT __attribute__((visibility("default")))
#define HIDDEN __attribute__((visibility("hidden")))

typedef enum { FMI_OK = 0, FMI_DISCARD = 2, FMI_ERROR = 3 } Status;
enum { FMI_CO_SIMULATION = 1 };
enum { FMI_LAST_SUCCESSFUL_TIME = 2, FMI_TERMINATED = 3 };

typedef struct {
    void (*logger)(void *environment, const char *instance, Status status, const char *category,
                   const char *format, ...);
    void *(*allocate)(size_t count, size_t size);
    void (*release)(void *memory);
    void (*step_finished)(void *environment, Status status);
    void *environment;
} Callbacks;

#endif
