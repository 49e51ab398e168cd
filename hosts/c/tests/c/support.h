/* What the tests of hvm.h share. They are C89 and C++98, and run in a folder that holds the compiled models. */
#ifndef SUPPORT_H
#define SUPPORT_H

#include <hvm.h>
#include <string.h>

#define COUNT(array) (sizeof(array) / sizeof *(array))

#define CHECK(condition) check((condition) != 0, #condition, __FILE__, __LINE__)
#define OK(call) check_status(call, HVM_OK, NULL, #call, __FILE__, __LINE__)
/* The call must give this status, and a message with `part` in it. */
#define FAILS(status, part, call) check_status(call, status, part, #call, __FILE__, __LINE__)
/* The call must write this text to TEXT. */
#define GIVES(expected, call) (OK(call), CHECK(strcmp(text, expected) == 0 && length == strlen(expected)))
#define TEXT text, sizeof text, &length

extern hvm_error error;
extern char text[1024];
extern size_t length;
/* Every test runs on each back end. */
extern hvm_backend backend;

void check(int holds, const char *source, const char *file, int line);
void check_status(hvm_status found, hvm_status wanted, const char *part, const char *source, const char *file,
                  int line);

hvm_options default_options(void);
hvm_status try_load(const char *path, const hvm_options *options, hvm_program **program);
hvm_program *load(const char *path);
/* Makes an instance and gives up the program, which the instance keeps alive. */
hvm_instance *only_instance(hvm_program *program);
const hvm_program *program_of(const hvm_instance *instance);
hvm_variable variable_of(const hvm_instance *instance, const char *path);
double real_of(const hvm_instance *instance, const char *path);
void set_real(hvm_instance *instance, const char *path, double value);
/* It changes with every allocation and every free. */
size_t heap_activity(void);

void test_programs(void);
void test_instances(void);
void test_solvers(void);
void test_syscalls(void);
void test_misuse(void);
void test_memory(void);
void test_threads(void);
void test_source(void);
void test_bare_metal(void);

#endif
