// The OPEN-R object that runs a model on the robot. stub.cfg names its services and their handlers.
#ifndef HVM_CONTROLLER_H
#define HVM_CONTROLLER_H

#include <OPENR/ODataFormats.h>
#include <OPENR/OObject.h>
#include <OPENR/OObserver.h>
#include <OPENR/OSubject.h>
#include <OPENR/RCRegion.h>

#include "Design.h"
#include "Motion.h"
#include "def.h"

class HvmController : public OObject {
public:
    HvmController();
    virtual ~HvmController() {}

    virtual OStatus DoInit(const OSystemEvent& event);
    virtual OStatus DoStart(const OSystemEvent& event);
    virtual OStatus DoStop(const OSystemEvent& event);
    virtual OStatus DoDestroy(const OSystemEvent& event);

    // The joints have played a command vector out.
    void Ready(const OReadyEvent& event);

    // The sensors have new frames.
    void Notify(const ONotifyEvent& event);

    OSubject* subject[numOfSubject];
    OObserver* observer[numOfObserver];

private:
    // Two short vectors put commands 32 to 64 ms ahead of the joints, so a paw stops soon after it lands.
    enum { REGION_COUNT = 2, FRAMES_PER_VECTOR = 4 };

    enum Phase { STOPPED, AWAITING_JOINTS, COMMANDING_MEASURED_POSE, MOVING };

    bool OpenPrimitives();
    bool NewRegions();
    void CommandMeasuredPose();
    void EnableGains();
    void RefillFreeRegions();
    void WriteFrame(RCRegion* region, int frame, const Pose& pose);
    void Send(RCRegion* region);

    const Design* design;
    Phase phase;
    OPrimitiveID primitiveIDs[PRIMITIVE_COUNT];
    int readings[PRIMITIVE_COUNT];
    RCRegion* regions[REGION_COUNT];
    MemoryRegionID memoryIDs[REGION_COUNT];
    Motion motion;
};

#endif
