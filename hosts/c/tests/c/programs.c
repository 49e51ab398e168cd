/* Loading, options, limits and listing. */
#include "support.h"

static hvm_info info_of(const hvm_program *program) {
    hvm_info info;
    OK(hvm_program_info(program, &info, &error));
    return info;
}

static void the_library_matches_the_header(void) {
#define NAMED(status) CHECK(strcmp(hvm_status_name(status), #status) == 0)
    CHECK(strcmp(hvm_version(), HVM_VERSION) == 0);
    NAMED(HVM_OK), NAMED(HVM_ERROR_ARGUMENT), NAMED(HVM_ERROR_BUSY), NAMED(HVM_ERROR_CAPACITY);
    NAMED(HVM_ERROR_BYTECODE), NAMED(HVM_ERROR_MODEL), NAMED(HVM_ERROR_LIMIT), NAMED(HVM_ERROR_MEMORY);
    NAMED(HVM_ERROR_OPTIONS), NAMED(HVM_ERROR_NAME), NAMED(HVM_ERROR_VALUE), NAMED(HVM_ERROR_SYSCALL);
    NAMED(HVM_ERROR_SNAPSHOT), NAMED(HVM_ERROR_INTERNAL), NAMED(HVM_FAULT), NAMED(HVM_FAULT_INVARIANT);
    NAMED(HVM_FAULT_BLOCKED), NAMED(HVM_FAULT_NOT_FINITE), NAMED(HVM_FAULT_ARITHMETIC), NAMED(HVM_FAULT_CONFLICT);
    NAMED(HVM_FAULT_HOST), NAMED(HVM_FAULT_ZENO), NAMED(HVM_FAULT_SOLVER);
    CHECK(strcmp(hvm_status_name(-1), "unknown") == 0);
    CHECK(sizeof(hvm_uint64) == 8 && sizeof(hvm_value) == 16);
}

/* What hvm fills in has the size that the header gives it: every byte is written, and none beyond. */
static void structures_have_the_same_size_on_both_sides(void) {
    enum { MARK = 0x55 };
    hvm_program *program = load("tank.hbc");
    hvm_options options[2];
    hvm_info info[2];
    memset(options, MARK, sizeof options);
    memset(info, MARK, sizeof info);
    OK(hvm_options_init(options, &error));
    OK(hvm_program_info(program, info, &error));
    CHECK(options[0].reserved[COUNT(options[0].reserved) - 1] == 0 && *(char *)&options[1] == MARK);
    CHECK(info[0].reserved[COUNT(info[0].reserved) - 1] == 0 && *(char *)&info[1] == MARK);
    OK(hvm_program_free(program, &error));
}

static void options_override_the_bytecode(void) {
    hvm_program *program = load("tank.hbc");
    hvm_options options = default_options();
    hvm_info info = info_of(program);
    CHECK(info.period.numerator == 1 && info.period.denominator == 2 && info.until.numerator == 30);
    CHECK(info.solver == HVM_SOLVER_EULER && info.events == HVM_EVENTS_TICK && info.backend == backend);
    CHECK(info.rtol == 1e-8 && info.atol == 1e-10 && info.step_limit == 10000000);
    CHECK(info.variable_count == 7 && info.mode_count == 3 && info.channel_count == 2 && info.syscall_count == 0);
    GIVES("Main", hvm_program_name(program, TEXT, &error));
    OK(hvm_program_free(program, &error));

    options.period.numerator = 8;
    options.period.denominator = 1000;
    options.solver = HVM_SOLVER_RK4;
    OK(try_load("tank.hbc", &options, &program));
    info = info_of(program);
    CHECK(info.period.numerator == 1 && info.period.denominator == 125 && info.solver == HVM_SOLVER_RK4);
    OK(hvm_program_free(program, &error));
}

static void limits_hold_at_what_is_reported(void) {
    hvm_program *program = load("tank.hbc");
    hvm_options options = default_options();
    hvm_info info = info_of(program);
    OK(hvm_program_free(program, &error));
    options.work_limit = info.work_per_tick - 1;
    FAILS(HVM_ERROR_LIMIT, "work limit", try_load("tank.hbc", &options, &program));
    CHECK(program == NULL);
    options.work_limit = info.work_per_tick;
    OK(try_load("tank.hbc", &options, &program));
    OK(hvm_program_free(program, &error));
    options.memory_limit = info.instance_bytes;
    FAILS(HVM_ERROR_LIMIT, "memory", try_load("tank.hbc", &options, &program));
    CHECK(info.program_bytes > 0);
}

static void variables_are_listed_and_found(void) {
    static const char *const names[] = {"full", "inflow", "allowed", "bonus", "level", "rounds", "is_shut"};
    static const hvm_type types[] = {HVM_REAL, HVM_REAL, HVM_BOOL, HVM_INT, HVM_REAL, HVM_INT, HVM_BOOL};
    static const hvm_role roles[] = {HVM_PARAMETER, HVM_INPUT, HVM_INPUT, HVM_INPUT,
                                     HVM_OUTPUT, HVM_OUTPUT, HVM_OUTPUT};
    hvm_program *program = load("tank.hbc");
    hvm_variable found, listed;
    size_t index;
    for (index = 0; index < COUNT(names); index++) {
        OK(hvm_find_variable(program, names[index], &found, &error));
        CHECK(found.type == types[index] && found.role == roles[index] && found.is_root && !found.is_port);
        OK(hvm_variable_at(program, found.index, &listed, &error));
        GIVES(names[index], hvm_variable_name(program, &listed, TEXT, &error));
    }
    OK(hvm_find_variable(program, "top.fill.level", &found, &error));
    CHECK(found.is_port && !found.is_root);
    GIVES("level", hvm_variable_name(program, &found, TEXT, &error));
    OK(hvm_variable_paths(program, TEXT, &error));
    CHECK(strstr(text, "full\ninflow\n") == text && strstr(text, "\ntop.fill.level\n") != NULL);
    FAILS(HVM_ERROR_NAME, "`depth`", hvm_find_variable(program, "depth", &found, &error));
    FAILS(HVM_ERROR_ARGUMENT, "index 7", hvm_variable_at(program, 7, &found, &error));
    OK(hvm_program_free(program, &error));
}

static void modes_and_channels_are_listed_and_found(void) {
    hvm_program *program = load("tank.hbc");
    hvm_mode mode;
    hvm_channel channel;
    OK(hvm_find_mode(program, "top.shut", &mode, &error));
    OK(hvm_mode_at(program, mode.index, &mode, &error));
    GIVES("top.shut", hvm_mode_name(program, &mode, TEXT, &error));
    FAILS(HVM_ERROR_NAME, "`top.leak`", hvm_find_mode(program, "top.leak", &mode, &error));
    FAILS(HVM_ERROR_ARGUMENT, "count of 3", hvm_mode_at(program, 3, &mode, &error));

    OK(hvm_find_channel(program, "open", &channel, &error));
    CHECK(channel.index == 0 && channel.kind == HVM_CHANNEL && channel.role == HVM_INPUT);
    OK(hvm_channel_at(program, 1, &channel, &error));
    CHECK(channel.kind == HVM_BROADCAST && channel.role == HVM_OUTPUT);
    GIVES("closed", hvm_channel_name(program, &channel, TEXT, &error));
    FAILS(HVM_ERROR_NAME, "`level`", hvm_find_channel(program, "level", &channel, &error));
    FAILS(HVM_ERROR_ARGUMENT, "count of 2", hvm_channel_at(program, (size_t)-1, &channel, &error));
    OK(hvm_program_free(program, &error));
}

static void text_that_does_not_fit_is_cut_and_measured(void) {
    hvm_program *program = load("tank.hbc");
    char name[6] = "?????";
    OK(hvm_program_name(program, NULL, 0, &length, &error));
    CHECK(length == 4);
    FAILS(HVM_ERROR_CAPACITY, "needs 5", hvm_program_name(program, name, 0, NULL, &error));
    CHECK(name[0] == '?');
    FAILS(HVM_ERROR_CAPACITY, "needs 5", hvm_program_name(program, name, 4, &length, &error));
    CHECK(length == 4 && memcmp(name, "Mai\0?", 5) == 0);
    OK(hvm_program_name(program, name, 5, NULL, &error));
    CHECK(strcmp(name, "Main") == 0);
    FAILS(HVM_ERROR_ARGUMENT, "`text` is NULL", hvm_program_name(program, NULL, 5, NULL, &error));
    OK(hvm_program_free(program, &error));
}

void test_programs(void) {
    the_library_matches_the_header();
    structures_have_the_same_size_on_both_sides();
    options_override_the_bytecode();
    limits_hold_at_what_is_reported();
    variables_are_listed_and_found();
    modes_and_channels_are_listed_and_found();
    text_that_does_not_fit_is_cut_and_measured();
}
