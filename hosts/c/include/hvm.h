/*
 * hvm: an embeddable, deterministic virtual machine for hybrid systems. This header is C89 and C++98.
 *
 * `hvm build` compiles a model to bytecode. A host loads that into a program, makes an instance of it, looks up the
 * variables that it needs, and ticks the instance once per period:
 *
 *     hvm_load(bytecode, size, NULL, &program, &error);
 *     hvm_find_variable(program, "temperature", &temperature, &error);
 *     hvm_find_variable(program, "heating", &heating, &error);
 *     hvm_instance_new(program, &instance, &error);
 *     for (;;) {
 *         hvm_set_real(instance, &temperature, &measured, &error);
 *         hvm_tick(instance, &error);
 *         hvm_get_bool(instance, &heating, &is_on, &error);
 *     }
 *
 * Errors     A function that can fail returns a status and takes a `hvm_error *` last. On failure it fills that in,
 *            unless it is NULL, and sets any handle that it would have made to NULL. On success it leaves it alone.
 *            Any other pointer may be NULL only where this header says so.
 * Ownership  Each handle that hvm makes is yours until you pass it to its `_free` function, which accepts NULL. They
 *            may be freed in any order. Using a handle after that is undefined. hvm keeps no pointer that you pass
 *            beyond the call, except the functions and user pointers of syscalls, and the heap on bare metal.
 * Threads    A program never changes, and any number of threads may use it at once. Any other handle may move between
 *            threads, but only one may use it at a time. There is no thread-local state.
 * Real time  Lookups, gets, sets, posts, ticks and reading steps and modes do not allocate or lock, even at a fault.
 *            A call that is refused may allocate for its message.
 * Doubles    They cross only through pointers, so a soft-float library can be linked with a hard-float host. Results do
 *            not depend on the thread's rounding mode or on flushing to zero.
 * Text       It is UTF-8 and ends in a NUL. A function that gives text takes `text`, `capacity` and `length`. It stores
 *            the whole length, without the NUL, in `*length` unless that is NULL. If the text and its NUL do not fit,
 *            it writes what does and returns HVM_ERROR_CAPACITY. To ask only for the length, pass NULL and 0.
 * Growth     Later releases add constants and give meaning to `reserved` members. No structure changes its size.
 *
 * Define HVM_SOURCE if the library was built with the feature `source`, and HVM_BARE_METAL if it was built without
 * `std`. The pkg-config and CMake files define HVM_SOURCE for you.
 */
#ifndef HVM_H
#define HVM_H

#include <limits.h>
#include <stddef.h>

#if UINT_MAX != 0xFFFFFFFF
#error "hvm needs an int of 32 bits"
#endif

#ifdef __cplusplus
extern "C" {
#endif

/* C89 has no name for an integer of 64 bits. */
#if ULONG_MAX > 0xFFFFFFFF
typedef unsigned long hvm_uint64;
#elif defined(__GNUC__)
typedef unsigned int hvm_uint64 __attribute__((__mode__(__DI__)));
#elif defined(_MSC_VER)
typedef unsigned __int64 hvm_uint64;
#else
typedef unsigned long long hvm_uint64;
#endif

/* ---- Version and errors ------------------------------------------------------------------------------------------ */

#define HVM_VERSION "0.1.0"

/* The version of the library, to compare with HVM_VERSION. The text is static. */
const char *hvm_version(void);

/* Every set of constants has the type int, since compilers disagree about the size of an enum. */
typedef int hvm_status;
enum {
    HVM_OK = 0,

    HVM_ERROR_ARGUMENT = 1, /* A null pointer, a handle of another type, or an index or a constant out of range. */
    HVM_ERROR_BUSY = 2,     /* A syscall has called back into the instance that is waiting for it. */
    HVM_ERROR_CAPACITY = 3, /* The buffer is too small. */
    HVM_ERROR_BYTECODE = 4, /* The bytes are not bytecode that this release reads. */
    HVM_ERROR_MODEL = 5,    /* The model breaks a rule of the language. */
    HVM_ERROR_LIMIT = 6,    /* The model is beyond one of hvm's limits or one of yours. */
    HVM_ERROR_MEMORY = 7,   /* An allocation failed. */
    HVM_ERROR_OPTIONS = 8,  /* The options cannot be met. */
    HVM_ERROR_NAME = 9,     /* There is nothing of that name, or it was looked up in another program. */
    HVM_ERROR_VALUE = 10,   /* A value is missing, has the wrong type, is outside its range or cannot be set now. */
    HVM_ERROR_SYSCALL = 11, /* The syscalls do not fit the model, or a signature is not valid. */
    HVM_ERROR_SNAPSHOT = 12, /* A snapshot cannot be taken, is damaged, or is of another program. */
    HVM_ERROR_INTERNAL = 13, /* A bug in hvm. Free the handles that the call was given. */

    /*
     * Every status from HVM_FAULT up means that the run has stopped. Nothing was published for that instant. The state
     * can still be read, and every tick repeats the fault until the instance is reset or restored.
     */
    HVM_FAULT = 100,
    HVM_FAULT_INVARIANT = 101,  /* An invariant is false and no transition helped. */
    HVM_FAULT_BLOCKED = 102,    /* No transition is enabled at an entry or a named exit, or such transitions cycle. */
    HVM_FAULT_NOT_FINITE = 103, /* A variable is NaN or infinite, or a guard or an invariant compares a NaN. */
    HVM_FAULT_ARITHMETIC = 104, /* Integer overflow, whole division by zero, or an index out of range. */
    HVM_FAULT_CONFLICT = 105,   /* Two active equations define one variable, or active equations form a loop. */
    HVM_FAULT_HOST = 106,       /* A syscall failed, or an input is NaN or outside its range. */
    HVM_FAULT_ZENO = 107,       /* Instants between ticks, or the switches of an equation, accumulate. */
    HVM_FAULT_SOLVER = 108      /* The solver cannot meet its tolerance, or cannot stay in the domain of a function. */
};

/* The name of a status, such as "HVM_ERROR_NAME", or "unknown". The text is static. */
const char *hvm_status_name(hvm_status status);

#define HVM_MESSAGE_CAPACITY 2048

/* Why a call failed. It needs no initialising and no freeing. Where the stack is small, make it static. */
typedef struct hvm_error {
    hvm_status status;
    char message[HVM_MESSAGE_CAPACITY]; /* For people. It may have several lines, and ends in "..." if cut short. */
} hvm_error;

/* ---- Values and syscalls ----------------------------------------------------------------------------------------- */

typedef int hvm_type;
enum { HVM_VOID = 0, HVM_REAL = 1, HVM_INT = 2, HVM_BOOL = 3, HVM_TEXT = 4 };

typedef struct hvm_value {
    union {
        double real;
        int integer;
        int boolean;      /* hvm gives 0 or 1, and takes anything but 0 as true. */
        const char *text; /* Only as the argument of a syscall, from a binding. Valid until the syscall returns. */
    } as;
    hvm_type type;
    int reserved;
} hvm_value;

/* An exact fraction of a second: 8 ms is {8, 1000}. */
typedef struct hvm_duration {
    hvm_uint64 numerator;
    hvm_uint64 denominator;
} hvm_duration;

/*
 * A function of the host. The arguments have the types in its signature. `result` is zero and already has its type, so
 * set only the member of `result->as`. Return 0, or a code of your own for the message of HVM_FAULT_HOST.
 *
 * It runs on the thread that ticks, so on several at once if instances of its program do. It must return: no longjmp
 * and no exception. It may use other instances; a call on its own, hvm_instance_free included, is HVM_ERROR_BUSY. One
 * that is used in an equation or a guard must be pure, since hvm calls it as often as it finds convenient, and also
 * at trial points that the run never passes through.
 */
typedef int (*hvm_function)(void *user, const hvm_value *arguments, size_t count, hvm_value *result);

typedef struct hvm_syscall {
    const char *signature; /* As in an `extern`, with `text` as a further type: "void set_joint(text, int)". */
    hvm_function function;
    void *user; /* Passed to the function. It must stay valid while any instance runs the program. May be NULL. */
} hvm_syscall;

/* ---- Programs ---------------------------------------------------------------------------------------------------- */

/* A model that is verified, planned and ready to run. */
typedef struct hvm_program hvm_program;

/*
 * HVM_SOLVER_ADAPTIVE, HVM_SOLVER_STIFF and HVM_EVENTS_EXACT need the features `adaptive`, `stiff` and `exact-events`,
 * which the default build has. Without its feature, each makes hvm_load give HVM_ERROR_OPTIONS.
 */
typedef int hvm_solver;
enum {
    HVM_SOLVER_DEFAULT = 0,
    HVM_SOLVER_EULER = 1,
    HVM_SOLVER_RK4 = 2,
    HVM_SOLVER_ADAPTIVE = 3, /* A Taylor method with error control. */
    HVM_SOLVER_STIFF = 4     /* An implicit method with error control, for time scales that lie far apart. */
};

typedef int hvm_events;
enum {
    HVM_EVENTS_DEFAULT = 0,
    HVM_EVENTS_TICK = 1, /* Guards are looked at once per period, as a controller does. */
    HVM_EVENTS_EXACT = 2 /* There is also an instant between ticks wherever a guard turns true. It samples no inputs. */
};

/* AUTO is the JIT where the build, the CPU and the system allow it, and otherwise the interpreter. */
typedef int hvm_backend;
enum { HVM_BACKEND_AUTO = 0, HVM_BACKEND_JIT = 1, HVM_BACKEND_INTERPRETER = 2 };

/* How to load a program. Call hvm_options_init, and then set what you need. */
typedef struct hvm_options {
    hvm_duration period;         /* The time from one tick to the next. {0, 0} keeps the bytecode's. */
    hvm_uint64 work_limit;       /* The most that `work_per_tick` may be. 0 is no limit. */
    size_t memory_limit;         /* The most bytes for the program and one instance together. 0 is no limit. */
    const hvm_syscall *syscalls; /* The model's externs and bindings resolve against these, by name and signature. */
    size_t syscall_count;
    hvm_solver solver; /* HVM_SOLVER_DEFAULT keeps the bytecode's. */
    hvm_backend backend;
    int ignores_bindings;        /* Leaves out the bytecode's bindings, so that you set inputs and read outputs. */
    int allows_missing_syscalls; /* Loads even if the table lacks some. Calling one of those is a fault. */
    hvm_uint64 step_limit;       /* The most solver steps and extra instants in one tick. 0 keeps the bytecode's. */
    const double *rtol;          /* The relative tolerance, which may be 0. NULL keeps the bytecode's. */
    const double *atol;          /* The absolute tolerance, likewise. */
    hvm_events events;           /* HVM_EVENTS_DEFAULT keeps the bytecode's. */
    size_t reserved[13];         /* Must be zero. */
} hvm_options;

/* Sets every option to its default. */
hvm_status hvm_options_init(hvm_options *options, hvm_error *error);

/*
 * Loads the bytes of a .hbc file, which need not be trusted. `options` may be NULL. One error lists all the syscalls
 * that are missing or do not match. The bytes, the options and the table may be freed once it returns.
 */
hvm_status hvm_load(const void *bytecode, size_t size, const hvm_options *options, hvm_program **program,
                    hvm_error *error);

/* Gives up your hold on a program. Its instances go on, and its memory is freed with the last of them. */
hvm_status hvm_program_free(hvm_program *program, hvm_error *error);

typedef struct hvm_info {
    hvm_duration period;      /* In lowest terms. */
    hvm_duration until;       /* How long the model asks to run. You decide when to stop. */
    hvm_uint64 work_per_tick; /* A bound, in instructions. An elementary function or a syscall counts as one. */
    hvm_uint64 step_limit;    /* With exact events or error control, `work_per_tick` supposes all of it is used. */
    double rtol;
    double atol;
    size_t program_bytes; /* With its machine code. */
    size_t instance_bytes;
    size_t variable_count; /* With the parameters. */
    size_t mode_count;
    size_t channel_count;
    size_t syscall_count;
    hvm_solver solver;
    hvm_events events;
    hvm_backend backend; /* Never HVM_BACKEND_AUTO. */
    int reserved[31];
} hvm_info;

/* The settings in force, the bounds on memory and work, and the counts for the `_at` functions. */
hvm_status hvm_program_info(const hvm_program *program, hvm_info *info, hvm_error *error);

/* The name of the root agent's definition. */
hvm_status hvm_program_name(const hvm_program *program, char *text, size_t capacity, size_t *length, hvm_error *error);

/* The signature of a syscall that the program uses. */
hvm_status hvm_syscall_at(const hvm_program *program, size_t index, char *text, size_t capacity, size_t *length,
                          hvm_error *error);

/* ---- Variables, modes and channels ------------------------------------------------------------------------------- */

/*
 * A lookup fills in a structure that you own. It holds no pointer: copy it freely, and never free it. It serves every
 * program loaded from the same bytecode. With any other it is HVM_ERROR_NAME, so look names up again after a swap.
 */

typedef int hvm_role;
enum {
    HVM_PARAMETER = 1, /* A parameter of the root agent. */
    HVM_INPUT = 2,     /* The root agent reads it, and you set or post it. */
    HVM_OUTPUT = 3,    /* The root agent writes it. */
    HVM_PRIVATE = 4
};

/* A scalar, an element of an array, or a parameter. */
typedef struct hvm_variable {
    unsigned int key[3]; /* hvm's own. */
    unsigned int index;  /* The same by whatever path it was found. */
    hvm_type type;
    hvm_role role;
    int is_root; /* The path is a name in the root agent itself. */
    int is_port; /* The path is another name of a variable that is made further out. */
} hvm_variable;

/* Finds a path such as "x", "temp[3]" or "car[2].top.gap". */
hvm_status hvm_find_variable(const hvm_program *program, const char *path, hvm_variable *variable, hvm_error *error);
hvm_status hvm_variable_at(const hvm_program *program, size_t index, hvm_variable *variable, hvm_error *error);

/* The path of the declaration that makes a variable. */
hvm_status hvm_variable_name(const hvm_program *program, const hvm_variable *variable, char *text, size_t capacity,
                             size_t *length, hvm_error *error);

/* Every path that hvm_find_variable finds, ports included, each followed by a newline. */
hvm_status hvm_variable_paths(const hvm_program *program, char *text, size_t capacity, size_t *length,
                              hvm_error *error);

/* An instance of a mode. Each has a lower index than those inside it. */
typedef struct hvm_mode {
    unsigned int key[3]; /* hvm's own. */
    unsigned int index;
} hvm_mode;

/* Finds a path such as "top" or "leg[0].top.swing". */
hvm_status hvm_find_mode(const hvm_program *program, const char *path, hvm_mode *mode, hvm_error *error);
hvm_status hvm_mode_at(const hvm_program *program, size_t index, hvm_mode *mode, hvm_error *error);
hvm_status hvm_mode_name(const hvm_program *program, const hvm_mode *mode, char *text, size_t capacity, size_t *length,
                         hvm_error *error);

typedef int hvm_channel_kind;
enum { HVM_CHANNEL = 1, HVM_BROADCAST = 2, HVM_RENDEZVOUS = 3 };

/* A channel of the root agent. You send on an input and receive on an output. */
typedef struct hvm_channel {
    unsigned int key[3]; /* hvm's own. */
    unsigned int index;
    hvm_channel_kind kind;
    hvm_role role;
} hvm_channel;

hvm_status hvm_find_channel(const hvm_program *program, const char *name, hvm_channel *channel, hvm_error *error);
hvm_status hvm_channel_at(const hvm_program *program, size_t index, hvm_channel *channel, hvm_error *error);
hvm_status hvm_channel_name(const hvm_program *program, const hvm_channel *channel, char *text, size_t capacity,
                            size_t *length, hvm_error *error);

/* ---- Instances --------------------------------------------------------------------------------------------------- */

/* One run of a program. It shares its state with no other. */
typedef struct hvm_instance hvm_instance;

/* Makes an instance that has not started. It keeps its program alive. */
hvm_status hvm_instance_new(const hvm_program *program, hvm_instance **instance, hvm_error *error);
hvm_status hvm_instance_free(hvm_instance *instance, hvm_error *error);

/* Lends the program that an instance runs, until the instance is freed or swapped. */
hvm_status hvm_instance_program(const hvm_instance *instance, const hvm_program **program, hvm_error *error);

/*
 * Sets an input, which the next instant samples. Before the start it also sets a parameter, or the initial value of any
 * variable, which then wins over `init` blocks. The type must be the variable's, except that an int widens to a real.
 */
hvm_status hvm_set_real(hvm_instance *instance, const hvm_variable *variable, const double *value, hvm_error *error);
hvm_status hvm_set_int(hvm_instance *instance, const hvm_variable *variable, int value, hvm_error *error);
hvm_status hvm_set_bool(hvm_instance *instance, const hvm_variable *variable, int value, hvm_error *error);
hvm_status hvm_set_value(hvm_instance *instance, const hvm_variable *variable, const hvm_value *value,
                         hvm_error *error);

/* The value after the last instant. An input has the value that was last sampled. The type must be the variable's. */
hvm_status hvm_get_real(const hvm_instance *instance, const hvm_variable *variable, double *value, hvm_error *error);
hvm_status hvm_get_int(const hvm_instance *instance, const hvm_variable *variable, int *value, hvm_error *error);
hvm_status hvm_get_bool(const hvm_instance *instance, const hvm_variable *variable, int *value, hvm_error *error);
hvm_status hvm_get_value(const hvm_instance *instance, const hvm_variable *variable, hvm_value *value,
                         hvm_error *error);

/*
 * The range that the model states for a variable, or the two infinities. If it depends on parameters, it is known once
 * the instance is prepared or started.
 */
hvm_status hvm_get_range(const hvm_instance *instance, const hvm_variable *variable, double *low, double *high,
                         hvm_error *error);

/* Offers a send on an input channel at the next instant. If nothing takes it there, it is dropped. */
hvm_status hvm_post(hvm_instance *instance, const hvm_channel *channel, hvm_error *error);

/*
 * Whether a transition on a channel fired in the last tick, the instants between ticks included. After hvm_run_to_step
 * and hvm_react, only the last instant counts.
 */
hvm_status hvm_has_fired(const hvm_instance *instance, const hvm_channel *channel, int *has_fired, hvm_error *error);

/* ---- Running ----------------------------------------------------------------------------------------------------- */

/* Computes the defaults, initial values and ranges that depend on parameters, so that you can read them early. */
hvm_status hvm_prepare(hvm_instance *instance, hvm_error *error);

/* Runs the `init` blocks, enters every top mode and has the instant at time 0. If you do not, the first tick does. */
hvm_status hvm_start(hvm_instance *instance, hvm_error *error);

/* Starts at a later time, which must be a multiple of the period. */
hvm_status hvm_start_at(hvm_instance *instance, const hvm_duration *time, hvm_error *error);

/* Advances to the next tick: a flow, and then an instant. With exact events, the flow may have instants of its own. */
hvm_status hvm_tick(hvm_instance *instance, hvm_error *error);

/* Advances by many ticks without returning between them. */
hvm_status hvm_run(hvm_instance *instance, hvm_uint64 ticks, hvm_error *error);

/*
 * Like hvm_run, but returns after the first instant in which an agent takes a step. With exact events that may lie
 * between two ticks. The rest of that tick then counts as the first tick of the next call that advances.
 */
hvm_status hvm_run_to_step(hvm_instance *instance, hvm_uint64 at_most_ticks, hvm_error *error);

/* Has another instant without advancing time, so that the model answers new inputs and posts at once. */
hvm_status hvm_react(hvm_instance *instance, hvm_error *error);

/* Makes an instance equal to a new one: not started, and with nothing set. It allocates only after a fault. */
hvm_status hvm_reset(hvm_instance *instance, hvm_error *error);

/*
 * The whole periods that have passed, and the time in seconds. At a tick, that is the double nearest to the ticks times
 * the period. It is later if hvm_run_to_step or a fault has stopped the run between two ticks.
 */
hvm_status hvm_get_ticks(const hvm_instance *instance, hvm_uint64 *ticks, hvm_error *error);
hvm_status hvm_get_time(const hvm_instance *instance, double *seconds, hvm_error *error);

typedef struct hvm_statistics {
    hvm_uint64 steps;          /* The steps that the solver has accepted. */
    hvm_uint64 rejections;     /* Those that it has had to try again, shorter. */
    hvm_uint64 evaluations;    /* How often it has evaluated the derivatives. A Taylor series counts once. */
    hvm_uint64 jacobians;      /* How often it has made and factored a Jacobian. */
    hvm_uint64 events;         /* The instants in which an agent has stepped. */
    hvm_uint64 extra_instants; /* The instants between ticks, with or without steps. */
    hvm_uint64 restarts;       /* How often an instant has changed the flow, so that the solver began anew. */
    int seems_stiff;           /* Stability has kept most of many steps short, so HVM_SOLVER_STIFF would be faster. */
    int reserved[17];
} hvm_statistics;

/* What the run has cost so far. Snapshots hold the counts, and a swap starts those of the solver again. */
hvm_status hvm_get_statistics(const hvm_instance *instance, hvm_statistics *statistics, hvm_error *error);

/* ---- Active modes and steps -------------------------------------------------------------------------------------- */

hvm_status hvm_is_active(const hvm_instance *instance, const hvm_mode *mode, int *is_active, hvm_error *error);

/* The path of a mode's active submodes, such as "swing.up". It is empty if the mode has none or is not active. */
hvm_status hvm_active_path(const hvm_instance *instance, const hvm_mode *mode, char *text, size_t capacity,
                           size_t *length, hvm_error *error);

/*
 * How many steps agents took in the last instant. One that faulted has none. After hvm_tick or hvm_run, the last
 * instant is that of the tick, so advance with hvm_run_to_step to see the steps between ticks too.
 */
hvm_status hvm_step_count(const hvm_instance *instance, size_t *count, hvm_error *error);

/* The innermost mode that an agent left in a step, and the one that it came to rest in. */
hvm_status hvm_step_at(const hvm_instance *instance, size_t index, hvm_mode *from, hvm_mode *to, hvm_error *error);

typedef int hvm_step_part;
enum {
    HVM_STEP_AGENT = 1,      /* The agent's path, or the name of its definition if it is the root. */
    HVM_STEP_TRANSITION = 2, /* The name of the step's first transition, which may be empty. */
    HVM_STEP_FROM = 3,       /* The path of the agent's active modes before the step, below its top mode. */
    HVM_STEP_TO = 4          /* The same after the step. */
};

hvm_status hvm_step_text(const hvm_instance *instance, size_t index, hvm_step_part part, char *text, size_t capacity,
                         size_t *length, hvm_error *error);

/* ---- Snapshots --------------------------------------------------------------------------------------------------- */

/* A copy of an instance's state in memory. It needs neither the instance nor the program to stay alive. */
typedef struct hvm_snapshot hvm_snapshot;

hvm_status hvm_snapshot_new(const hvm_instance *instance, hvm_snapshot **snapshot, hvm_error *error);
hvm_status hvm_snapshot_free(hvm_snapshot *snapshot, hvm_error *error);

/* Copies the state over an earlier snapshot of the same program, without allocating. */
hvm_status hvm_snapshot_into(const hvm_instance *instance, hvm_snapshot *snapshot, hvm_error *error);

/*
 * Goes back to a snapshot of any instance of the same bytecode, loaded with the same period, solver, events and
 * bindings, and with the same tolerances if the run uses them. It continues to the bit, also from between two ticks.
 * It allocates only after a fault.
 */
hvm_status hvm_restore(hvm_instance *instance, const hvm_snapshot *snapshot, hvm_error *error);

/*
 * Writes the state as versioned bytes, which any CPU, back end and later release can restore, and stores their count in
 * `*size`. If they do not fit, it writes none and returns HVM_ERROR_CAPACITY. To ask only for the size, pass NULL and
 * 0. An instance that has faulted cannot be saved.
 */
hvm_status hvm_save(const hvm_instance *instance, void *bytes, size_t capacity, size_t *size, hvm_error *error);

/*
 * Goes back to saved bytes, which need not be trusted. If they are refused, the instance is untouched. A solver's
 * history from another release is dropped, and the run then continues within the solver's error, not to the bit.
 */
hvm_status hvm_restore_saved(hvm_instance *instance, const void *bytes, size_t size, hvm_error *error);

/* ---- Swapping ---------------------------------------------------------------------------------------------------- */

/* The list of what did not carry over in a swap. */
typedef struct hvm_changes hvm_changes;

/*
 * Goes on with another program. The time, variables, active modes, history, clocks, posts and whatever you have set
 * carry over by name. The present time must be a multiple of the new period. If it fails, the instance is untouched
 * and goes on, even if the status is that of a fault: it is the new program that would have stopped. `changes` may be
 * NULL.
 */
hvm_status hvm_swap(hvm_instance *instance, const hvm_program *program, hvm_changes **changes, hvm_error *error);
hvm_status hvm_changes_free(hvm_changes *changes, hvm_error *error);

typedef int hvm_change_kind;
enum {
    HVM_VARIABLE_DROPPED = 1, /* The new program has no variable or parameter of this name and type. */
    HVM_VARIABLE_ADDED = 2,   /* The old program had none, so it has its initial value. */
    HVM_MODE_DROPPED = 3,     /* This mode was active or in a history, and cannot be in the new program. */
    HVM_AGENT_STARTED = 4,    /* No active mode carried over to this agent, so it has entered through `init`. */
    HVM_POST_DROPPED = 5,     /* This channel was posted, and is no input of the new program. */
    HVM_MODE_ENTERED = 6      /* This mode stays active, but has entered a submode by its default entry. */
};

hvm_status hvm_change_count(const hvm_changes *changes, size_t *count, hvm_error *error);

/* What happened, and as text the path of what it happened to. */
hvm_status hvm_change_at(const hvm_changes *changes, size_t index, hvm_change_kind *kind, char *text, size_t capacity,
                         size_t *length, hvm_error *error);

/* The same as a sentence for a log: "the variable `gain` is new". */
hvm_status hvm_change_message(const hvm_changes *changes, size_t index, char *text, size_t capacity, size_t *length,
                              hvm_error *error);

/* ---- Compiling source text --------------------------------------------------------------------------------------- */
#ifdef HVM_SOURCE

/* Bytecode, or the errors that prevented it, and any warnings. */
typedef struct hvm_compilation hvm_compilation;

/*
 * Supplies a file that a model imports. `path` is the import's text joined to the folder of the importing file. Store
 * the contents and return 0, or return anything else if there are none. hvm copies them before it calls you again.
 */
typedef int (*hvm_loader)(void *user, const char *path, const void **contents, size_t *size);

typedef struct hvm_constant {
    const char *name;
    const char *value; /* Such as "3", "8ms" or "1/60". */
} hvm_constant;

/* Call hvm_compile_options_init, and then set what you need. */
typedef struct hvm_compile_options {
    const char *agent;             /* The root. NULL is `Main`, or else the only agent that no other instantiates. */
    const hvm_constant *constants; /* Values that replace those of the model's constants. */
    size_t constant_count;
    hvm_loader loader; /* NULL refuses every import. */
    void *user;
    size_t reserved[11]; /* Must be zero. */
} hvm_compile_options;

hvm_status hvm_compile_options_init(hvm_compile_options *options, hvm_error *error);

/*
 * Compiles a model without touching the disk. `file_name` is what messages show and imports are relative to. `options`
 * may be NULL. It succeeds even if the model has errors, so that you can read them all.
 */
hvm_status hvm_compile(const char *file_name, const void *source, size_t size, const hvm_compile_options *options,
                       hvm_compilation **compilation, hvm_error *error);
hvm_status hvm_compilation_free(hvm_compilation *compilation, hvm_error *error);

/* Lends the bytecode until the compilation is freed. If there is none, it is HVM_ERROR_MODEL with the first error. */
hvm_status hvm_compilation_bytecode(const hvm_compilation *compilation, const void **bytecode, size_t *size,
                                    hvm_error *error);

/* Every error and warning, as `hvm check` prints them. */
hvm_status hvm_compilation_messages(const hvm_compilation *compilation, char *text, size_t capacity, size_t *length,
                                    hvm_error *error);

#endif

/* ---- Bare metal -------------------------------------------------------------------------------------------------- */
#ifdef HVM_BARE_METAL

/*
 * This build has no JIT, no locks and no atomics. Of a C library it needs at most memcpy, memmove, memset, memcmp (or
 * bcmp) and strlen. All its memory comes from one block. Ticks, gets and sets of different instances may interrupt each
 * other; calls that may allocate or free must not.
 */

/*
 * Gives hvm the block, which needs no alignment and is hvm's until the next call of this function. Until the first,
 * every allocation fails. It is HVM_ERROR_BUSY while any handle is alive.
 */
hvm_status hvm_heap_init(void *block, size_t size, hvm_error *error);

typedef struct hvm_heap_usage {
    size_t used_bytes;       /* Now, with the allocator's headers and padding. */
    size_t peak_bytes;       /* The most since hvm_heap_init. Gaps between allocations come on top of it. */
    size_t allocation_count; /* How often hvm has asked for memory since then. */
    size_t reserved[5];
} hvm_heap_usage;

hvm_status hvm_get_heap_usage(hvm_heap_usage *usage, hvm_error *error);

/*
 * Nothing can unwind here, so a bug in hvm cannot become HVM_ERROR_INTERNAL. hvm calls this handler instead, which
 * should make the machine safe and restart it. If it returns or is NULL, hvm spins (on WebAssembly, traps).
 */
typedef void (*hvm_panic_handler)(void *user, const char *message);
void hvm_set_panic_handler(hvm_panic_handler handler, void *user);

#endif

#ifdef __cplusplus
}
#endif

#endif
