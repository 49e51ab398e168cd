#include "HvmController.h"

#include <OPENR/OPENRAPI.h>
#include <OPENR/OSyslog.h>
#include <OPENR/core_macro.h>

namespace {

const size_t DESIGN_NAME_CAPACITY = 32;

// Sony's shifts are the same for every joint.
const word PROPORTIONAL_SHIFT = 14;
const word INTEGRAL_SHIFT = 2;
const word DERIVATIVE_SHIFT = 15;

bool Succeeds(OStatus status, const char* call, const char* subject) {
    if (status == oSUCCESS) return true;
    OSYSLOG1((osyslogERROR, "hvm: %s failed for %s with status %u", call, subject, static_cast<unsigned>(status)));
    return false;
}

} // namespace

HvmController::HvmController() : subject(), observer(), design(0), phase(STOPPED), readings(), regions(), memoryIDs() {
    for (int index = 0; index < PRIMITIVE_COUNT; index++) primitiveIDs[index] = oprimitiveID_UNDEF;
}

OStatus HvmController::DoInit(const OSystemEvent&) {
    NEW_ALL_SUBJECT_AND_OBSERVER;
    REGISTER_ALL_ENTRY;
    SET_ALL_READY_AND_NOTIFY_ENTRY;

    char name[DESIGN_NAME_CAPACITY] = "";
    OPENR::GetRobotDesign(name);
    design = Design::Find(name);
    if (!design) {
        OSYSLOG1((osyslogERROR, "hvm: this robot is an `%s`, not an ERS-210 or an ERS-7", name));
        return oFAIL;
    }
    const bool isSetUp = OpenPrimitives() && NewRegions() && motion.Init(design, readings);
    if (isSetUp && Succeeds(OPENR::SetMotorPower(opowerON), "SetMotorPower", name)) return oSUCCESS;
    design = 0;
    return oFAIL;
}

OStatus HvmController::DoStart(const OSystemEvent&) {
    if (!design) return oFAIL;
    phase = AWAITING_JOINTS;
    if (subject[sbjMove]->IsReady()) CommandMeasuredPose();
    ENABLE_ALL_SUBJECT;
    ASSERT_READY_TO_ALL_OBSERVER;
    return oSUCCESS;
}

OStatus HvmController::DoStop(const OSystemEvent&) {
    phase = STOPPED;
    motion.Stop();
    DISABLE_ALL_SUBJECT;
    DEASSERT_READY_TO_ALL_OBSERVER;
    return oSUCCESS;
}

OStatus HvmController::DoDestroy(const OSystemEvent&) {
    DELETE_ALL_SUBJECT_AND_OBSERVER;
    for (int index = 0; index < REGION_COUNT && regions[index]; index++) {
        regions[index]->RemoveReference();
        OPENR::DeleteCommandVectorData(memoryIDs[index]);
    }
    for (int index = 0; index < PRIMITIVE_COUNT; index++) {
        if (primitiveIDs[index] != oprimitiveID_UNDEF) OPENR::ClosePrimitive(primitiveIDs[index]);
    }
    return oSUCCESS;
}

void HvmController::Ready(const OReadyEvent&) {
    if (phase == AWAITING_JOINTS) {
        CommandMeasuredPose();
        return;
    }
    if (phase == COMMANDING_MEASURED_POSE) EnableGains();
    if (phase == MOVING) RefillFreeRegions();
}

// The order of the entries differs between robots, so each is known by its primitive's ID.
void HvmController::Notify(const ONotifyEvent& event) {
    OSensorFrameVectorData* const sensors = reinterpret_cast<OSensorFrameVectorData*>(event.RCData(0)->Base());
    for (size_t entry = 0; entry < sensors->vectorInfo.numData; entry++) {
        const OSensorFrameInfo* const info = sensors->GetInfo(entry);
        for (int index = 0; index < PRIMITIVE_COUNT; index++) {
            if (info->primitiveID != primitiveIDs[index] || info->numFrames == 0) continue;
            readings[index] = sensors->GetData(entry)->frame[info->numFrames - 1].value;
        }
    }
    observer[obsSense]->AssertReady();
}

bool HvmController::OpenPrimitives() {
    for (int index = 0; index < PRIMITIVE_COUNT; index++) {
        const char* const locator = design->primitives[index].locator;
        if (!Succeeds(OPENR::OpenPrimitive(locator, &primitiveIDs[index]), "OpenPrimitive", locator)) return false;
    }
    return true;
}

bool HvmController::NewRegions() {
    for (int index = 0; index < REGION_COUNT; index++) {
        OCommandVectorData* vector = 0;
        const OStatus status = OPENR::NewCommandVectorData(JOINT_COUNT, &memoryIDs[index], &vector);
        if (!Succeeds(status, "NewCommandVectorData", "the joints")) return false;
        const ODataVectorInfo& header = vector->vectorInfo;
        regions[index] = new RCRegion(header.memRegionID, header.offset, vector, header.totalSize);
        vector->SetNumData(JOINT_COUNT);
        for (int joint = 0; joint < JOINT_COUNT; joint++) {
            vector->GetInfo(joint)->Set(odataJOINT_COMMAND2, primitiveIDs[joint], FRAMES_PER_VECTOR);
        }
    }
    return true;
}

// A servo that is switched on jumps to its last command, so that command must first be where the joint already is.
// The readings are also what the model sees until the first sensor frames come.
void HvmController::CommandMeasuredPose() {
    if (regions[0]->NumberOfReference() > 1) return;
    phase = STOPPED;
    Pose measured;
    for (int index = 0; index < PRIMITIVE_COUNT; index++) {
        const char* const locator = design->primitives[index].locator;
        if (index < JOINT_COUNT) {
            OJointValue joint;
            if (!Succeeds(OPENR::GetJointValue(primitiveIDs[index], &joint), "GetJointValue", locator)) return;
            readings[index] = measured.angle[index] = joint.value;
        } else {
            OSensorValue sensor;
            if (!Succeeds(OPENR::GetSensorValue(primitiveIDs[index], &sensor), "GetSensorValue", locator)) return;
            readings[index] = sensor.value;
        }
    }
    for (int frame = 0; frame < FRAMES_PER_VECTOR; frame++) WriteFrame(regions[0], frame, measured);
    Send(regions[0]);
    motion.Start(measured);
    phase = COMMANDING_MEASURED_POSE;
}

// With a joint that stays limp no motion is safe, so a failure leaves the others holding the measured pose.
void HvmController::EnableGains() {
    phase = STOPPED;
    for (int joint = 0; joint < JOINT_COUNT; joint++) {
        const char* const locator = design->primitives[joint].locator;
        const JointKind& kind = *design->primitives[joint].joint;
        if (!Succeeds(OPENR::EnableJointGain(primitiveIDs[joint]), "EnableJointGain", locator)) return;
        const OStatus status =
            OPENR::SetJointGain(primitiveIDs[joint], kind.proportionalGain, kind.integralGain, kind.derivativeGain,
                                PROPORTIONAL_SHIFT, INTEGRAL_SHIFT, DERIVATIVE_SHIFT);
        if (!Succeeds(status, "SetJointGain", locator)) return;
    }
    phase = MOVING;
}

// A region is free when ours is the only reference to it.
void HvmController::RefillFreeRegions() {
    for (int index = 0; index < REGION_COUNT; index++) {
        if (regions[index]->NumberOfReference() > 1) continue;
        for (int frame = 0; frame < FRAMES_PER_VECTOR; frame++) WriteFrame(regions[index], frame, motion.NextFrame());
        Send(regions[index]);
    }
}

void HvmController::WriteFrame(RCRegion* region, int frame, const Pose& pose) {
    OCommandVectorData* const vector = reinterpret_cast<OCommandVectorData*>(region->Base());
    for (int joint = 0; joint < JOINT_COUNT; joint++) {
        reinterpret_cast<OJointCommandValue2*>(vector->GetData(joint)->value)[frame].value = pose.angle[joint];
    }
}

void HvmController::Send(RCRegion* region) {
    subject[sbjMove]->SetData(region);
    subject[sbjMove]->NotifyObservers();
}
