/* The heap in the host's block. The other tests then run in it. */
#include "support.h"

#ifdef HVM_BARE_METAL

static char block[256 * 1024];

static void on_panic(void *user, const char *message) { check(0, message, (char *)user, 0); }

static hvm_heap_usage usage_now(void) {
    hvm_heap_usage usage;
    OK(hvm_get_heap_usage(&usage, &error));
    return usage;
}

/* Makes one of every handle, and frees whatever it has made. */
static hvm_status use_everything(void) {
    hvm_program *program = NULL;
    hvm_instance *tank = NULL;
    hvm_snapshot *snapshot = NULL;
    hvm_changes *changes = NULL;
    hvm_status status = try_load("tank.hbc", NULL, &program);
    if (status == HVM_OK) status = hvm_instance_new(program, &tank, &error);
    if (status == HVM_OK) status = hvm_run(tank, 3, &error);
    if (status == HVM_OK) status = hvm_snapshot_new(tank, &snapshot, &error);
    if (status == HVM_OK) status = hvm_swap(tank, program, &changes, &error);
    hvm_program_free(program, NULL);
    hvm_instance_free(tank, NULL);
    hvm_snapshot_free(snapshot, NULL);
    hvm_changes_free(changes, NULL);
    return status;
}

static void every_block_that_is_too_small_gives_an_error(void) {
    enum { STEP = 32, SMALLEST = 256 };
    size_t size = SMALLEST;
    hvm_status status;
    do {
        size += STEP;
        /* An odd address, since the block needs no alignment. */
        OK(hvm_heap_init(block + 1, size, &error));
        status = use_everything();
        CHECK((status == HVM_OK || status == HVM_ERROR_MEMORY) && usage_now().used_bytes == 0);
    } while (status != HVM_OK && size < sizeof block / 2);
    CHECK(status == HVM_OK && usage_now().peak_bytes <= size && usage_now().peak_bytes > size / 2);
}

void test_bare_metal(void) {
    static char place[] = "a panic";
    hvm_options options = default_options();
    hvm_program *program;
    hvm_set_panic_handler(on_panic, place);
    FAILS(HVM_ERROR_MEMORY, "out of memory", use_everything());
    FAILS(HVM_ERROR_ARGUMENT, "`block` is NULL", hvm_heap_init(NULL, sizeof block, &error));
    FAILS(HVM_ERROR_CAPACITY, "too small", hvm_heap_init(block, 1, &error));
    every_block_that_is_too_small_gives_an_error();

    OK(hvm_heap_init(block, sizeof block, &error));
    CHECK(usage_now().peak_bytes == 0 && usage_now().allocation_count == 0);
    program = load("tank.hbc");
    FAILS(HVM_ERROR_BUSY, "in use", hvm_heap_init(block, sizeof block, &error));
    OK(hvm_program_free(program, &error));
    options.backend = HVM_BACKEND_JIT;
    FAILS(HVM_ERROR_OPTIONS, "JIT", try_load("tank.hbc", &options, &program));
}

#endif
