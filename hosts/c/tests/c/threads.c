/* Threads share a program, and the last of them to finish frees it. */
#include "support.h"

#ifndef HVM_BARE_METAL
#include <pthread.h>

enum { THREADS = 4, ROUNDS = 200 };

typedef struct worker {
    pthread_t thread;
    hvm_instance *instance;
    hvm_variable inflow, level;
    int rate, good_rounds;
} worker;

static void *work(void *argument) {
    worker *self = (worker *)argument;
    const hvm_program *program;
    int round;
    hvm_instance_program(self->instance, &program, NULL);
    for (round = 0; round < ROUNDS; round++) {
        hvm_instance *tank;
        double level = 0;
        hvm_instance_new(program, &tank, NULL);
        hvm_set_int(tank, &self->inflow, self->rate, NULL);
        hvm_tick(tank, NULL);
        hvm_get_real(tank, &self->level, &level, NULL);
        self->good_rounds += hvm_instance_free(tank, NULL) == HVM_OK && level == self->rate / 2.0;
    }
    hvm_instance_free(self->instance, NULL);
    return NULL;
}

void test_threads(void) {
    hvm_program *program = load("tank.hbc");
    worker workers[THREADS], *each;
    for (each = workers; each < workers + THREADS; each++) {
        OK(hvm_instance_new(program, &each->instance, &error));
        each->inflow = variable_of(each->instance, "inflow");
        each->level = variable_of(each->instance, "level");
        each->rate = 1 + (int)(each - workers);
        each->good_rounds = 0;
        CHECK(pthread_create(&each->thread, NULL, work, each) == 0);
    }
    OK(hvm_program_free(program, &error));
    for (each = workers; each < workers + THREADS; each++) {
        CHECK(pthread_join(each->thread, NULL) == 0 && each->good_rounds == ROUNDS);
    }
}

#endif
