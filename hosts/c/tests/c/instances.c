/* Running the tank, whose level rises by half its inflow in each tick. */
#include <float.h>

#include "support.h"

static int is_at(const hvm_instance *tank, hvm_uint64 expected) {
    hvm_uint64 ticks;
    double seconds;
    OK(hvm_get_ticks(tank, &ticks, &error));
    OK(hvm_get_time(tank, &seconds, &error));
    return ticks == expected && seconds == (double)expected / 2;
}

static void an_input_drives_the_flow_after_the_instant_that_samples_it(hvm_instance *tank) {
    hvm_variable inflow = variable_of(tank, "inflow"), level = variable_of(tank, "level");
    hvm_value value;
    OK(hvm_start(tank, &error));
    value.type = HVM_INT;
    value.as.integer = 2;
    OK(hvm_set_value(tank, &inflow, &value, &error));
    OK(hvm_tick(tank, &error));
    CHECK(real_of(tank, "level") == 0.5);
    OK(hvm_run(tank, 2, &error));
    OK(hvm_get_value(tank, &level, &value, &error));
    CHECK(value.type == HVM_REAL && value.as.real == 2.5 && is_at(tank, 3));
    FAILS(HVM_ERROR_VALUE, "not an input", hvm_set_value(tank, &level, &value, &error));
    OK(hvm_reset(tank, &error));
    OK(hvm_run(tank, 3, &error));
    CHECK(real_of(tank, "level") == 1.5);
}

static void parameters_have_ranges_and_a_run_can_start_late(hvm_instance *tank) {
    hvm_variable full = variable_of(tank, "full"), level = variable_of(tank, "level");
    hvm_duration between_ticks = {1, 3}, late = {0, 1};
    double low, high;
    OK(hvm_prepare(tank, &error));
    CHECK(real_of(tank, "full") == 3);
    OK(hvm_get_range(tank, &full, &low, &high, &error));
    CHECK(low == 1 && high == 20);
    OK(hvm_get_range(tank, &level, &low, &high, &error));
    CHECK(low < -DBL_MAX && high > DBL_MAX);
    set_real(tank, "full", 21);
    FAILS(HVM_ERROR_VALUE, "outside its range", hvm_start(tank, &error));
    set_real(tank, "full", 2);
    FAILS(HVM_ERROR_VALUE, "no whole number", hvm_start_at(tank, &between_ticks, &error));
    late.numerator = (hvm_uint64)1 << 40;
    OK(hvm_start_at(tank, &late, &error));
    OK(hvm_run_to_step(tank, (hvm_uint64)1 << 32, &error));
    CHECK(is_at(tank, 2 * late.numerator + 4));
}

static void steps_and_active_modes_can_be_seen(hvm_instance *tank) {
    hvm_mode top, from, to;
    size_t count;
    int is_active;
    OK(hvm_find_mode(program_of(tank), "top", &top, &error));
    OK(hvm_run_to_step(tank, 100, &error));
    OK(hvm_step_count(tank, &count, &error));
    CHECK(count == 1 && is_at(tank, 6));
    GIVES("Main", hvm_step_text(tank, 0, HVM_STEP_AGENT, TEXT, &error));
    GIVES("close", hvm_step_text(tank, 0, HVM_STEP_TRANSITION, TEXT, &error));
    GIVES("fill", hvm_step_text(tank, 0, HVM_STEP_FROM, TEXT, &error));
    GIVES("shut", hvm_step_text(tank, 0, HVM_STEP_TO, TEXT, &error));
    GIVES("shut", hvm_active_path(tank, &top, TEXT, &error));
    OK(hvm_step_at(tank, 0, &from, &to, &error));
    OK(hvm_is_active(tank, &from, &is_active, &error));
    CHECK(is_active == 0);
    OK(hvm_is_active(tank, &to, &is_active, &error));
    CHECK(is_active == 1);
    FAILS(HVM_ERROR_ARGUMENT, "index 1", hvm_step_at(tank, 1, &from, &to, &error));
    FAILS(HVM_ERROR_ARGUMENT, "`part` cannot be 9", hvm_step_text(tank, 0, 9, TEXT, &error));
}

static void channels_carry_events_both_ways(hvm_instance *tank) {
    hvm_variable allowed = variable_of(tank, "allowed"), bonus = variable_of(tank, "bonus");
    hvm_variable rounds = variable_of(tank, "rounds"), is_shut = variable_of(tank, "is_shut");
    hvm_channel open, closed;
    int answer;
    OK(hvm_find_channel(program_of(tank), "open", &open, &error));
    OK(hvm_find_channel(program_of(tank), "closed", &closed, &error));
    OK(hvm_run(tank, 6, &error));
    OK(hvm_has_fired(tank, &closed, &answer, &error));
    CHECK(answer == 1);
    FAILS(HVM_ERROR_VALUE, "cannot post", hvm_post(tank, &closed, &error));

    OK(hvm_set_bool(tank, &allowed, 0, &error));
    OK(hvm_post(tank, &open, &error));
    OK(hvm_react(tank, &error));
    OK(hvm_get_bool(tank, &is_shut, &answer, &error));
    CHECK(answer == 1);

    OK(hvm_set_bool(tank, &allowed, 256, &error));
    OK(hvm_set_int(tank, &bonus, -8, &error));
    OK(hvm_post(tank, &open, &error));
    OK(hvm_react(tank, &error));
    OK(hvm_get_int(tank, &rounds, &answer, &error));
    CHECK(answer == -7 && is_at(tank, 6));
    OK(hvm_has_fired(tank, &closed, &answer, &error));
    CHECK(answer == 0);
}

static void a_fault_stays_until_the_instance_is_reset(hvm_instance *tank) {
    set_real(tank, "full", 20);
    FAILS(HVM_FAULT_INVARIANT, "level = 10.5", hvm_run(tank, 100, &error));
    FAILS(HVM_FAULT_INVARIANT, "level = 10.5", hvm_tick(tank, &error));
    CHECK(real_of(tank, "level") == 10.5 && is_at(tank, 21));
    FAILS(HVM_ERROR_SNAPSHOT, "fault", hvm_save(tank, NULL, 0, &length, &error));
    OK(hvm_reset(tank, &error));
    OK(hvm_tick(tank, &error));
    set_real(tank, "inflow", 9);
    FAILS(HVM_FAULT_HOST, "inflow", hvm_tick(tank, &error));
}

static void a_snapshot_in_memory_serves_any_instance_of_the_bytecode(hvm_instance *tank) {
    hvm_instance *twin = only_instance(load("tank.hbc")), *stranger = only_instance(load("drain.hbc"));
    hvm_snapshot *snapshot;
    OK(hvm_tick(tank, &error));
    OK(hvm_snapshot_new(tank, &snapshot, &error));
    OK(hvm_tick(tank, &error));
    OK(hvm_restore(twin, snapshot, &error));
    CHECK(real_of(twin, "level") == 0.5);
    OK(hvm_snapshot_into(tank, snapshot, &error));
    OK(hvm_restore(twin, snapshot, &error));
    CHECK(real_of(twin, "level") == 1 && is_at(twin, 2));
    FAILS(HVM_ERROR_SNAPSHOT, "another program", hvm_restore(stranger, snapshot, &error));
    OK(hvm_instance_free(twin, &error));
    OK(hvm_instance_free(stranger, &error));
    OK(hvm_snapshot_free(snapshot, &error));
}

static void saved_bytes_are_measured_and_checked(hvm_instance *tank) {
    unsigned char bytes[2048];
    size_t size;
    OK(hvm_run(tank, 3, &error));
    OK(hvm_save(tank, NULL, 0, &size, &error));
    CHECK(size > 0 && size < sizeof bytes);
    FAILS(HVM_ERROR_CAPACITY, "needs", hvm_save(tank, bytes, size - 1, &size, &error));
    OK(hvm_save(tank, bytes, size, &size, &error));
    OK(hvm_tick(tank, &error));
    FAILS(HVM_ERROR_SNAPSHOT, "snapshot", hvm_restore_saved(tank, bytes, size - 1, &error));
    CHECK(real_of(tank, "level") == 2);
    OK(hvm_restore_saved(tank, bytes, size, &error));
    CHECK(real_of(tank, "level") == 1.5 && is_at(tank, 3));
}

static void expect_change(const hvm_changes *changes, hvm_change_kind wanted, const char *name, const char *message) {
    hvm_change_kind kind;
    size_t index = 0;
    do {
        OK(hvm_change_at(changes, index++, &kind, TEXT, &error));
    } while (kind != wanted);
    CHECK(strcmp(text, name) == 0);
    GIVES(message, hvm_change_message(changes, index - 1, TEXT, &error));
}

static void a_swap_carries_state_over_by_name(hvm_instance *tank) {
    hvm_program *drain = load("drain.hbc");
    hvm_variable old_level = variable_of(tank, "level");
    hvm_changes *changes;
    size_t count;
    double level;
    OK(hvm_run(tank, 4, &error));
    OK(hvm_swap(tank, drain, &changes, &error));
    OK(hvm_swap(tank, drain, NULL, &error));
    OK(hvm_program_free(drain, &error));
    OK(hvm_tick(tank, &error));
    CHECK(real_of(tank, "level") == 1.5 && real_of(tank, "drained") == 0.5 && is_at(tank, 5));
    FAILS(HVM_ERROR_NAME, "another program", hvm_get_real(tank, &old_level, &level, &error));
    OK(hvm_change_count(changes, &count, &error));
    CHECK(count == 2);
    expect_change(changes, HVM_VARIABLE_ADDED, "drained", "the variable `drained` is new");
    expect_change(changes, HVM_VARIABLE_DROPPED, "is_shut", "the variable `is_shut` is gone or has another type");
    FAILS(HVM_ERROR_ARGUMENT, "index 2", hvm_change_message(changes, 2, TEXT, &error));
    OK(hvm_changes_free(changes, &error));
}

static void a_swap_that_fails_leaves_the_old_program(hvm_instance *tank) {
    hvm_options options = default_options();
    hvm_program *slow;
    hvm_changes *changes;
    options.period.numerator = options.period.denominator = 1;
    OK(try_load("drain.hbc", &options, &slow));
    OK(hvm_tick(tank, &error));
    CHECK(hvm_swap(tank, slow, &changes, &error) != HVM_OK && strstr(error.message, "period") && changes == NULL);
    OK(hvm_program_free(slow, &error));
    OK(hvm_tick(tank, &error));
    CHECK(real_of(tank, "level") == 1);
}

void test_instances(void) {
    static void (*const tests[])(hvm_instance *) = {
        an_input_drives_the_flow_after_the_instant_that_samples_it,
        parameters_have_ranges_and_a_run_can_start_late,
        steps_and_active_modes_can_be_seen,
        channels_carry_events_both_ways,
        a_fault_stays_until_the_instance_is_reset,
        a_snapshot_in_memory_serves_any_instance_of_the_bytecode,
        saved_bytes_are_measured_and_checked,
        a_swap_carries_state_over_by_name,
        a_swap_that_fails_leaves_the_old_program,
    };
    size_t index;
    for (index = 0; index < COUNT(tests); index++) {
        hvm_instance *tank = only_instance(load("tank.hbc"));
        tests[index](tank);
        OK(hvm_instance_free(tank, &error));
    }
}
