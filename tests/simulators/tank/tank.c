/* An FMI 2 co-simulation model of a tank: level' = gain * valve - leak. */
#include <stdlib.h>
#include <string.h>
#include "fmi2Functions.h"

enum { GAIN, LEAK, VALVE, LEVEL, REALS };
typedef struct { double real[REALS]; int seed; } Tank;

fmi2Component fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                              const fmi2CallbackFunctions *callbacks, fmi2Boolean visible, fmi2Boolean logging) {
    Tank *tank = calloc(1, sizeof(Tank));
    tank->real[GAIN] = 1;
    return tank;
}

fmi2Status fmi2DoStep(fmi2Component c, fmi2Real time, fmi2Real step, fmi2Boolean final) {
    double *real = ((Tank *)c)->real;
    if (real[GAIN] == 13) abort();
    if (real[GAIN] == 14) return fmi2Error;
    real[LEVEL] += step * (real[GAIN] * real[VALVE] - real[LEAK]);
    return fmi2OK;
}

#define EACH(name, values, statement) \
    fmi2Status name(fmi2Component c, const fmi2ValueReference refs[], size_t count, values) { \
        Tank *tank = c; \
        for (size_t i = 0; i < count; i++) statement; \
        return fmi2OK; \
    }
EACH(fmi2GetReal, fmi2Real values[], values[i] = tank->real[refs[i]])
EACH(fmi2SetReal, const fmi2Real values[], tank->real[refs[i]] = values[i])
EACH(fmi2GetInteger, fmi2Integer values[], values[i] = tank->seed)
EACH(fmi2SetInteger, const fmi2Integer values[], tank->seed = values[i])

void fmi2FreeInstance(fmi2Component c) { free(c); }
const char *fmi2GetTypesPlatform(void) { return fmi2TypesPlatform; }
const char *fmi2GetVersion(void) { return fmi2Version; }
