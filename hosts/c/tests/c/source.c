/* Compiling source text. */
#include "support.h"

#ifdef HVM_SOURCE

static const char MODEL[] = "import \"rise.cn\"; const real RATE = 1; settings { period = 1; }\n"
                            "agent Main() { write real x; mode top = Rise(0); }\n"
                            "agent Other() { write real x; mode top = Rise(RATE); }";
static char part[] = "mode Rise(real rate) { write real x; diff { d(x) == rate; } }";

static int supply(void *user, const char *path, const void **contents, size_t *size) {
    *contents = user;
    *size = strlen((char *)user);
    return strcmp(path, "models/rise.cn");
}

static void a_model_compiles_with_imports_constants_and_a_root(void) {
    hvm_constant rate = {"RATE", "3"};
    hvm_compile_options options;
    hvm_compilation *compilation;
    hvm_program *program;
    hvm_instance *instance;
    const void *bytecode;
    size_t size;
    OK(hvm_compile_options_init(&options, &error));
    options.agent = "Other";
    options.constants = &rate;
    options.constant_count = 1;
    options.loader = supply;
    options.user = part;
    OK(hvm_compile("models/main.cn", MODEL, strlen(MODEL), &options, &compilation, &error));
    OK(hvm_compilation_bytecode(compilation, &bytecode, &size, &error));
    OK(hvm_load(bytecode, size, NULL, &program, &error));
    OK(hvm_compilation_free(compilation, &error));
    instance = only_instance(program);
    OK(hvm_run(instance, 2, &error));
    CHECK(real_of(instance, "x") == 6);
    OK(hvm_instance_free(instance, &error));

    OK(hvm_compile("elsewhere/main.cn", MODEL, strlen(MODEL), &options, &compilation, &error));
    FAILS(HVM_ERROR_MODEL, "no such file", hvm_compilation_bytecode(compilation, &bytecode, &size, &error));
    OK(hvm_compilation_free(compilation, &error));
}

static void errors_name_their_place(void) {
    hvm_compilation *compilation;
    OK(hvm_compile("main.cn", MODEL, strlen(MODEL), NULL, &compilation, &error));
    OK(hvm_compilation_messages(compilation, TEXT, &error));
    CHECK(strstr(text, "main.cn:1:") != NULL && strstr(text, "rise.cn") != NULL);
    OK(hvm_compilation_free(compilation, &error));
    FAILS(HVM_ERROR_ARGUMENT, "`file_name` is NULL", hvm_compile(NULL, "", 0, NULL, &compilation, &error));
}

void test_source(void) {
    a_model_compiles_with_imports_constants_and_a_root();
    errors_name_their_place();
}

#endif
