/* Runs controller.hbc on a few measurements. */
#include <hvm.h>
#include <stdio.h>
#include <stdlib.h>

static hvm_error error;

static void check(hvm_status status) {
    if (status != HVM_OK) {
        fprintf(stderr, "%s\n", error.message);
        exit(EXIT_FAILURE);
    }
}

static hvm_program *load(const char *path) {
    static unsigned char bytecode[65536];
    hvm_program *program;
    size_t size;
    FILE *file = fopen(path, "rb");
    if (file == NULL) {
        perror(path);
        exit(EXIT_FAILURE);
    }
    size = fread(bytecode, 1, sizeof bytecode, file);
    fclose(file);
    check(hvm_load(bytecode, size, NULL, &program, &error));
    return program;
}

int main(void) {
    static const double measured[] = {19.0, 17.5, 20.0, 22.5};
    hvm_program *program = load("controller.hbc");
    hvm_instance *controller;
    hvm_variable temperature, heating;
    size_t index;
    int is_on;

    check(hvm_find_variable(program, "temperature", &temperature, &error));
    check(hvm_find_variable(program, "heating", &heating, &error));
    check(hvm_instance_new(program, &controller, &error));
    for (index = 0; index < sizeof measured / sizeof *measured; index++) {
        check(hvm_set_real(controller, &temperature, &measured[index], &error));
        check(hvm_tick(controller, &error));
        check(hvm_get_bool(controller, &heating, &is_on, &error));
        printf("%.1f degrees: %s\n", measured[index], is_on ? "on" : "off");
    }
    check(hvm_instance_free(controller, &error));
    check(hvm_program_free(program, &error));
    return EXIT_SUCCESS;
}
