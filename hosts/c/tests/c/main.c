#include <stdio.h>
#include <stdlib.h>

#include "support.h"

hvm_error error;
char text[1024];
size_t length;
hvm_backend backend = HVM_BACKEND_INTERPRETER;

void check(int holds, const char *source, const char *file, int line) {
    if (!holds) {
        fprintf(stderr, "%s:%d: %s\n  last message: %s\n  last text: %s\n", file, line, source, error.message, text);
        exit(EXIT_FAILURE);
    }
}

void check_status(hvm_status found, hvm_status wanted, const char *part, const char *source, const char *file,
                  int line) {
    if (found != wanted) fprintf(stderr, "%s instead of %s\n", hvm_status_name(found), hvm_status_name(wanted));
    check(found == wanted, source, file, line);
    check(part == NULL || (error.status == wanted && strstr(error.message, part) != NULL), source, file, line);
    error.status = HVM_OK;
}

hvm_options default_options(void) {
    hvm_options options;
    OK(hvm_options_init(&options, &error));
    options.backend = backend;
    return options;
}

hvm_status try_load(const char *path, const hvm_options *options, hvm_program **program) {
    static unsigned char bytecode[8192];
    size_t size;
    hvm_status status;
    FILE *file = fopen(path, "rb");
    CHECK(file != NULL);
    size = fread(bytecode, 1, sizeof bytecode, file);
    fclose(file);
    status = hvm_load(bytecode, size, options, program, &error);
    /* hvm must not have kept the bytes. */
    memset(bytecode, 0, size);
    return status;
}

hvm_program *load(const char *path) {
    hvm_program *program;
    hvm_options options = default_options();
    OK(try_load(path, &options, &program));
    return program;
}

hvm_instance *only_instance(hvm_program *program) {
    hvm_instance *instance;
    OK(hvm_instance_new(program, &instance, &error));
    OK(hvm_program_free(program, &error));
    return instance;
}

const hvm_program *program_of(const hvm_instance *instance) {
    const hvm_program *program;
    OK(hvm_instance_program(instance, &program, &error));
    return program;
}

hvm_variable variable_of(const hvm_instance *instance, const char *path) {
    hvm_variable variable;
    OK(hvm_find_variable(program_of(instance), path, &variable, &error));
    return variable;
}

double real_of(const hvm_instance *instance, const char *path) {
    hvm_variable variable = variable_of(instance, path);
    double value;
    OK(hvm_get_real(instance, &variable, &value, &error));
    return value;
}

void set_real(hvm_instance *instance, const char *path, double value) {
    hvm_variable variable = variable_of(instance, path);
    OK(hvm_set_real(instance, &variable, &value, &error));
}

static void test_one_backend(void) {
    test_programs();
    test_instances();
    test_solvers();
    test_syscalls();
    test_misuse();
    test_memory();
#ifndef HVM_BARE_METAL
    test_threads();
#endif
}

int main(void) {
#ifdef HVM_BARE_METAL
    test_bare_metal();
#endif
#ifdef HVM_SOURCE
    test_source();
#endif
    test_one_backend();
#ifndef WITHOUT_JIT
    backend = HVM_BACKEND_JIT;
    test_one_backend();
#endif
    puts("passed");
    return EXIT_SUCCESS;
}
