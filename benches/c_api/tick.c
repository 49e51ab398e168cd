/* Times set, tick and get through the C interface, beside a tick in the JIT's own loop. Reads bytecode from stdin. */
#include <hvm.h>
#include <math.h>
#include <stdio.h>
#include <stdlib.h>
#include <time.h>

/* The two take turns, and the fastest of many short rounds is the one that the machine disturbed least. */
enum { ROUNDS = 200, TICKS = 100000 };

static hvm_error error;
static hvm_instance *instance;
static hvm_variable outside, inside;

static void check(hvm_status status) {
    if (status != HVM_OK) {
        fprintf(stderr, "%s\n", error.message);
        exit(EXIT_FAILURE);
    }
}

static void own_loop(void) { check(hvm_run(instance, TICKS, &error)); }

static void hosts_loop(void) {
    for (int tick = 0; tick < TICKS; tick++) {
        double measured = tick % 2, temperature;
        check(hvm_set_real(instance, &outside, &measured, &error));
        check(hvm_tick(instance, &error));
        check(hvm_get_real(instance, &inside, &temperature, &error));
    }
}

static double nanoseconds_per_tick(void (*loop)(void)) {
    struct timespec start, end;
    clock_gettime(CLOCK_MONOTONIC, &start);
    loop();
    clock_gettime(CLOCK_MONOTONIC, &end);
    return ((end.tv_sec - start.tv_sec) * 1e9 + (end.tv_nsec - start.tv_nsec)) / TICKS;
}

int main(void) {
    static unsigned char bytecode[65536];
    size_t size = fread(bytecode, 1, sizeof bytecode, stdin);
    hvm_options options;
    hvm_program *program;
    check(hvm_options_init(&options, &error));
    options.backend = HVM_BACKEND_JIT;
    check(hvm_load(bytecode, size, &options, &program, &error));
    check(hvm_find_variable(program, "outside", &outside, &error));
    check(hvm_find_variable(program, "x", &inside, &error));
    check(hvm_instance_new(program, &instance, &error));

    double own = INFINITY, hosted = INFINITY;
    for (int round = 0; round < ROUNDS; round++) {
        own = fmin(own, nanoseconds_per_tick(own_loop));
        hosted = fmin(hosted, nanoseconds_per_tick(hosts_loop));
    }
    printf("a tick in the JIT's own loop  %5.1f ns\n", own);
    printf("set, tick and get from C      %5.1f ns\n", hosted);
    printf("difference                    %5.1f ns\n", hosted - own);
    check(hvm_instance_free(instance, &error));
    check(hvm_program_free(program, &error));
}
