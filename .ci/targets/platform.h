/* The little that the programs in this folder need of a platform. Three of the targets have no C library. */
#ifndef PLATFORM_H
#define PLATFORM_H

#include <stddef.h>

#include "hvm.h"

/* The next word of standard input, which is empty at its end. It is valid until the next call. */
const char *read_word(void);

/* A word in hexadecimal. */
hvm_uint64 read_number(void);

/* A count, and then that many numbers. Returns the count. */
size_t read_bytes(unsigned char *bytes, size_t capacity);

void write_text(const char *text);

/* A space, and then the number in hexadecimal. */
void write_number(hvm_uint64 number);

/* Writes why, and ends the program with a failure. */
_Noreturn void fail(const char *reason);

/* Every call of hvm shares this. */
extern hvm_error error;

/* Fails with the message in `error`, unless the status is HVM_OK. */
void require(hvm_status status);

/* What each program defines in place of `main`. */
void run_program(void);

#endif
