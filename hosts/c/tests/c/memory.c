/* What must not touch the heap. With a C library, link statically and with --wrap for each function wrapped here. */
#include "support.h"

#ifdef HVM_BARE_METAL

size_t heap_activity(void) {
    hvm_heap_usage usage;
    OK(hvm_get_heap_usage(&usage, &error));
    return usage.allocation_count + usage.used_bytes;
}

#else

static __thread size_t calls;

size_t heap_activity(void) { return calls; }

#ifdef __cplusplus
extern "C" {
#endif
void *__real_malloc(size_t size);
void *__real_calloc(size_t count, size_t size);
void *__real_realloc(void *old, size_t size);
void __real_free(void *old);
void *__wrap_malloc(size_t size) { return calls++, __real_malloc(size); }
void *__wrap_calloc(size_t count, size_t size) { return calls++, __real_calloc(count, size); }
void *__wrap_realloc(void *old, size_t size) { return calls++, __real_realloc(old, size); }
void __wrap_free(void *old) { calls++, __real_free(old); }
#ifdef __cplusplus
}
#endif

#endif

void test_memory(void) {
    size_t at_first = heap_activity(), before;
    hvm_instance *tank = only_instance(load("tank.hbc"));
    hvm_snapshot *snapshot;
    hvm_channel open;
    hvm_mode top;
    OK(hvm_snapshot_new(tank, &snapshot, &error));
    before = heap_activity();
    CHECK(before != at_first);

    OK(hvm_find_channel(program_of(tank), "open", &open, &error));
    OK(hvm_find_mode(program_of(tank), "top", &top, &error));
    set_real(tank, "full", 2);
    OK(hvm_run_to_step(tank, 100, &error));
    GIVES("close", hvm_step_text(tank, 0, HVM_STEP_TRANSITION, TEXT, &error));
    OK(hvm_snapshot_into(tank, snapshot, &error));
    OK(hvm_reset(tank, &error));
    OK(hvm_restore(tank, snapshot, &error));
    OK(hvm_post(tank, &open, &error));
    OK(hvm_react(tank, &error));
    GIVES("fill", hvm_active_path(tank, &top, TEXT, &error));
    OK(hvm_tick(tank, &error));
    CHECK(real_of(tank, "top.fill.level") == 0.5);
    set_real(tank, "inflow", -1);
    FAILS(HVM_FAULT_HOST, "inflow", hvm_tick(tank, &error));
    FAILS(HVM_FAULT_HOST, "inflow", hvm_tick(tank, &error));
    CHECK(heap_activity() == before);

    OK(hvm_snapshot_free(snapshot, &error));
    OK(hvm_instance_free(tank, &error));
}
