/* Calls from a model to its host, and from there back into hvm. */
#include "support.h"

typedef struct host {
    int number, flag, code;
    void (*meanwhile)(struct host *);
    hvm_program *program;
    hvm_instance *instance, *other;
} host;

static int drag(void *user, const hvm_value *arguments, size_t count, hvm_value *result) {
    CHECK(count == 1 && arguments[0].type == HVM_REAL && result->type == HVM_REAL);
    result->as.real = arguments[0].as.real * *(double *)user;
    return 0;
}

static int twice(void *user, const hvm_value *arguments, size_t count, hvm_value *result) {
    CHECK(user == NULL && count == 1 && arguments[0].type == HVM_INT);
    result->as.integer = 2 * arguments[0].as.integer;
    return 0;
}

static int negate(void *user, const hvm_value *arguments, size_t count, hvm_value *result) {
    CHECK(user == NULL && count == 1 && arguments[0].type == HVM_BOOL);
    result->as.boolean = arguments[0].as.boolean ? 0 : -1;
    return 0;
}

static int note(void *user, const hvm_value *arguments, size_t count, hvm_value *result) {
    host *self = (host *)user;
    CHECK(count == 2 && result->type == HVM_VOID);
    self->number = arguments[0].as.integer;
    self->flag = arguments[1].as.boolean;
    if (self->meanwhile != NULL) self->meanwhile(self);
    return self->code;
}

static int set_joint(void *user, const hvm_value *arguments, size_t count, hvm_value *result) {
    (void)result;
    CHECK(count == 2 && arguments[0].type == HVM_TEXT && strcmp(arguments[0].as.text, "knee") == 0);
    *(int *)user = arguments[1].as.integer;
    return 0;
}

static void open_caller(host *self) {
    static double half = 0.5;
    hvm_syscall table[] = {
        {"real drag(real)", drag, &half},
        {" int twice ( int )", twice, NULL},
        {"bool negate(bool)", negate, NULL},
        {"void note(int, bool)", note, NULL},
    };
    hvm_options options = default_options();
    memset(self, 0, sizeof *self);
    table[3].user = self;
    options.syscalls = table;
    options.syscall_count = COUNT(table);
    OK(try_load("caller.hbc", &options, &self->program));
    OK(hvm_instance_new(self->program, &self->instance, &error));
}

static void values_cross_both_ways_and_a_failure_is_a_fault(void) {
    host self;
    open_caller(&self);
    OK(hvm_tick(self.instance, &error));
    CHECK(real_of(self.instance, "speed") == 8 && self.number == 2 && self.flag == 0);
    OK(hvm_tick(self.instance, &error));
    CHECK(real_of(self.instance, "speed") == 4 && self.number == 4 && self.flag == 1);
    self.code = 42;
    FAILS(HVM_FAULT_HOST, "42", hvm_tick(self.instance, &error));
    OK(hvm_instance_free(self.instance, &error));
    OK(hvm_program_free(self.program, &error));
}

static void call_back(host *self) {
    hvm_snapshot *snapshot;
    hvm_uint64 ticks;
    FAILS(HVM_ERROR_BUSY, "call back", hvm_tick(self->instance, &error));
    FAILS(HVM_ERROR_BUSY, "call back", hvm_get_ticks(self->instance, &ticks, &error));
    FAILS(HVM_ERROR_BUSY, "call back", hvm_reset(self->instance, &error));
    FAILS(HVM_ERROR_BUSY, "call back", hvm_snapshot_new(self->instance, &snapshot, &error));
    FAILS(HVM_ERROR_BUSY, "call back", hvm_swap(self->instance, self->program, NULL, &error));
    FAILS(HVM_ERROR_BUSY, "call back", hvm_instance_free(self->instance, &error));
    OK(hvm_tick(self->other, &error));
    OK(hvm_program_free(self->program, &error));
    self->meanwhile = NULL;
}

static void a_syscall_may_use_anything_but_its_own_instance(void) {
    host self;
    open_caller(&self);
    self.other = only_instance(load("tank.hbc"));
    self.meanwhile = call_back;
    OK(hvm_run(self.instance, 3, &error));
    CHECK(real_of(self.instance, "speed") == 2 && real_of(self.other, "level") == 0.5);
    OK(hvm_instance_free(self.instance, &error));
    OK(hvm_instance_free(self.other, &error));
}

static void a_table_that_does_not_fit_is_explained(void) {
    hvm_syscall entry = {"int drag(real)", drag, NULL};
    hvm_options options = default_options();
    hvm_program *program;
    options.syscall_count = 1;
    FAILS(HVM_ERROR_ARGUMENT, "`options->syscalls` is NULL", try_load("caller.hbc", &options, &program));
    options.syscalls = &entry;
    FAILS(HVM_ERROR_SYSCALL, "does not match the host's `int drag(real)`", try_load("caller.hbc", &options, &program));
    CHECK(strstr(error.message, "`void note(int, bool)` is missing") != NULL);
    entry.signature = "drag";
    FAILS(HVM_ERROR_SYSCALL, "not a signature", try_load("caller.hbc", &options, &program));
    entry.function = NULL;
    FAILS(HVM_ERROR_ARGUMENT, "function` is NULL", try_load("caller.hbc", &options, &program));
}

static void a_binding_passes_text_and_can_be_ignored(void) {
    hvm_syscall entry = {"void set_joint(text, int)", set_joint, NULL};
    hvm_options options = default_options();
    hvm_program *program;
    hvm_instance *instance;
    int command = 0;
    options.allows_missing_syscalls = 1;
    OK(try_load("joint.hbc", &options, &program));
    GIVES(entry.signature, hvm_syscall_at(program, 0, TEXT, &error));
    OK(hvm_program_free(program, &error));

    options = default_options();
    options.ignores_bindings = 1;
    OK(try_load("joint.hbc", &options, &program));
    FAILS(HVM_ERROR_ARGUMENT, "count of 0", hvm_syscall_at(program, 0, TEXT, &error));
    OK(hvm_program_free(program, &error));

    options = default_options();
    entry.user = &command;
    options.syscalls = &entry;
    options.syscall_count = 1;
    OK(try_load("joint.hbc", &options, &program));
    instance = only_instance(program);
    OK(hvm_run(instance, 3, &error));
    CHECK(command == 750000);
    OK(hvm_instance_free(instance, &error));
}

void test_syscalls(void) {
    values_cross_both_ways_and_a_failure_is_a_fault();
    a_syscall_may_use_anything_but_its_own_instance();
    a_table_that_does_not_fit_is_explained();
    a_binding_passes_text_and_can_be_ignored();
}
