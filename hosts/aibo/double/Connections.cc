#include "Connections.h"

#include <OPENR/OObserver.h>
#include <OPENR/OPENRAPI.h>
#include <OPENR/OSubject.h>
#include <stdlib.h>

#include <deque>
#include <map>
#include <string>

#include "Hardware.h"

namespace {

// Sony's samples queue at most this many. On the robot an overflow silently drops the oldest.
const size_t QUEUE_CAPACITY = 4;
const size_t FRAMES_PER_SENSOR_VECTOR = 4;

struct QueuedVector {
    RCRegion* region;
    std::string contents; // As they were when it was sent.
    size_t framesPlayed;
    bool isNotified;
};

std::map<MemoryRegionID, OCommandVectorData*> commandVectors;
MemoryRegionID nextMemoryID = 1;
std::deque<QueuedVector> queue;
bool areJointsConnected = false;

RCRegion* sensorRegion = 0;
size_t framesRecorded = 0;
bool isObserverReady = false;

template <class Data> DataVector<Data>* NewVector(ODataType type, size_t count) {
    const size_t dataOffset = sizeof(ODataVectorInfo) + count * sizeof(OCommandInfo);
    const size_t size = dataOffset + count * sizeof(Data);
    DataVector<Data>* const vector = static_cast<DataVector<Data>*>(calloc(size, 1));
    if (!vector) abort();
    ODataVectorInfo& header = vector->vectorInfo;
    header.memRegionID = nextMemoryID++;
    header.totalSize = static_cast<longword>(size);
    header.type = type;
    header.infoOffset = sizeof(ODataVectorInfo);
    header.infoSize = sizeof(OCommandInfo);
    header.maxNumData = static_cast<longword>(count);
    for (size_t index = 0; index < count; index++) {
        vector->GetInfo(index)->dataOffset = static_cast<longword>(dataOffset + index * sizeof(Data));
        vector->GetInfo(index)->dataSize = sizeof(Data);
    }
    return vector;
}

OCommandVectorData* CommandsIn(const RCRegion* region) {
    return reinterpret_cast<OCommandVectorData*>(region->Base());
}

void CheckCommands(OCommandVectorData* vector) {
    const ODataVectorInfo& header = vector->vectorInfo;
    if (header.numData == 0 || header.numData > header.maxNumData) {
        Breach("a vector has %u commands, with room for %u", header.numData, header.maxNumData);
    }
    for (size_t index = 0; index < header.numData; index++) {
        const OCommandInfo& info = *vector->GetInfo(index);
        hardware.OpenedJoint(info.primitiveID, "a command");
        if (info.type != odataJOINT_COMMAND2) Breach("a command has the type %u", info.type);
        if (info.numFrames == 0 || info.numFrames > ocommandMAX_FRAMES) {
            Breach("a command has %u frames", info.numFrames);
        }
        if (info.numFrames != vector->GetInfo(0)->numFrames) Breach("the commands of a vector differ in length");
    }
}

bool IsAnyServoOn() {
    for (size_t index = 0; index < hardware.devices.size(); index++) {
        if (hardware.devices[index].isGainSet) return true;
    }
    return false;
}

// The entries of devices that the double lacks have IDs of their own and read as pressed.
RCRegion* NewSensorRegion() {
    OSensorFrameVectorData* const vector = NewVector<OSensorFrameData>(odataSENSOR_FRAME_VECTOR, hardware.sensorCount);
    vector->SetNumData(hardware.sensorCount);
    for (size_t index = 0; index < hardware.sensorCount; index++) {
        vector->GetInfo(index)->Set(0, static_cast<OPrimitiveID>(index), FRAMES_PER_SENSOR_VECTOR);
        for (size_t frame = 0; frame < osensorframeMAX_FRAMES; frame++) {
            vector->GetData(index)->frame[frame].value = oswitchON;
        }
    }
    return new RCRegion(vector->vectorInfo.memRegionID, 0, vector, vector->vectorInfo.totalSize);
}

} // namespace

OStatus OPENR::NewCommandVectorData(size_t count, MemoryRegionID* id, OCommandVectorData** vector) {
    *vector = NewVector<OCommandData>(odataCOMMAND_VECTOR, count);
    *id = (*vector)->vectorInfo.memRegionID;
    commandVectors[*id] = *vector;
    return oSUCCESS;
}

OStatus OPENR::DeleteCommandVectorData(MemoryRegionID id) {
    if (commandVectors.count(id) == 0) Breach("the command vector %u is deleted, but does not exist", id);
    for (size_t index = 0; index < queue.size(); index++) {
        if (CommandsIn(queue[index].region) == commandVectors[id]) Breach("a queued command vector is deleted");
    }
    free(commandVectors[id]);
    commandVectors.erase(id);
    return oSUCCESS;
}

OSubject::~OSubject() {
    for (; !queue.empty(); queue.pop_front()) queue.front().region->RemoveReference();
}

bool OSubject::IsReady() const {
    return areJointsConnected && queue.empty();
}

OStatus OSubject::SetData(RCRegion* region) {
    if (!areJointsConnected) Breach("a vector is sent before the joints are ready");
    if (region->NumberOfReference() > 1) Breach("a region is sent again while it is in use");
    if (queue.size() == QUEUE_CAPACITY) Breach("the queue of command vectors overflows");
    CheckCommands(CommandsIn(region));
    region->AddReference();
    const QueuedVector queued = {region, std::string(region->Base(), region->Size()), 0, false};
    queue.push_back(queued);
    return oSUCCESS;
}

OStatus OSubject::NotifyObservers() {
    for (size_t index = 0; index < queue.size(); index++) queue[index].isNotified = true;
    return oSUCCESS;
}

OStatus OObserver::AssertReady() {
    isObserverReady = true;
    return oSUCCESS;
}

OStatus OObserver::DeassertReady() {
    isObserverReady = false;
    return oSUCCESS;
}

void ConnectJoints() {
    areJointsConnected = true;
}

bool PlayFrame() {
    if (queue.empty()) {
        if (IsAnyServoOn()) Breach("the joints have run out of commands");
        return false;
    }
    QueuedVector& oldest = queue.front();
    if (!oldest.isNotified) Breach("a vector was set, but the observers were not notified");
    if (oldest.contents.compare(0, std::string::npos, oldest.region->Base(), oldest.region->Size()) != 0) {
        Breach("a region is refilled while it is in use");
    }
    OCommandVectorData* const vector = CommandsIn(oldest.region);
    for (size_t index = 0; index < vector->vectorInfo.numData; index++) {
        Device& joint = hardware.OpenedJoint(vector->GetInfo(index)->primitiveID, "a command");
        joint.Play(vector->GetData(index)->value[oldest.framesPlayed].value);
    }
    if (++oldest.framesPlayed < vector->GetInfo(0)->numFrames) return false;
    oldest.region->RemoveReference();
    queue.pop_front();
    return true;
}

RCRegion* RecordSensors() {
    if (!sensorRegion) sensorRegion = NewSensorRegion();
    OSensorFrameVectorData* const vector = reinterpret_cast<OSensorFrameVectorData*>(sensorRegion->Base());
    for (size_t index = 0; index < hardware.devices.size(); index++) {
        const Device& device = hardware.devices[index];
        vector->GetInfo(device.sensorIndex)->primitiveID = device.id;
        vector->GetData(device.sensorIndex)->frame[framesRecorded].value = device.reading;
    }
    framesRecorded = (framesRecorded + 1) % FRAMES_PER_SENSOR_VECTOR;
    if (framesRecorded != 0 || !isObserverReady) return 0;
    isObserverReady = false;
    return sensorRegion;
}

void CheckSensorsWereAcknowledged() {
    if (!isObserverReady) Breach("the sensor handler did not assert ready");
}

void CheckEverythingWasReleased() {
    if (!commandVectors.empty()) Breach("a command vector is never deleted");
    for (size_t index = 0; index < hardware.devices.size(); index++) {
        if (hardware.devices[index].isOpen) Breach("%s is never closed", hardware.devices[index].locator.c_str());
    }
}
