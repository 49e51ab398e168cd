#include "Model.h"

#include <OPENR/OSyslog.h>

namespace {

// A swap holds two programs at once.
const size_t HEAP_BYTES = 2 * 1024 * 1024;
const size_t MEMORY_LIMIT = HEAP_BYTES / 4;

// This turns away models that are far too large. It does not prove that a tick fits in a frame: the bound is for every
// transition firing at once, and the walk's is about a quarter of this.
const unsigned WORK_LIMIT = 1000000;

const int UNKNOWN_LOCATOR = 1;
const size_t CHANGE_CAPACITY = 200;

unsigned char heap[HEAP_BYTES];

void LogPanic(void*, const char* message) {
    OSYSLOG1((osyslogERROR, "hvm: internal error: %s", message));
}

int RefuseLocator(const Design& design, const char* kind, const char* locator) {
    OSYSLOG1((osyslogERROR, "hvm: the %s has no %s `%s`; is the file bound for another robot?", design.name, kind,
              locator));
    return UNKNOWN_LOCATOR;
}

// Logs what a swap changed, and says whether every agent is still in the mode that it was in.
bool KeepsItsModes(const hvm_changes* changes) {
    bool keepsModes = true;
    size_t count = 0;
    hvm_change_count(changes, &count, 0);
    for (size_t index = 0; index < count; index++) {
        char text[CHANGE_CAPACITY];
        hvm_change_kind kind = HVM_MODE_DROPPED;
        hvm_change_at(changes, index, &kind, text, sizeof text, 0, 0);
        keepsModes = keepsModes && kind != HVM_MODE_DROPPED && kind != HVM_AGENT_STARTED;
        hvm_change_message(changes, index, text, sizeof text, 0, 0);
        OSYSLOG1((osyslogINFO, "hvm: %s", text));
    }
    return keepsModes;
}

} // namespace

Model::Model() : design(0), readings(0), instance(0), wanted(), error() {}

bool Model::Init(const Design* robotDesign, const int* latestReadings) {
    design = robotDesign;
    readings = latestReadings;
    hvm_set_panic_handler(LogPanic, 0);
    return Succeeds(hvm_heap_init(heap, sizeof heap, &error), "cannot set up the heap");
}

Model::Outcome Model::Load(const void* bytes, size_t size) {
    hvm_program* const program = Plan(bytes, size);
    if (!program) return REFUSED;
    const Outcome outcome = CarryOn(program) ? CARRIED_ON : Start(program) ? STARTED : REFUSED;
    hvm_program_free(program, 0);
    return outcome;
}

bool Model::Tick() {
    return Succeeds(hvm_tick(instance, &error), "the model stopped");
}

void Model::Stop() {
    hvm_instance_free(instance, 0);
    instance = 0;
}

int Model::SetJoint(void* user, const hvm_value* arguments, size_t, hvm_value*) {
    Model& model = *static_cast<Model*>(user);
    const int index = model.design->IndexOf(arguments[0].as.text);
    if (index < 0 || index >= JOINT_COUNT) return RefuseLocator(*model.design, "joint", arguments[0].as.text);
    model.wanted.angle[index] = arguments[1].as.integer;
    return 0;
}

int Model::GetSensor(void* user, const hvm_value* arguments, size_t, hvm_value* result) {
    const Model& model = *static_cast<Model*>(user);
    const int index = model.design->IndexOf(arguments[0].as.text);
    if (index < 0) return RefuseLocator(*model.design, "sensor", arguments[0].as.text);
    result->as.integer = model.readings[index];
    return 0;
}

hvm_program* Model::Plan(const void* bytes, size_t size) {
    // Only integers and pointers cross, so it does not matter that hvm is soft-float and OPEN-R is not.
    const hvm_syscall syscalls[] = {
        {"void set_joint(text, int)", SetJoint, this},
        {"int get_sensor(text)", GetSensor, this},
    };
    hvm_options options;
    hvm_options_init(&options, 0);
    options.period.numerator = 1;
    options.period.denominator = FRAMES_PER_SECOND;
    options.work_limit = WORK_LIMIT;
    options.memory_limit = MEMORY_LIMIT;
    options.syscalls = syscalls;
    options.syscall_count = sizeof syscalls / sizeof syscalls[0];

    hvm_program* program = 0;
    if (!Succeeds(hvm_load(bytes, size, &options, &program, &error), "cannot load the file")) return 0;
    hvm_info info;
    if (hvm_program_info(program, &info, 0) == HVM_OK && info.syscall_count > 0) return program;
    OSYSLOG1((osyslogERROR, "hvm: cannot load the file: it has no bindings; build it with `--bind`"));
    hvm_program_free(program, 0);
    Stop();
    return 0;
}

bool Model::CarryOn(const hvm_program* program) {
    hvm_changes* changes = 0;
    if (!instance || !Succeeds(hvm_swap(instance, program, &changes, &error), "cannot carry on")) return false;
    const bool keepsModes = KeepsItsModes(changes);
    hvm_changes_free(changes, 0);
    if (keepsModes) OSYSLOG1((osyslogINFO, "hvm: carrying on with the new file"));
    return keepsModes;
}

bool Model::Start(const hvm_program* program) {
    Stop();
    wanted = design->Lying();
    if (!Succeeds(hvm_instance_new(program, &instance, &error), "cannot start the model")) return false;
    if (!Succeeds(hvm_start(instance, &error), "cannot start the model")) return false;
    OSYSLOG1((osyslogINFO, "hvm: starting the model"));
    return true;
}

bool Model::Succeeds(hvm_status status, const char* failure) {
    if (status == HVM_OK) return true;
    OSYSLOG1((osyslogERROR, "hvm: %s: %s", failure, error.message));
    Stop();
    return false;
}
