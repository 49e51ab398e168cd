#include "Run.h"

#include <OPENR/OSyslog.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <ucontext.h>

#include "Connections.h"
#include "Hardware.h"

namespace {

const int USAGE_EXIT_CODE = 2;
const unsigned char UNTOUCHED = 0xA5;

// It is far larger than an object's, so that an overflow is measured and does no harm.
unsigned char stack[1024 * 1024] __attribute__((aligned(16)));

Wiring wiring;
long connectionFrame;

bool ReadReadings() {
    for (size_t index = 0; index < hardware.devices.size(); index++) {
        if (scanf("%d", &hardware.devices[index].reading) != 1) return false;
    }
    return true;
}

void WriteCommands() {
    printf("frame");
    for (size_t index = 0; hardware.devices[index].rating; index++) {
        const Device& joint = hardware.devices[index];
        if (joint.isGainSet && hardware.hasMotorPower) printf(" %d", joint.command);
        else printf(" -");
    }
    printf("\n");
    fflush(stdout);
}

void Require(OStatus status, const char* method) {
    if (status != oSUCCESS) Breach("%s failed", method);
}

// Ready comes before the sensors of the same frame, which is the order with the longer delay.
void RunFrame() {
    const bool isPlayedOut = PlayFrame();
    WriteCommands();
    const bool isConnecting = ++hardware.frame == connectionFrame;
    if (isConnecting) ConnectJoints();
    if (isPlayedOut || isConnecting) wiring.ready(wiring.object, OReadyEvent());
    if (RCRegion* const sensors = RecordSensors()) {
        wiring.notify(wiring.object, ONotifyEvent(sensors));
        CheckSensorsWereAcknowledged();
    }
}

void Live() {
    if (!ReadReadings()) return;
    if (connectionFrame == 0) ConnectJoints();
    Require(wiring.object->DoInit(OSystemEvent()), "DoInit");
    Require(wiring.object->DoStart(OSystemEvent()), "DoStart");
    do RunFrame();
    while (ReadReadings());
    Require(wiring.object->DoStop(OSystemEvent()), "DoStop");
    Require(wiring.object->DoDestroy(OSystemEvent()), "DoDestroy");
    CheckEverythingWasReleased();
}

// The figure includes the double's own calls and the C library's.
size_t LiveAndMeasureStack() {
    static ucontext_t outside, inside;
    memset(stack, UNTOUCHED, sizeof stack);
    if (getcontext(&inside) != 0) abort();
    inside.uc_stack.ss_sp = stack;
    inside.uc_stack.ss_size = sizeof stack;
    inside.uc_link = &outside;
    makecontext(&inside, Live, 0);
    if (swapcontext(&outside, &inside) != 0) abort();
    size_t untouched = 0;
    while (stack[untouched] == UNTOUCHED) untouched++;
    return sizeof stack - untouched;
}

} // namespace

void WriteLog(OSyslogLevel level, const char* format, ...) {
    static const char* const LEVELS[] = {"error", "warning", "info"};
    static char message[4096];
    va_list arguments;
    va_start(arguments, format);
    vsnprintf(message, sizeof message, format, arguments);
    va_end(arguments);
    for (char* line = strtok(message, "\n"); line; line = strtok(0, "\n")) printf("log %s: %s\n", LEVELS[level], line);
}

int Run(const Wiring& objectWiring, int argumentCount, char** arguments) {
    if (argumentCount != 4 || !hardware.Assemble(arguments[1])) {
        fprintf(stderr, "usage: %s ERS-210|ERS-7 STACK_BYTES FRAMES_BEFORE_READY\n", arguments[0]);
        return USAGE_EXIT_CODE;
    }
    wiring = objectWiring;
    connectionFrame = atol(arguments[3]);
    const unsigned long used = LiveAndMeasureStack(), allowed = strtoul(arguments[2], 0, 10);
    if (used > allowed) Breach("the stack overflows: %lu bytes were in use, of %lu", used, allowed);
    printf("stack %lu\n", used);
    return 0;
}
