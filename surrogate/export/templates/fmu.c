
/* FMI 2.0, for model exchange and co-simulation. There are no states: the outputs follow from the inputs.
 *
 * The tool that compiles this brings the standard's headers. For a shared library, whose functions take no
 * prefix, define FMI2_OVERRIDE_FUNCTION_PREFIX. */

#if !defined FMI2_FUNCTION_PREFIX && !defined FMI2_OVERRIDE_FUNCTION_PREFIX
#define FMI2_FUNCTION_PREFIX {{ name }}_
#endif
#include "fmi2Functions.h"

#include <string.h>

#define API(type, function) FMI2_Export type fmi2##function

#if defined __GNUC__
#pragma GCC diagnostic ignored "-Wunused-parameter"
#endif

/* A value reference is a position in `values`: the inputs, then the outputs, then the flag. */
enum { INPUTS = {{ starts | length }}, OUTSIDE = INPUTS + {{ outputs }} };
static const double starts[INPUTS] = {{ "{" }}{{ starts | map("number") | join(", ") | folded("    ") }}{{ "}" }};
static const char types[] = "{{ types }}"; /* Real, Integer or Boolean */

typedef struct {
    double values[OUTSIDE + 1], time;
    int current; /* whether the outputs are those of the inputs */
    int between_events, held_flag;
} State;

typedef struct {
    State state;
    int warned;
    fmi2CallbackFunctions host;
    char name[128];
} Instance;

static fmi2Status say(void *c, fmi2Status status, const char *message)
{
    const Instance *self = c;
    const char *category = status == fmi2Warning ? "logStatusWarning" : "logStatusError";
    if (self && self->host.logger)
        self->host.logger(self->host.componentEnvironment, self->name, status, category, message);
    return status;
}

static fmi2Status absent(void *c, size_t count)
{
    return count ? say(c, fmi2Error, "This model has no such variable or capability.") : fmi2OK;
}

static int exist(const unsigned *references, size_t count, char type, unsigned limit)
{
    for (size_t i = 0; i < count; i++)
        if (references[i] >= limit || types[references[i]] != type) return 0;
    return 1;
}

static double value_of(Instance *self, unsigned reference)
{
    State *state = &self->state;
    if (reference >= INPUTS && !state->current) {
        state->values[OUTSIDE] = predict(state->values, state->values + INPUTS);
        state->current = 1;
        if (state->values[OUTSIDE] && !self->warned) {
            self->warned = 1;
            say(self, fmi2Warning, "An input is outside the surrogate's data. This is said only once.");
        }
    }
    return state->values[reference];
}

/* The flag is discrete, so in model exchange it may change only at an event. */
static double shown(Instance *self, unsigned reference)
{
    const State *state = &self->state;
    return reference == OUTSIDE && state->between_events ? state->held_flag : value_of(self, reference);
}

static fmi2Status restart(Instance *self)
{
    memset(&self->state, 0, sizeof self->state);
    memcpy(self->state.values, starts, sizeof starts);
    self->warned = 0;
    return fmi2OK;
}

API(const char *, GetTypesPlatform)(void) { return "default"; }
API(const char *, GetVersion)(void) { return "2.0"; }

API(void *, Instantiate)(const char *name, fmi2Type type, const char *guid, const char *resources,
                         const fmi2CallbackFunctions *host, int visible, int logging)
{
    Instance *self = host && host->allocateMemory ? host->allocateMemory(1, sizeof *self) : NULL;
    if (!self) return NULL;
    memset(self, 0, sizeof *self);
    memcpy(&self->host, host, sizeof *host);
    for (size_t i = 0; name && name[i] && i + 1 < sizeof self->name; i++) self->name[i] = name[i];
    if (!guid || strcmp(guid, "{{ guid }}")) {
        say(self, fmi2Error, "The model description belongs to another binary.");
        host->freeMemory(self);
        return NULL;
    }
    restart(self);
    return self;
}

API(void, FreeInstance)(void *c)
{
    if (c) ((Instance *)c)->host.freeMemory(c);
}

API(fmi2Status, Reset)(void *c) { return restart(c); }
{% for type, plain in (("Real", "double"), ("Integer", "int"), ("Boolean", "int")) %}

API(fmi2Status, Get{{ type }})(void *c, const unsigned references[], size_t count, {{ plain }} values[])
{
    if (!exist(references, count, '{{ type[0] }}', OUTSIDE + 1)) return absent(c, 1);
    for (size_t i = 0; i < count; i++) values[i] = ({{ plain }})shown(c, references[i]);
    return fmi2OK;
}

API(fmi2Status, Set{{ type }})(void *c, const unsigned references[], size_t count, const {{ plain }} values[])
{
    State *state = &((Instance *)c)->state;
    if (!exist(references, count, '{{ type[0] }}', INPUTS)) return absent(c, 1);
    for (size_t i = 0; i < count; i++) {
        state->current &= state->values[references[i]] == values[i];
        state->values[references[i]] = values[i];
    }
    return fmi2OK;
}
{% endfor %}

API(fmi2Status, GetFMUstate)(void *c, void **state)
{
    Instance *self = c;
    if (!*state && !(*state = self->host.allocateMemory(1, sizeof(State))))
        return say(c, fmi2Error, "There is no memory for a copy of the state.");
    *(State *)*state = self->state;
    return fmi2OK;
}

API(fmi2Status, SetFMUstate)(void *c, void *state)
{
    ((Instance *)c)->state = *(State *)state;
    return fmi2OK;
}

API(fmi2Status, FreeFMUstate)(void *c, void **state)
{
    if (state && *state) {
        ((Instance *)c)->host.freeMemory(*state);
        *state = NULL;
    }
    return fmi2OK;
}

API(fmi2Status, SetTime)(void *c, double time)
{
    ((Instance *)c)->state.time = time;
    return fmi2OK;
}

API(fmi2Status, DoStep)(void *c, double time, double step, int final)
{
    ((Instance *)c)->state.time = time + step;
    return fmi2OK;
}

API(fmi2Status, GetRealStatus)(void *c, const fmi2StatusKind kind, double *value)
{
    *value = ((Instance *)c)->state.time;
    return kind == fmi2LastSuccessfulTime ? fmi2OK : fmi2Discard;
}

API(fmi2Status, GetBooleanStatus)(void *c, const fmi2StatusKind kind, int *value)
{
    *value = 0;
    return kind == fmi2Terminated ? fmi2OK : fmi2Discard;
}

API(fmi2Status, NewDiscreteStates)(void *c, fmi2EventInfo *events)
{
    memset(events, 0, sizeof *events);
    return fmi2OK;
}

API(fmi2Status, EnterEventMode)(void *c)
{
    ((Instance *)c)->state.between_events = 0;
    return fmi2OK;
}

API(fmi2Status, EnterContinuousTimeMode)(void *c)
{
    State *state = &((Instance *)c)->state;
    state->held_flag = (int)value_of(c, OUTSIDE);
    state->between_events = 1;
    return fmi2OK;
}

/* Asks for an event if the flag should change. */
API(fmi2Status, CompletedIntegratorStep)(void *c, int final, int *event, int *terminate)
{
    *event = value_of(c, OUTSIDE) != shown(c, OUTSIDE);
    *terminate = 0;
    return fmi2OK;
}

/* The standard asks for the rest of every model. */
API(fmi2Status, SetDebugLogging)(void *c, int on, size_t count, const char *const categories[])
{ return fmi2OK; }
API(fmi2Status, SetupExperiment)(void *c, int tolerant, double tolerance, double start, int stops, double stop)
{ return fmi2OK; }
API(fmi2Status, EnterInitializationMode)(void *c) { return fmi2OK; }
API(fmi2Status, ExitInitializationMode)(void *c) { return fmi2OK; }
API(fmi2Status, Terminate)(void *c) { return fmi2OK; }
API(fmi2Status, SetContinuousStates)(void *c, const double states[], size_t count)
{ return absent(c, count); }
API(fmi2Status, GetContinuousStates)(void *c, double values[], size_t count) { return absent(c, count); }
API(fmi2Status, GetNominalsOfContinuousStates)(void *c, double values[], size_t count)
{ return absent(c, count); }
API(fmi2Status, GetDerivatives)(void *c, double values[], size_t count) { return absent(c, count); }
API(fmi2Status, GetEventIndicators)(void *c, double values[], size_t count) { return absent(c, count); }
API(fmi2Status, GetString)(void *c, const unsigned references[], size_t count, const char *values[])
{ return absent(c, count); }
API(fmi2Status, SetString)(void *c, const unsigned references[], size_t count, const char *const values[])
{ return absent(c, count); }
API(fmi2Status, SetRealInputDerivatives)(void *c, const unsigned references[], size_t count, const int orders[],
    const double values[]) { return absent(c, count); }
API(fmi2Status, GetRealOutputDerivatives)(void *c, const unsigned references[], size_t count, const int orders[],
    double values[]) { return absent(c, count); }
API(fmi2Status, GetDirectionalDerivative)(void *c, const unsigned unknowns[], size_t count, const unsigned knowns[],
    size_t known, const double seeds[], double values[]) { return absent(c, count); }
API(fmi2Status, SerializedFMUstateSize)(void *c, void *state, size_t *size) { return absent(c, 1); }
API(fmi2Status, SerializeFMUstate)(void *c, void *state, char bytes[], size_t size) { return absent(c, 1); }
API(fmi2Status, DeSerializeFMUstate)(void *c, const char bytes[], size_t size, void **state)
{ return absent(c, 1); }
API(fmi2Status, CancelStep)(void *c) { return absent(c, 1); }
API(fmi2Status, GetStatus)(void *c, const fmi2StatusKind kind, fmi2Status *value) { return fmi2Discard; }
API(fmi2Status, GetIntegerStatus)(void *c, const fmi2StatusKind kind, int *value) { return fmi2Discard; }
API(fmi2Status, GetStringStatus)(void *c, const fmi2StatusKind kind, const char **value)
{ return fmi2Discard; }
