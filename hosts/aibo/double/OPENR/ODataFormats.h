// The test double's types for commands and sensor frames. They have OPEN-R's names and sizes.
#ifndef ODATAFORMATS_H
#define ODATAFORMATS_H

#include <stddef.h>

typedef unsigned short word;
typedef unsigned int longword;
typedef int slongword;
typedef longword OStatus;
typedef longword OPrimitiveID;
typedef longword MemoryRegionID;
typedef longword ODataType;

// Only the first two values are known to be Sony's.
const OStatus oSUCCESS = 0, oFAIL = 2, oNOT_FOUND = 100;

const OPrimitiveID oprimitiveID_UNDEF = 0xffffffff;
const ODataType odataJOINT_COMMAND2 = 259, odataCOMMAND_VECTOR = 1024, odataSENSOR_FRAME_VECTOR = 1025;
const slongword oswitchOFF = 0, oswitchON = 1;
const size_t ocommandMAX_FRAMES = 16, osensorframeMAX_FRAMES = 16;

struct ODataVectorInfo {
    MemoryRegionID memRegionID;
    longword physAddr, offset, totalSize, type, infoOffset, infoSize, maxNumData, numData;
    longword syncKey, wait, optOffset, optSize, padding[3], optional[32];
};

struct OCommandInfo {
    ODataType type;
    OPrimitiveID primitiveID;
    longword frameNumber, numFrames, frameSize, dataOffset, dataSize, padding;

    void Set(ODataType newType, OPrimitiveID id, size_t frames) {
        type = newType;
        primitiveID = id;
        numFrames = static_cast<longword>(frames);
    }
};
typedef OCommandInfo OSensorFrameInfo;

struct OJointCommandValue2 {
    slongword value, padding;
};

struct OCommandData {
    OJointCommandValue2 value[ocommandMAX_FRAMES];
};

struct OSensorValue {
    slongword value;
    word signal, padding[5];
};

struct OJointValue {
    slongword value;
    word signal;
    short pwmDuty;
    slongword refValue;
    word refSignal, padding;
};

struct OSensorFrameData {
    OSensorValue frame[osensorframeMAX_FRAMES];
};

// A header, then an info record for each entry, then a block of data for each.
template <class Data> struct DataVector {
    ODataVectorInfo vectorInfo;

    void SetNumData(size_t count) { vectorInfo.numData = static_cast<longword>(count); }
    OCommandInfo* GetInfo(size_t index) { return reinterpret_cast<OCommandInfo*>(At(vectorInfo.infoOffset)) + index; }
    Data* GetData(size_t index) { return reinterpret_cast<Data*>(At(GetInfo(index)->dataOffset)); }

private:
    char* At(size_t offset) { return reinterpret_cast<char*>(this) + offset; }
};
typedef DataVector<OCommandData> OCommandVectorData;
typedef DataVector<OSensorFrameData> OSensorFrameVectorData;

#endif
