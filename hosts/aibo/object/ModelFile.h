// Watches the bytecode file on the Memory Stick.
#ifndef MODEL_FILE_H
#define MODEL_FILE_H

#include <stddef.h>

class ModelFile {
public:
    static const char* const PATH;

    ModelFile();

    // Reads the file, and says whether it is new. After the first call, new contents must be the same in two calls in
    // a row, so that a copy in progress is not taken for a bad file.
    bool Poll();

    // Makes the next call like the first.
    void Forget() { isFirstPoll = isUnreported = true; }

    // Why the last call could not read the file, or null.
    const char* Problem() const { return problem; }
    const void* Bytes() const { return bytes; }
    size_t Size() const { return size; }

private:
    enum { CAPACITY = 128 * 1024, CHUNK = 512 };

    // Says whether the outcome differs from the one before.
    bool Read();

    unsigned char bytes[CAPACITY];
    size_t size;
    const char* problem;
    bool isFirstPoll;
    bool isUnreported;
};

#endif
