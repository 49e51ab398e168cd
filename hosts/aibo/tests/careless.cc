// An object that holds one joint of an ERS-7 and makes the mistake named by its last argument, so that we can see the
// test double catch it. With `none` it keeps to the protocol.
#include <OPENR/OPENRAPI.h>
#include <OPENR/core_macro.h>

#include <string>

#include "Run.h"

namespace {

const char* const KNEE = "PRM:/r2/c1/c2/c3-Joint2:23";
const char* const PAW = "PRM:/r2/c1/c2/c3/c4-Sensor:24";
const char* const ERS_210_KNEE = "PRM:/r2/c1/c2/c3-Joint2:j3";
const int REGION_COUNT = 5;
const size_t FRAMES = 4;
const slongword KNEE_STRIDE = 42240; // The most that it may move in a frame.

std::string mistake;

bool Makes(const char* name) {
    return mistake == name;
}

void __attribute__((noinline)) UseMuchStack() {
    volatile char bytes[100000];
    for (size_t index = 0; index < sizeof bytes; index++) bytes[index] = 0;
}

class Careless : public OObject {
public:
    OStatus DoInit(const OSystemEvent&) {
        NEW_ALL_SUBJECT_AND_OBSERVER;
        if (!Makes("no-power")) OPENR::SetMotorPower(opowerON);
        if (Makes("deep-stack")) UseMuchStack();
        for (int index = 0; index < REGION_COUNT; index++) {
            OPENR::NewCommandVectorData(2, &memoryIDs[index], &vectors[index]);
            regions[index] = new RCRegion(memoryIDs[index], 0, vectors[index], vectors[index]->vectorInfo.totalSize);
        }
        return OPENR::OpenPrimitive(Makes("other-robot") ? ERS_210_KNEE : Makes("paw-as-joint") ? PAW : KNEE, &knee);
    }

    OStatus DoStart(const OSystemEvent&) {
        OJointValue measured;
        OPENR::GetJointValue(knee, &measured);
        angle = Makes("assumed-pose") ? 0 : measured.value;
        if (Makes("impatient")) Send(0, 0);
        return ASSERT_READY_TO_ALL_OBSERVER;
    }

    OStatus DoStop(const OSystemEvent&) { return DEASSERT_READY_TO_ALL_OBSERVER; }

    OStatus DoDestroy(const OSystemEvent&) {
        if (!Makes("early-delete")) DELETE_ALL_SUBJECT_AND_OBSERVER;
        for (int index = Makes("leaked-vector") ? 1 : 0; index < REGION_COUNT; index++) {
            regions[index]->RemoveReference();
            OPENR::DeleteCommandVectorData(memoryIDs[index]);
        }
        if (Makes("double-delete")) OPENR::DeleteCommandVectorData(memoryIDs[0]);
        return Makes("left-open") ? oSUCCESS : OPENR::ClosePrimitive(knee);
    }

    void Ready(const OReadyEvent&) {
        if (readyCount++ == 0) {
            Send(0, 0);
            if (Makes("early-gain")) EnableGain();
            return;
        }
        if (readyCount == 2) EnableGain();
        if (Makes("starving")) return;
        const slongword stride = Makes("too-fast") ? KNEE_STRIDE + 1 : Makes("too-far") ? KNEE_STRIDE : 1;
        for (int index = 0; index < (Makes("flooding") ? REGION_COUNT : 2); index++) {
            if (regions[index]->NumberOfReference() == 1 || Makes("resent-region")) Send(index, stride);
            else if (Makes("refilled-region")) vectors[index]->GetData(0)->value[0].value++;
        }
    }

    void Notify(const ONotifyEvent&) {
        if (!Makes("unacknowledged")) observer[0]->AssertReady();
    }

private:
    void EnableGain() {
        if (!Makes("gain-order")) OPENR::EnableJointGain(knee);
        OPENR::SetJointGain(knee, Makes("wrong-gain") ? 35 : 28, 8, 1, 14, 2, Makes("wrong-shift") ? 14 : 15);
    }

    void Send(int index, slongword stride) {
        OCommandVectorData* const vector = vectors[index];
        const ODataType type = Makes("wrong-type") ? odataCOMMAND_VECTOR : odataJOINT_COMMAND2;
        vector->SetNumData(Makes("empty-vector") ? 0 : Makes("ragged-vector") ? 2 : 1);
        vector->GetInfo(0)->Set(type, Makes("index-as-id") ? 2 : knee, Makes("long-command") ? 17 : FRAMES);
        vector->GetInfo(1)->Set(type, knee, FRAMES - 1);
        for (size_t frame = 0; frame < FRAMES; frame++) vector->GetData(0)->value[frame].value = angle += stride;
        subject[0]->SetData(regions[index]);
        if (!Makes("not-notified")) subject[0]->NotifyObservers();
    }

    OSubject* subject[1];
    OObserver* observer[1];
    OPrimitiveID knee;
    slongword angle;
    int readyCount;
    MemoryRegionID memoryIDs[REGION_COUNT];
    OCommandVectorData* vectors[REGION_COUNT];
    RCRegion* regions[REGION_COUNT];
};

} // namespace

int main(int argumentCount, char** arguments) {
    static Careless careless;
    mistake = arguments[argumentCount - 1];
    return Run(Wired<Careless>::To(careless), argumentCount - 1, arguments);
}
