#include "ModelFile.h"

#include <stdio.h>
#include <string.h>

#ifndef MEMORY_STICK
#define MEMORY_STICK "/MS"
#endif

const char* const ModelFile::PATH = MEMORY_STICK "/OPEN-R/MW/DATA/P/MODEL.HBC";

ModelFile::ModelFile() : size(0), problem(0), isFirstPoll(true), isUnreported(true) {
    memset(bytes, 0, sizeof bytes);
}

bool ModelFile::Poll() {
    const bool isSettled = !Read() || isFirstPoll;
    const bool isNew = isSettled && isUnreported;
    isUnreported = !isSettled;
    isFirstPoll = false;
    return isNew;
}

bool ModelFile::Read() {
    const size_t oldSize = size;
    const char* const oldProblem = problem;
    bool differs = false;
    size = 0;
    FILE* const file = fopen(PATH, "rb");
    problem = file ? 0 : "it cannot be opened";
    while (!problem && !feof(file)) {
        unsigned char chunk[CHUNK];
        const size_t count = fread(chunk, 1, sizeof chunk, file);
        if (ferror(file)) {
            problem = "it cannot be read";
        } else if (count > CAPACITY - size) {
            problem = "it is larger than 128 KiB";
        } else {
            differs = differs || memcmp(bytes + size, chunk, count) != 0;
            memcpy(bytes + size, chunk, count);
            size += count;
        }
    }
    if (file) fclose(file);
    return differs || size != oldSize || problem != oldProblem;
}
