/*
 * Follows the commands on standard input and writes all that a host can see, so that two CPUs can be compared as text.
 * Numbers are hexadecimal, and BYTES is a count and then each byte.
 *
 *   load NAME SETTINGS BYTES     Begins a case. The settings are as in hvm_options:
 *                                NUMERATOR DENOMINATOR SOLVER EVENTS RTOL_BITS ATOL_BITS STEP_LIMIT
 *   set PATH REAL_BITS INTEGER   Takes whichever of the two values fits the variable.
 *   post CHANNEL
 *   start, tick COUNT            Writes a line for the instant of each tick. A fault ends the case.
 *   save, restore BYTES
 *   misround                     Rounds upward and flushes subnormals from here on.
 */
#include "platform.h"

enum { HEAP_BYTES = 64 << 20, MOST_BYTES = 1 << 20, LONGEST_TEXT = 4096, MOST_SYSCALLS = 64 };

#if defined(__x86_64__)
#define READ_MODE(mode) (mode = __builtin_ia32_stmxcsr())
#define WRITE_MODE(mode) __builtin_ia32_ldmxcsr(mode)
#define UPWARD_AND_FLUSHING 0xC040
#elif defined(__aarch64__)
#define READ_MODE(mode) __asm__ volatile("mrs %0, fpcr" : "=r"(mode))
#define WRITE_MODE(mode) __asm__ volatile("msr fpcr, %0" : : "r"(mode))
#define UPWARD_AND_FLUSHING 0x01400000
#elif defined(__ARM_FP)
#define READ_MODE(mode) __asm__ volatile("vmrs %0, fpscr" : "=r"(mode))
#define WRITE_MODE(mode) __asm__ volatile("vmsr fpscr, %0" : : "r"(mode))
#define UPWARD_AND_FLUSHING 0x01400000
#elif defined(__mips_hard_float)
#define READ_MODE(mode) __asm__ volatile("cfc1 %0, $31" : "=r"(mode))
#define WRITE_MODE(mode) __asm__ volatile("ctc1 %0, $31" : : "r"(mode))
#define UPWARD_AND_FLUSHING 0x01000002
#else
#define READ_MODE(mode) (mode = 0)
#define WRITE_MODE(mode) fail("this target has no rounding modes")
#define UPWARD_AND_FLUSHING 0
#endif

typedef union {
    double real;
    hvm_uint64 bits;
} real_bits;

static hvm_program *program;
static hvm_instance *instance;
static hvm_info info;
static int has_faulted, is_misrounding;
static unsigned char bytes[MOST_BYTES];

static void misround(void) {
    unsigned long mode;
    READ_MODE(mode);
    mode |= UPWARD_AND_FLUSHING;
    WRITE_MODE(mode);
    is_misrounding = 1;
}

static void require_own_mode(void) {
    unsigned long mode;
    READ_MODE(mode);
    if ((mode & UPWARD_AND_FLUSHING) != UPWARD_AND_FLUSHING) fail("the host did not get its rounding mode back");
}

/* CPUs give a NaN different bits. A variable holds one only after a fault. */
static void write_value(const hvm_value *value) {
    const hvm_uint64 infinity = 0x7FF0000000000000, sign = 0x8000000000000000;
    real_bits real = {value->as.real};
    if (value->type != HVM_REAL) {
        write_number((unsigned)(value->type == HVM_INT ? value->as.integer : value->as.boolean));
    } else if (has_faulted && (real.bits & ~sign) > infinity) {
        write_text(" nan");
    } else {
        write_number(real.bits);
    }
}

static void write_variables(void) {
    for (size_t index = 0; index < info.variable_count; index++) {
        hvm_variable variable;
        hvm_value value;
        require(hvm_variable_at(program, index, &variable, &error));
        require(hvm_get_value(instance, &variable, &value, &error));
        write_value(&value);
    }
}

/* The instants between ticks have no lines of their own, but they show in these counts. */
static void write_statistics(void) {
    hvm_statistics counts;
    if (info.events == HVM_EVENTS_TICK && info.solver <= HVM_SOLVER_RK4) return;
    require(hvm_get_statistics(instance, &counts, &error));
    write_number(counts.steps);
    write_number(counts.evaluations);
    write_number(counts.events);
    write_number(counts.extra_instants);
}

static void write_steps(void) {
    static char text[LONGEST_TEXT];
    size_t count;
    require(hvm_step_count(instance, &count, &error));
    for (size_t index = 0; index < count; index++) {
        write_text("step");
        for (hvm_step_part part = HVM_STEP_AGENT; part <= HVM_STEP_TO; part++) {
            require(hvm_step_text(instance, index, part, text, sizeof text, NULL, &error));
            write_text(" ");
            write_text(text);
        }
        write_text("\n");
    }
}

static void write_instant(hvm_status status) {
    hvm_uint64 ticks;
    real_bits time;
    has_faulted = status >= HVM_FAULT;
    if (has_faulted) {
        write_text(error.message);
        write_text("\n");
    } else {
        require(status);
    }
    require(hvm_get_ticks(instance, &ticks, &error));
    require(hvm_get_time(instance, &time.real, &error));
    write_text("instant");
    write_number(ticks);
    write_number(time.bits);
    write_variables();
    write_statistics();
    write_text("\n");
    write_steps();
    if (is_misrounding) require_own_mode();
}

static int write_call(void *signature, const hvm_value *arguments, size_t count, hvm_value *result) {
    (void)result;
    write_text(signature);
    for (size_t index = 0; index < count; index++) write_value(&arguments[index]);
    write_text("\n");
    return 0;
}

/* Loads twice: to learn the model's syscalls, and then with a table in which each of them writes its arguments. */
static void load_with_syscalls(size_t size, hvm_options *options) {
    static char signatures[MOST_SYSCALLS][LONGEST_TEXT];
    static hvm_syscall table[MOST_SYSCALLS];
    options->allows_missing_syscalls = 1;
    require(hvm_load(bytes, size, options, &program, &error));
    require(hvm_program_info(program, &info, &error));
    if (info.syscall_count == 0) return;
    if (info.syscall_count > MOST_SYSCALLS) fail("the model has too many syscalls");
    for (size_t index = 0; index < info.syscall_count; index++) {
        require(hvm_syscall_at(program, index, signatures[index], LONGEST_TEXT, NULL, &error));
        table[index] = (hvm_syscall){signatures[index], write_call, signatures[index]};
    }
    options->syscalls = table;
    options->syscall_count = info.syscall_count;
    require(hvm_program_free(program, &error));
    require(hvm_load(bytes, size, options, &program, &error));
}

static void load(void) {
    hvm_options options;
    require(hvm_instance_free(instance, &error));
    require(hvm_program_free(program, &error));
    write_text("case ");
    write_text(read_word());
    write_text("\n");
    require(hvm_options_init(&options, &error));
    options.period.numerator = read_number();
    options.period.denominator = read_number();
    options.solver = read_number();
    options.events = read_number();
    real_bits rtol = {.bits = read_number()}, atol = {.bits = read_number()};
    options.rtol = &rtol.real;
    options.atol = &atol.real;
    options.step_limit = read_number();
    load_with_syscalls(read_bytes(bytes, sizeof bytes), &options);
    require(hvm_instance_new(program, &instance, &error));
    has_faulted = 0;
}

static void set(void) {
    hvm_variable variable;
    require(hvm_find_variable(program, read_word(), &variable, &error));
    real_bits real = {.bits = read_number()};
    int integer = read_number();
    if (has_faulted) return;
    require(variable.type == HVM_REAL  ? hvm_set_real(instance, &variable, &real.real, &error)
            : variable.type == HVM_INT ? hvm_set_int(instance, &variable, integer, &error)
                                       : hvm_set_bool(instance, &variable, integer, &error));
}

static void post(void) {
    hvm_channel channel;
    require(hvm_find_channel(program, read_word(), &channel, &error));
    if (!has_faulted) require(hvm_post(instance, &channel, &error));
}

static void start(void) { write_instant(hvm_start(instance, &error)); }

static void tick(void) {
    for (hvm_uint64 count = read_number(); count && !has_faulted; count--) write_instant(hvm_tick(instance, &error));
}

static void save(void) {
    size_t size;
    if (has_faulted) return;
    require(hvm_save(instance, bytes, sizeof bytes, &size, &error));
    write_text("saved");
    write_number(size);
    for (size_t index = 0; index < size; index++) write_number(bytes[index]);
    write_text("\n");
}

static void restore(void) { require(hvm_restore_saved(instance, bytes, read_bytes(bytes, sizeof bytes), &error)); }

static int is_same(const char *left, const char *right) {
    while (*left && *left == *right) left++, right++;
    return *left == *right;
}

static void follow(const char *word) {
    static const struct {
        const char *name;
        void (*run)(void);
    } commands[] = {{"load", load}, {"set", set},   {"post", post},       {"start", start},
                    {"tick", tick}, {"save", save}, {"restore", restore}, {"misround", misround}};
    for (size_t index = 0; index < sizeof commands / sizeof *commands; index++) {
        if (is_same(word, commands[index].name)) {
            commands[index].run();
            return;
        }
    }
    fail("there is no such command");
}

void run_program(void) {
#ifdef HVM_BARE_METAL
    static char heap[HEAP_BYTES];
    require(hvm_heap_init(heap, sizeof heap, &error));
#endif
    for (const char *word; *(word = read_word());) follow(word);
}
