/* A tank, level' = gain * valve - leak + ..., for FMI 2 or 3 (-DFMI=), as co-simulation and as model exchange. */
#include <math.h>
#include <stdlib.h>
#include <string.h>

/* Value references, in the order of VARIABLES in building.py. All numbers are kept as doubles. */
enum { TIME, LEVEL, RATE, GAIN, LEAK, VALVE, PUMPS, BYPASS, MODE, SEED, PULSE, FAULT, LIMIT, GRAVITY, AREA,
       SPIKE, BURST, ODD, FLUID, STATUS, INSTANCES, TRIM, COUNT };
enum { OK, DISCARD = 2, ERROR };
enum { ABORTS = 1, ERRS, DISCARDS, INFINITE, UNDEFINED };
typedef struct { double v[COUNT + 1]; char fluid[32]; int in_event; } Tank;

static void *create(void) {
    static int instances;
    Tank *tank = calloc(1, sizeof(Tank));
    tank->v[INSTANCES] = ++instances;
    tank->v[GAIN] = tank->v[MODE] = tank->v[TRIM] = tank->v[TRIM + 1] = 1;
    tank->v[LIMIT] = 1e9;
    tank->in_event = 1;
    strcpy(tank->fluid, "water");
    return tank;
}

static int faulty(double *v, int fault) { return v[FAULT] == fault && v[TIME] >= 4 && v[TIME] < 5; }

static double get(Tank *tank, int reference) {
    double *v = tank->v, spike = v[TIME] >= 3.01 && v[TIME] < 3.06;
    if (reference == SPIKE) return spike;
    if (reference == ODD) return faulty(v, INFINITE) ? INFINITY : faulty(v, UNDEFINED) ? NAN : 0;
    if (reference != RATE) return v[reference];
    return v[GAIN] * v[MODE] * v[TRIM] * v[TRIM + 1] * v[VALVE] - v[LEAK] + v[PUMPS] + v[BYPASS] + v[PULSE] * spike;
}

static int health(Tank *tank) {
    if (faulty(tank->v, ABORTS)) abort();
    return faulty(tank->v, ERRS) ? ERROR : faulty(tank->v, DISCARDS) ? DISCARD : OK;
}

static int bursts(Tank *tank) { return tank->v[BURST] = tank->v[LEVEL] >= tank->v[LIMIT] - 1e-9; }

static int advance(Tank *tank, double time, double step) {
    double *v = tank->v;
    v[TIME] = time;
    if (health(tank)) return health(tank);
    double rate = get(tank, RATE);
    if (v[LEVEL] + step * rate > v[LIMIT]) step = (v[LIMIT] - v[LEVEL]) / rate;
    v[LEVEL] += step * rate;
    v[TIME] += step;
    bursts(tank);
    return OK;
}

/* As the standard demands, a discrete input cannot be set while time is continuous. */
static int set(Tank *tank, int reference, double value) {
    if ((reference == PUMPS || reference == BYPASS) && !tank->in_event) return ERROR;
    tank->v[reference] = value;
    return OK;
}

#if FMI == 2
#define F(name) fmi2##name
#define COUNTED
typedef int Flag;
#else
#define F(name) fmi3##name
#define COUNTED , size_t value_count
typedef _Bool Flag;
#endif
#define REFERENCES Tank *tank, const unsigned references[], size_t count
#define EACH for (size_t i = 0, at = 0; i < count; i++) for (int j = 0; j <= (references[i] == TRIM); j++, at++)
#define NUMBERS(name, type) \
    int F(Get##name)(REFERENCES, type values[] COUNTED) { EACH values[at] = get(tank, references[i] + j); return OK; } \
    int F(Set##name)(REFERENCES, const type values[] COUNTED) { \
        EACH if (set(tank, references[i] + j, values[at])) return ERROR; \
        return OK; \
    }

NUMBERS(Boolean, Flag)
int F(GetString)(REFERENCES, const char *values[] COUNTED) {
    EACH values[at] = references[i] == FLUID ? tank->fluid : tank->v[LEVEL] > 5 ? "überfull" : "ok";
    return OK;
}
int F(SetString)(REFERENCES, const char *values[] COUNTED) { strncpy(tank->fluid, values[0], 31); return OK; }
int F(Terminate)(Tank *tank) { memset(tank, 0, sizeof(Tank)); return OK; }
void F(FreeInstance)(Tank *tank) { free(tank); }
int F(SetTime)(Tank *tank, double time) { tank->v[TIME] = time; return OK; }
int F(EnterEventMode)(Tank *tank) { tank->in_event = 1; return OK; }
int F(EnterContinuousTimeMode)(Tank *tank) { tank->in_event = 0; return OK; }
int F(GetContinuousStates)(Tank *tank, double x[], size_t count) { x[0] = tank->v[LEVEL]; return OK; }
int F(SetContinuousStates)(Tank *tank, const double x[], size_t count) { tank->v[LEVEL] = x[0]; return OK; }
int F(GetNominalsOfContinuousStates)(Tank *tank, double x[], size_t count) { x[0] = 1; return OK; }
int F(GetEventIndicators)(Tank *tank, double z[], size_t count) { z[0] = tank->v[LIMIT] - tank->v[LEVEL]; return OK; }

#if FMI == 2
NUMBERS(Real, double)
NUMBERS(Integer, int)
void *fmi2Instantiate(void) { return create(); }
int fmi2SetupExperiment(Tank *tank, int has_tolerance, double tolerance, double start) { return fmi2SetTime(tank, start); }
int fmi2GetDerivatives(Tank *tank, double dx[], size_t count) { dx[0] = get(tank, RATE); return health(tank); }
int fmi2NewDiscreteStates(Tank *tank, int event[]) { event[0] = event[4] = 0; event[1] = bursts(tank); return OK; }
int fmi2GetBooleanStatus(Tank *tank, int kind, int *terminated) { *terminated = tank->v[BURST]; return OK; }
int fmi2GetRealStatus(Tank *tank, int kind, double *time) { *time = tank->v[TIME]; return OK; }
int fmi2DoStep(Tank *tank, double time, double step, int final) {
    int status = advance(tank, time, step);
    return tank->v[BURST] ? DISCARD : status;
}
#else
NUMBERS(Float64, double)
NUMBERS(Float32, float)
NUMBERS(Int32, int)
NUMBERS(Int64, long long)
NUMBERS(UInt8, unsigned char)
void *fmi3InstantiateCoSimulation(void) { return create(); }
void *fmi3InstantiateModelExchange(void) { return create(); }
int fmi3EnterInitializationMode(Tank *tank, Flag has_tolerance, double tolerance, double start) { return fmi3SetTime(tank, start); }
int fmi3GetContinuousStateDerivatives(Tank *tank, double dx[], size_t count) { dx[0] = get(tank, RATE); return health(tank); }
int fmi3UpdateDiscreteStates(Tank *tank, Flag *again, Flag *terminate) { *again = 0; *terminate = bursts(tank); return OK; }
int fmi3DoStep(Tank *tank, double time, double step, Flag final, Flag *event, Flag *terminate, Flag *early, double *reached) {
    int status = advance(tank, time, step);
    *terminate = tank->v[BURST];
    *reached = tank->v[TIME];
    return status;
}
#endif
