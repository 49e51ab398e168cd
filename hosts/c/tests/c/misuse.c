/* The mistakes that the header promises to catch. */
#include "support.h"

#define REFUSED(call) FAILS(HVM_ERROR_ARGUMENT, part, call)

/* Passes one pointer, which is no handle of the type wanted, to every function that takes a program. */
static void refused_as_program(void *wrong, const char *part, hvm_instance *tank) {
    hvm_program *program = (hvm_program *)wrong;
    hvm_variable variable = variable_of(tank, "level");
    hvm_instance *instance = tank;
    hvm_info info;
    hvm_mode mode;
    hvm_channel channel;
    REFUSED(hvm_program_info(program, &info, &error));
    REFUSED(hvm_program_name(program, TEXT, &error));
    REFUSED(hvm_syscall_at(program, 0, TEXT, &error));
    REFUSED(hvm_variable_name(program, &variable, TEXT, &error));
    REFUSED(hvm_variable_paths(program, TEXT, &error));
    REFUSED(hvm_find_variable(program, "level", &variable, &error));
    REFUSED(hvm_variable_at(program, 0, &variable, &error));
    REFUSED(hvm_find_mode(program, "top", &mode, &error));
    REFUSED(hvm_mode_at(program, 0, &mode, &error));
    REFUSED(hvm_find_channel(program, "open", &channel, &error));
    REFUSED(hvm_channel_at(program, 0, &channel, &error));
    REFUSED(hvm_swap(tank, program, NULL, &error));
    REFUSED(hvm_instance_new(program, &instance, &error));
    CHECK(instance == NULL);
}

static void refused_as_instance(void *wrong, const char *part, hvm_instance *tank) {
    hvm_instance *instance = (hvm_instance *)wrong;
    hvm_variable variable = variable_of(tank, "inflow");
    hvm_snapshot *snapshot;
    double real = 1;
    REFUSED(hvm_set_real(instance, &variable, &real, &error));
    REFUSED(hvm_get_real(instance, &variable, &real, &error));
    REFUSED(hvm_start(instance, &error));
    REFUSED(hvm_tick(instance, &error));
    REFUSED(hvm_reset(instance, &error));
    REFUSED(hvm_get_time(instance, &real, &error));
    REFUSED(hvm_step_count(instance, &length, &error));
    REFUSED(hvm_snapshot_new(instance, &snapshot, &error));
    REFUSED(hvm_save(instance, NULL, 0, &length, &error));
    REFUSED(hvm_swap(instance, program_of(tank), NULL, &error));
}

static void handles_are_checked(hvm_program *program, hvm_instance *tank) {
    const char *part = "is not a `hvm_";
    void *as_program = program, *as_instance = tank;
    refused_as_program(NULL, "`program` is NULL", tank);
    refused_as_program(as_instance, "not a `hvm_program`", tank);
    refused_as_instance(NULL, "`instance` is NULL", tank);
    refused_as_instance(as_program, "not a `hvm_instance`", tank);
    REFUSED(hvm_program_free((hvm_program *)as_instance, &error));
    REFUSED(hvm_instance_free((hvm_instance *)as_program, &error));
    REFUSED(hvm_snapshot_free((hvm_snapshot *)as_instance, &error));
    REFUSED(hvm_changes_free((hvm_changes *)as_instance, &error));
    REFUSED(hvm_restore(tank, (hvm_snapshot *)as_instance, &error));
    REFUSED(hvm_change_count((hvm_changes *)as_program, &length, &error));
    CHECK(hvm_tick(NULL, NULL) == HVM_ERROR_ARGUMENT);
    OK(hvm_program_free(NULL, NULL));
    OK(hvm_instance_free(NULL, NULL));
    OK(hvm_snapshot_free(NULL, NULL));
    OK(hvm_changes_free(NULL, NULL));
}

static void other_pointers_are_checked(hvm_program *program, hvm_instance *tank) {
    const char *part = "is NULL";
    hvm_variable inflow = variable_of(tank, "inflow");
    hvm_program *none;
    double real;
    REFUSED(hvm_options_init(NULL, &error));
    REFUSED(hvm_load(NULL, 1, NULL, &none, &error));
    REFUSED(hvm_load("", 0, NULL, NULL, &error));
    REFUSED(hvm_program_info(program, NULL, &error));
    REFUSED(hvm_find_variable(program, NULL, &inflow, &error));
    REFUSED(hvm_find_variable(program, "level", NULL, &error));
    REFUSED(hvm_instance_new(program, NULL, &error));
    REFUSED(hvm_set_real(tank, &inflow, NULL, &error));
    REFUSED(hvm_set_value(tank, &inflow, NULL, &error));
    REFUSED(hvm_get_real(tank, NULL, &real, &error));
    REFUSED(hvm_get_real(tank, &inflow, NULL, &error));
    REFUSED(hvm_get_range(tank, &inflow, &real, NULL, &error));
    REFUSED(hvm_post(tank, NULL, &error));
    REFUSED(hvm_start_at(tank, NULL, &error));
    REFUSED(hvm_snapshot_into(tank, NULL, &error));
    REFUSED(hvm_save(tank, NULL, 1, &length, &error));
    REFUSED(hvm_restore_saved(tank, NULL, 1, &error));
}

static void variables_are_checked(hvm_program *program, hvm_instance *tank) {
    hvm_instance *stranger = only_instance(load("drain.hbc"));
    hvm_variable inflow = variable_of(tank, "inflow"), foreign = variable_of(stranger, "inflow");
    hvm_mode mode;
    hvm_value value;
    void *as_mode = &mode;
    int number;
    OK(hvm_instance_free(stranger, &error));
    FAILS(HVM_ERROR_NAME, "another program", hvm_set_int(tank, &foreign, 1, &error));
    FAILS(HVM_ERROR_VALUE, "of type real, not int", hvm_get_int(tank, &inflow, &number, &error));
    FAILS(HVM_ERROR_VALUE, "of type real", hvm_set_bool(tank, &inflow, 1, &error));
    value.type = HVM_TEXT;
    value.as.text = "1";
    FAILS(HVM_ERROR_ARGUMENT, "type` cannot be 4", hvm_set_value(tank, &inflow, &value, &error));
    OK(hvm_find_mode(program, "top", &mode, &error));
    FAILS(HVM_ERROR_ARGUMENT, "not a `hvm_variable`", hvm_set_int(tank, (hvm_variable *)as_mode, 1, &error));
    inflow.index = 1000;
    FAILS(HVM_ERROR_ARGUMENT, "index 1000", hvm_set_int(tank, &inflow, 1, &error));
    FAILS(HVM_ERROR_ARGUMENT, "UTF-8", hvm_find_variable(program, "\xFF", &inflow, &error));
}

static void bytes_and_options_are_checked(void) {
    hvm_options options = default_options();
    hvm_program *program;
    FAILS(HVM_ERROR_BYTECODE, "bytecode", hvm_load("agent Main() {}", 15, NULL, &program, &error));
    options.period.numerator = 1;
    FAILS(HVM_ERROR_ARGUMENT, "denominator", try_load("tank.hbc", &options, &program));
    options = default_options();
    options.solver = -1;
    FAILS(HVM_ERROR_ARGUMENT, "solver` cannot be -1", try_load("tank.hbc", &options, &program));
    options = default_options();
    options.reserved[COUNT(options.reserved) - 1] = 1;
    FAILS(HVM_ERROR_OPTIONS, "later release", try_load("tank.hbc", &options, &program));
}

void test_misuse(void) {
    hvm_program *program = load("tank.hbc");
    hvm_instance *tank;
    OK(hvm_instance_new(program, &tank, &error));
    handles_are_checked(program, tank);
    other_pointers_are_checked(program, tank);
    variables_are_checked(program, tank);
    bytes_and_options_are_checked();
    OK(hvm_program_free(program, &error));
    FAILS(HVM_ERROR_ARGUMENT, "already been freed", hvm_program_free(program, &error));
    OK(hvm_tick(tank, &error));
    CHECK(real_of(tank, "level") == 0.5);
    OK(hvm_instance_free(tank, &error));
}
