#include "platform.h"

enum { STANDARD_INPUT = 0, STANDARD_OUTPUT = 1, BUFFER_BYTES = 65536, LONGEST_WORD = 1024 };

#if __STDC_HOSTED__

#include <unistd.h>

#elif defined(__wasm__)

/* wasm.mjs supplies these. */
long read(int file, void *bytes, size_t count);
long write(int file, const void *bytes, size_t count);
_Noreturn void _exit(int status);

#else

/* qemu's user mode answers Linux system calls, whatever the code was built for. */
#if defined(__mips__)
enum { FIRST_SYSTEM_CALL = 4000 };

static long system_call(long number, long first, long second, long third) {
    register long result __asm__("$2") = number;
    register long a0 __asm__("$4") = first, a1 __asm__("$5") = second, a2 __asm__("$6") = third;
    register long has_failed __asm__("$7");
    __asm__ volatile("syscall"
                     : "+r"(result), "=r"(has_failed)
                     : "r"(a0), "r"(a1), "r"(a2)
                     : "$1", "$3", "$8", "$9", "$10", "$11", "$12", "$13", "$14", "$15", "$24", "$25", "hi", "lo",
                       "memory");
    return has_failed ? -1 : result;
}
#elif defined(__thumb__)
enum { FIRST_SYSTEM_CALL = 0 };

static long system_call(long number, long first, long second, long third) {
    register long r0 __asm__("r0") = first, r1 __asm__("r1") = second, r2 __asm__("r2") = third;
    register long r7 __asm__("r7") = number;
    __asm__ volatile("svc 0" : "+r"(r0) : "r"(r1), "r"(r2), "r"(r7) : "memory");
    return r0;
}
#endif

enum { EXIT = FIRST_SYSTEM_CALL + 1, READ = FIRST_SYSTEM_CALL + 3, WRITE = FIRST_SYSTEM_CALL + 4 };

static long read(int file, void *bytes, size_t count) { return system_call(READ, file, (long)bytes, count); }

static long write(int file, const void *bytes, size_t count) { return system_call(WRITE, file, (long)bytes, count); }

static _Noreturn void _exit(int status) {
    for (;;) system_call(EXIT, status, 0, 0);
}

#endif

hvm_error error;

static char output[BUFFER_BYTES];
static size_t output_length;

static void flush(void) {
    for (size_t written = 0; written < output_length;) {
        long count = write(STANDARD_OUTPUT, output + written, output_length - written);
        if (count <= 0) _exit(1);
        written += count;
    }
    output_length = 0;
}

void write_text(const char *text) {
    for (; *text; text++) {
        if (output_length == sizeof output) flush();
        output[output_length++] = *text;
    }
}

void write_number(hvm_uint64 number) {
    char text[sizeof " ffffffffffffffff"], *start = text + sizeof text;
    *--start = '\0';
    do *--start = "0123456789abcdef"[number & 15];
    while (number >>= 4);
    *--start = ' ';
    write_text(start);
}

void fail(const char *reason) {
    write_text("\nfailed: ");
    write_text(reason);
    write_text("\n");
    flush();
    _exit(1);
}

void require(hvm_status status) {
    if (status != HVM_OK) fail(error.message);
}

/* NUL at the end of the input. */
static char read_character(void) {
    static char input[BUFFER_BYTES];
    static long position, length;
    if (position == length) {
        position = 0;
        length = read(STANDARD_INPUT, input, sizeof input);
        if (length < 0) fail("standard input cannot be read");
    }
    return length ? input[position++] : '\0';
}

const char *read_word(void) {
    static char word[LONGEST_WORD + 1];
    size_t length = 0;
    for (char character; (character = read_character());) {
        if (character == ' ' || character == '\n') {
            if (length) break;
        } else if (length < LONGEST_WORD) {
            word[length++] = character;
        } else {
            fail("a word is too long");
        }
    }
    word[length] = '\0';
    return word;
}

hvm_uint64 read_number(void) {
    hvm_uint64 number = 0;
    for (const char *digit = read_word(); *digit; digit++) {
        number = number << 4 | (*digit <= '9' ? *digit - '0' : *digit - 'a' + 10);
    }
    return number;
}

size_t read_bytes(unsigned char *bytes, size_t capacity) {
    size_t count = read_number();
    if (count > capacity) fail("there is no room for the bytes");
    for (size_t index = 0; index < count; index++) bytes[index] = read_number();
    return count;
}

#ifdef HVM_BARE_METAL
static void report_panic(void *user, const char *message) {
    (void)user;
    fail(message);
}
#endif

/* Without a C library, the linker is told to start here. */
int main(void) {
#ifdef HVM_BARE_METAL
    hvm_set_panic_handler(report_panic, NULL);
#endif
    run_program();
    flush();
    _exit(0);
}
