/*
 * A plain host for Cortex-M: it loads the bytecode on standard input, runs it to its end and reads an output on every
 * tick. The library's part of this program is the code that is counted. It writes the least heap with which all that
 * succeeds, the most stack that any attempt took, and the output's last bits.
 */
#include "platform.h"

enum { KIB = 1024, MOST_HEAP = 1024 * KIB, MOST_BYTECODE = 64 * KIB, PAINTED_WORDS = 64 * KIB, PAINT = 0x5AC35AC3 };

static unsigned char bytecode[MOST_BYTECODE], heap[MOST_HEAP];
static size_t bytecode_size;
static hvm_uint64 tick_count;
static const char *output_name;
static union {
    double real;
    hvm_uint64 bits;
} output;

static size_t allocation_count(void) {
    hvm_heap_usage usage;
    require(hvm_get_heap_usage(&usage, &error));
    return usage.allocation_count;
}

static hvm_status run_to_end(hvm_instance *instance, const hvm_variable *variable) {
    hvm_status status = hvm_start(instance, &error);
    size_t allocations = allocation_count();
    for (hvm_uint64 tick = 0; tick < tick_count && status == HVM_OK; tick++) {
        require(hvm_tick(instance, &error));
        require(hvm_get_real(instance, variable, &output.real, &error));
    }
    if (allocation_count() != allocations) fail("a tick has allocated");
    return status;
}

/* It has a frame of its own, which lies in the painted part of the stack. */
static __attribute__((noinline)) int fits_in(size_t heap_bytes) {
    hvm_program *program = NULL;
    hvm_instance *instance = NULL;
    hvm_variable variable;
    require(hvm_heap_init(heap, heap_bytes, &error));
    hvm_status status = hvm_load(bytecode, bytecode_size, NULL, &program, &error);
    if (status == HVM_OK) status = hvm_find_variable(program, output_name, &variable, &error);
    if (status == HVM_OK) status = hvm_instance_new(program, &instance, &error);
    if (status == HVM_OK) status = run_to_end(instance, &variable);
    if (status != HVM_ERROR_MEMORY) require(status);
    require(hvm_instance_free(instance, &error));
    require(hvm_program_free(program, &error));
    return status == HVM_OK;
}

void run_program(void) {
    bytecode_size = read_bytes(bytecode, sizeof bytecode);
    tick_count = read_number();
    output_name = read_word();

    volatile unsigned *top;
    __asm__ volatile("mov %0, sp" : "=r"(top));
    volatile unsigned *deepest = top - PAINTED_WORDS;
    for (volatile unsigned *word = deepest; word < top; word++) *word = PAINT;

    /* Each block that is too small shows that running out is an error which leaves nothing allocated. */
    size_t heap_bytes = KIB;
    while (!fits_in(heap_bytes)) {
        heap_bytes += KIB;
        if (heap_bytes > sizeof heap) fail("no heap is large enough");
    }
    while (*deepest == PAINT) deepest++;

    write_number(heap_bytes);
    write_number((top - deepest) * sizeof *top);
    write_number(output.bits);
}
