/* A heated block that cools to the air: C dT/dt = Q - G (T - T_air), with Q = power * (share[1] + share[2]).
 * FMI 2.0 for both interfaces, and FMI 3.0 for co-simulation. `fault` makes it misbehave after 100 s. */
#include <math.h>
#include <stdlib.h>
#include <string.h>
#include <unistd.h>
#include "fmi2Functions.h"
#include "fmi3Functions.h"

enum { G, C, POWER, AIR, T, RATE, LOSS, RISE, SHARES, FAULT = 10, FINNED, FINS, COUNT };
enum { NONE, ERROR, FATAL, REFUSE, TERMINATE, CRASH, HANG, NOT_A_NUMBER, WARN };
static double v[COUNT], now;
static const fmi2CallbackFunctions *host;

static double conductance(void) { return v[G] * (1 + v[FINNED] * v[FINS]); }
static double heat(void) { return v[POWER] * (v[SHARES] + v[SHARES + 1]); }
static int fault(void) { return now >= 100 ? (int)v[FAULT] : NONE; }

static double value(unsigned i)
{
    v[RISE] = v[T] - v[AIR];
    v[LOSS] = fault() == NOT_A_NUMBER ? NAN : conductance() * v[RISE];
    v[RATE] = (heat() - v[LOSS]) / v[C];
    return v[i];
}

static void *start(void)
{
    const double starts[COUNT] = {2, 500, 40, 293.15, 293.15, 0, 0, 0, 0.5, 0.5, NONE, 0, 1};
    now = 0;
    return memcpy(v, starts, sizeof v);
}

static int status(void)
{
    if (fault() == CRASH) abort();
    if (fault() == HANG) pause();
    if (host && fault() == ERROR) host->logger(0, "block", fmi2Error, "logAll", "boiling at %d s", 100);
    if (host && fault() == WARN) host->logger(0, "block", fmi2Warning, "logAll", "beyond the table");
    return fault() == ERROR ? 3 : fault() == FATAL ? 4 : fault() == REFUSE || fault() == TERMINATE ? 2 : 0;
}

static int step(double size)
{
    const double steady = v[AIR] + heat() / conductance();
    const int result = status();
    if (result) return result;
    v[T] = steady + (v[T] - steady) * exp(-size * conductance() / v[C]);
    now += size;
    return 0;
}

#define EACH(statement) { for (size_t i = 0; i < n; i++) statement; return 0; }
#define FMI2(name, ...) fmi2Status name(fmi2Component c, ##__VA_ARGS__)
#define FMI3(name, ...) fmi3Status name(fmi3Instance c, ##__VA_ARGS__)

void *fmi2Instantiate(fmi2String name, fmi2Type type, fmi2String guid, fmi2String resources,
                      const fmi2CallbackFunctions *callbacks, int visible, int logging)
{ host = callbacks; return start(); }
void fmi2FreeInstance(void *c) { if (fault() == FATAL) abort(); }
FMI2(fmi2SetupExperiment, int tolerant, double tolerance, double begin, int stops, double stop) { return 0; }
FMI2(fmi2EnterInitializationMode) { return 0; }
FMI2(fmi2ExitInitializationMode) { return 0; }
FMI2(fmi2Terminate) { return 0; }
FMI2(fmi2GetReal, const unsigned r[], size_t n, double x[]) EACH(x[i] = value(r[i]))
FMI2(fmi2SetReal, const unsigned r[], size_t n, const double x[]) EACH(v[r[i]] = x[i])
FMI2(fmi2SetInteger, const unsigned r[], size_t n, const int x[]) EACH(v[r[i]] = x[i])
FMI2(fmi2SetBoolean, const unsigned r[], size_t n, const int x[]) EACH(v[r[i]] = x[i])
FMI2(fmi2DoStep, double time, double size, int final) { return step(size); }
FMI2(fmi2GetBooleanStatus, const fmi2StatusKind kind, int *x) { *x = fault() == TERMINATE; return 0; }
FMI2(fmi2GetRealStatus, const fmi2StatusKind kind, double *x) { *x = now; return 0; }
FMI2(fmi2NewDiscreteStates, fmi2EventInfo *events) { memset(events, 0, sizeof *events); return 0; }
FMI2(fmi2EnterContinuousTimeMode) { return 0; }
FMI2(fmi2SetTime, double time) { now = time; return 0; }
FMI2(fmi2SetContinuousStates, const double x[], size_t n) EACH(v[T] = x[i])
FMI2(fmi2GetContinuousStates, double x[], size_t n) EACH(x[i] = v[T])
FMI2(fmi2GetNominalsOfContinuousStates, double x[], size_t n) EACH(x[i] = 1)
FMI2(fmi2GetDerivatives, double x[], size_t n) { *x = value(RATE); return status(); }

void *fmi3InstantiateCoSimulation(fmi3String name, fmi3String token, fmi3String resources, bool visible,
    bool logging, bool events, bool early, const fmi3ValueReference r[], size_t n, void *environment,
    fmi3LogMessageCallback log, fmi3IntermediateUpdateCallback update) { return start(); }
void fmi3FreeInstance(void *c) {}
FMI3(fmi3EnterInitializationMode, bool tolerant, double tolerance, double begin, bool stops, double stop) { return 0; }
FMI3(fmi3ExitInitializationMode) { return 0; }
FMI3(fmi3Terminate) { return 0; }
FMI3(fmi3GetFloat64, const unsigned r[], size_t count, double x[], size_t n)
EACH(x[i] = value(i < count ? r[i] : SHARES + 1))
FMI3(fmi3SetFloat64, const unsigned r[], size_t count, const double x[], size_t n) EACH(v[*r + i] = x[i])
FMI3(fmi3DoStep, double time, double size, bool final, bool *event, bool *end, bool *early, double *reached)
{ return step(size); }
