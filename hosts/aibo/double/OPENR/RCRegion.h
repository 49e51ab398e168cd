// The test double's counted reference to shared memory.
#ifndef RCREGION_H
#define RCREGION_H

#include "ODataFormats.h"

class RCRegion {
public:
    RCRegion(MemoryRegionID, size_t, void* start, size_t bytes) : base(start), size(bytes), references(1) {}

    char* Base() const { return static_cast<char*>(base); }
    size_t Size() const { return size; }
    int NumberOfReference() const { return references; }
    void AddReference() { references++; }
    void RemoveReference() {
        if (--references == 0) delete this;
    }

private:
    ~RCRegion() {} // It lives only on the heap.

    void* base;
    size_t size;
    int references;
};

#endif
