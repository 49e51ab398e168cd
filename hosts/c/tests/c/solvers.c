/* Exact events, the solvers with error control, and statistics. */
#include "support.h"

static hvm_options options_for(hvm_solver solver, hvm_events events) {
    hvm_options options = default_options();
    options.solver = solver;
    options.events = events;
    return options;
}

static hvm_instance *instance_with(const char *path, hvm_options options) {
    hvm_program *program;
    OK(try_load(path, &options, &program));
    return only_instance(program);
}

static void a_fixed_method_counts_one_step_a_tick(void) {
    enum { MARK = 0x55 };
    hvm_instance *ball = instance_with("ball.hbc", options_for(HVM_SOLVER_RK4, HVM_EVENTS_TICK));
    hvm_statistics counts[2];
    memset(counts, MARK, sizeof counts);
    OK(hvm_run(ball, 2, &error));
    OK(hvm_get_statistics(ball, counts, &error));
    CHECK(counts->steps == 2 && counts->evaluations == 8 && counts->events == 1 && counts->extra_instants == 0);
    CHECK(counts->rejections == 0 && counts->jacobians == 0 && counts->restarts == 0 && !counts->seems_stiff);
    CHECK(counts->reserved[COUNT(counts->reserved) - 1] == 0 && *(char *)&counts[1] == MARK);
    FAILS(HVM_ERROR_ARGUMENT, "`statistics` is NULL", hvm_get_statistics(ball, NULL, &error));
    OK(hvm_instance_free(ball, &error));
}

static void tolerances_and_the_step_limit_are_checked_and_reported(void) {
    const double loose = 1e-3, zero = 0, negative = -1;
    hvm_options options = default_options();
    hvm_program *program;
    hvm_info info;
    options.rtol = &loose;
    options.atol = &zero;
    options.step_limit = 77;
    OK(try_load("ball.hbc", &options, &program));
    OK(hvm_program_info(program, &info, &error));
    CHECK(info.rtol == loose && info.atol == 0 && info.step_limit == 77);
    OK(hvm_program_free(program, &error));
    options.atol = &negative;
    FAILS(HVM_ERROR_OPTIONS, "tolerance", try_load("ball.hbc", &options, &program));
    options = options_for(HVM_SOLVER_DEFAULT, HVM_EVENTS_EXACT + 1);
    FAILS(HVM_ERROR_ARGUMENT, "events` cannot be 3", try_load("ball.hbc", &options, &program));
}

#ifndef WITHOUT_SOLVERS

#define NEAR(found, wanted, within) CHECK((found) - (wanted) <= (within) && (wanted) - (found) <= (within))

/* The ball's flights take 1/2, 1/2, 1/4, 1/8 ... seconds, and so end here. */
static const double REST_TIME = 1.5;
static const double BALL_ERROR = 1e-6;
static const double COSINE_OF_1 = 0.5403023058681397;

static hvm_instance *exact_ball(hvm_solver solver) {
    return instance_with("ball.hbc", options_for(solver, HVM_EVENTS_EXACT));
}

static hvm_statistics statistics_of(const hvm_instance *instance) {
    hvm_statistics statistics;
    OK(hvm_get_statistics(instance, &statistics, &error));
    return statistics;
}

static double time_of(const hvm_instance *instance) {
    double seconds;
    OK(hvm_get_time(instance, &seconds, &error));
    return seconds;
}

static hvm_uint64 ticks_of(const hvm_instance *instance) {
    hvm_uint64 ticks;
    OK(hvm_get_ticks(instance, &ticks, &error));
    return ticks;
}

static int has_hit(const hvm_instance *ball) {
    hvm_channel hit;
    int has_fired;
    OK(hvm_find_channel(program_of(ball), "hit", &hit, &error));
    OK(hvm_has_fired(ball, &hit, &has_fired, &error));
    return has_fired;
}

static void the_ball_bounces_between_ticks_until_it_rests(hvm_solver solver) {
    static const struct {
        hvm_uint64 ticks;
        double time, speed;
    } bounces[] = {{1, 0.5, 2}, {2, 1, 1}, {3, 1.25, 0.5}, {3, 1.375, 0.25}};
    hvm_instance *ball = exact_ball(solver);
    size_t before = heap_activity(), index;
    hvm_info info;
    OK(hvm_program_info(program_of(ball), &info, &error));
    CHECK(info.solver == solver && info.events == HVM_EVENTS_EXACT);
    for (index = 0; index < COUNT(bounces); index++) {
        OK(hvm_run_to_step(ball, 10, &error));
        GIVES("bounce", hvm_step_text(ball, 0, HVM_STEP_TRANSITION, TEXT, &error));
        CHECK(ticks_of(ball) == bounces[index].ticks && has_hit(ball));
        NEAR(time_of(ball), bounces[index].time, BALL_ERROR);
        NEAR(real_of(ball, "speed"), bounces[index].speed, BALL_ERROR);
        CHECK(statistics_of(ball).events == index + 1 && statistics_of(ball).extra_instants >= index + 1);
    }
    FAILS(HVM_FAULT_ZENO, "bounce", hvm_tick(ball, &error));
    NEAR(time_of(ball), REST_TIME, 1e-4 * REST_TIME);
    NEAR(real_of(ball, "height"), 0, BALL_ERROR);
    CHECK(heap_activity() == before);
    OK(hvm_instance_free(ball, &error));
}

static void a_tick_tells_of_channels_but_not_of_steps_between_ticks(hvm_solver solver) {
    hvm_instance *ball = exact_ball(solver);
    size_t count;
    OK(hvm_tick(ball, &error));
    CHECK(!has_hit(ball));
    OK(hvm_tick(ball, &error));
    OK(hvm_step_count(ball, &count, &error));
    CHECK(has_hit(ball) && count == 0 && time_of(ball) == 0.8);
    NEAR(real_of(ball, "height"), 2 * 0.3 - 4 * 0.3 * 0.3, BALL_ERROR);
    OK(hvm_instance_free(ball, &error));
}

/* From the first bounce, two ticks end at the third. */
static void goes_on_like(hvm_instance *ball, const hvm_instance *unbroken) {
    hvm_statistics counts, wanted = statistics_of(unbroken);
    NEAR(time_of(ball), 0.5, BALL_ERROR);
    OK(hvm_run(ball, 2, &error));
    counts = statistics_of(ball);
    CHECK(ticks_of(ball) == 3 && time_of(ball) == time_of(unbroken) && memcmp(&counts, &wanted, sizeof counts) == 0);
    CHECK(real_of(ball, "height") == real_of(unbroken, "height"));
    CHECK(real_of(ball, "speed") == real_of(unbroken, "speed"));
}

static void a_run_continues_to_the_bit_from_between_ticks(hvm_solver solver) {
    static unsigned char saved[4096];
    hvm_instance *unbroken = exact_ball(solver), *ball = exact_ball(solver);
    hvm_snapshot *snapshot;
    size_t size;
    OK(hvm_run(unbroken, 3, &error));
    OK(hvm_snapshot_new(ball, &snapshot, &error));
    OK(hvm_run_to_step(ball, 3, &error));
    OK(hvm_snapshot_into(ball, snapshot, &error));
    OK(hvm_save(ball, saved, sizeof saved, &size, &error));
    goes_on_like(ball, unbroken);
    OK(hvm_restore(ball, snapshot, &error));
    goes_on_like(ball, unbroken);
    OK(hvm_reset(ball, &error));
    OK(hvm_restore_saved(ball, saved, size, &error));
    goes_on_like(ball, unbroken);
    OK(hvm_instance_free(ball, &error));

    ball = instance_with("ball.hbc", options_for(solver, HVM_EVENTS_TICK));
    FAILS(HVM_ERROR_SNAPSHOT, "other options", hvm_restore(ball, snapshot, &error));
    FAILS(HVM_ERROR_SNAPSHOT, "events exact", hvm_restore_saved(ball, saved, size, &error));
    OK(hvm_snapshot_free(snapshot, &error));
    OK(hvm_instance_free(ball, &error));
    OK(hvm_instance_free(unbroken, &error));
}

/* Runs the follower for a second, at a rate that leaves only the cosine by then. */
static hvm_statistics cost_of_following(hvm_solver solver, double rate, double tolerance) {
    hvm_options options = options_for(solver, HVM_EVENTS_DEFAULT);
    hvm_instance *follower;
    hvm_statistics statistics;
    options.rtol = options.atol = &tolerance;
    follower = instance_with("follower.hbc", options);
    set_real(follower, "rate", rate);
    OK(hvm_tick(follower, &error));
    NEAR(real_of(follower, "x"), COSINE_OF_1, 100 * tolerance);
    statistics = statistics_of(follower);
    OK(hvm_instance_free(follower, &error));
    return statistics;
}

static void statistics_tell_which_solver_suits(void) {
    const double slow = 40, fast = 4e5;
    hvm_statistics adaptive = cost_of_following(HVM_SOLVER_ADAPTIVE, fast, 1e-6);
    hvm_statistics stiff = cost_of_following(HVM_SOLVER_STIFF, fast, 1e-6);
    CHECK(adaptive.seems_stiff && adaptive.jacobians == 0);
    CHECK(!stiff.seems_stiff && stiff.jacobians > 0 && stiff.evaluations >= stiff.steps);
    CHECK(100 * stiff.steps < adaptive.steps);
    CHECK(cost_of_following(HVM_SOLVER_STIFF, fast, 1e-11).steps > stiff.steps);
    CHECK(!cost_of_following(HVM_SOLVER_ADAPTIVE, slow, 1e-12).seems_stiff);
}

static void passing_the_step_limit_is_a_fault(void) {
    hvm_options options = options_for(HVM_SOLVER_ADAPTIVE, HVM_EVENTS_DEFAULT);
    hvm_instance *follower;
    options.step_limit = 100;
    follower = instance_with("follower.hbc", options);
    set_real(follower, "rate", 1e6);
    FAILS(HVM_FAULT_SOLVER, "limit", hvm_tick(follower, &error));
    FAILS(HVM_FAULT_SOLVER, "limit", hvm_tick(follower, &error));
    CHECK(ticks_of(follower) == 0 && time_of(follower) > 0 && time_of(follower) < 1);
    OK(hvm_instance_free(follower, &error));
}

static void test_optional_features(void) {
    hvm_solver solver;
    for (solver = HVM_SOLVER_RK4; solver <= HVM_SOLVER_STIFF; solver++) {
        the_ball_bounces_between_ticks_until_it_rests(solver);
        a_tick_tells_of_channels_but_not_of_steps_between_ticks(solver);
        a_run_continues_to_the_bit_from_between_ticks(solver);
    }
    statistics_tell_which_solver_suits();
    passing_the_step_limit_is_a_fault();
}

#elif defined(HVM_BARE_METAL)

static void is_refused_for(const char *feature, hvm_options options) {
    hvm_program *program;
    FAILS(HVM_ERROR_OPTIONS, feature, try_load("ball.hbc", &options, &program));
}

static void test_optional_features(void) {
    is_refused_for("`adaptive`", options_for(HVM_SOLVER_ADAPTIVE, HVM_EVENTS_TICK));
    is_refused_for("`stiff`", options_for(HVM_SOLVER_STIFF, HVM_EVENTS_TICK));
    is_refused_for("`exact-events`", options_for(HVM_SOLVER_RK4, HVM_EVENTS_EXACT));
}

#else

/* Cargo may have given the VM these features for another crate's sake, so neither outcome is certain. */
static void test_optional_features(void) {}

#endif

void test_solvers(void) {
    a_fixed_method_counts_one_step_a_tick();
    tolerances_and_the_step_limit_are_checked_and_reported();
    test_optional_features();
}
