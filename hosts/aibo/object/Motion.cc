#include "Motion.h"

#include <OPENR/OSyslog.h>
#include <stdlib.h>
#include <string.h>

namespace {

const int FRAMES_PER_POLL = FRAMES_PER_SECOND;

// The mean speed of the joint that has furthest to go in a glide, in micro-radians per second.
const int GLIDE_SPEED = 500000;

int Clamp(int value, int low, int high) {
    return value < low ? low : value > high ? high : value;
}

} // namespace

Motion::Motion()
    : design(0), framesToPoll(0), command(), hasWarned(), glideStart(), glideGoal(), glideFrame(0), glideFrames(0) {}

bool Motion::Init(const Design* robotDesign, const int* readings) {
    design = robotDesign;
    return model.Init(design, readings);
}

void Motion::Start(const Pose& measured) {
    command = measured;
    GlideTo(design->Lying());
    file.Forget();
    framesToPoll = 0;
}

const Pose& Motion::NextFrame() {
    if (framesToPoll-- == 0) {
        framesToPoll = FRAMES_PER_POLL - 1;
        if (file.Poll()) LoadFile();
    }
    // The model's time stands still while the robot glides to its first pose.
    if (glideFrame < glideFrames) {
        MoveToward(NextGlidingPose(), false);
    } else if (model.IsRunning()) {
        if (model.Tick()) MoveToward(model.Wanted(), true);
        else LieDown();
    }
    return command;
}

void Motion::LoadFile() {
    if (file.Problem()) {
        OSYSLOG1((osyslogERROR, "hvm: cannot load %s: %s", ModelFile::PATH, file.Problem()));
        LieDown();
        return;
    }
    memset(hasWarned, 0, sizeof hasWarned);
    const Model::Outcome outcome = model.Load(file.Bytes(), file.Size());
    if (outcome == Model::STARTED) GlideTo(model.Wanted());
    if (outcome == Model::REFUSED) LieDown();
}

void Motion::LieDown() {
    OSYSLOG1((osyslogWARNING, "hvm: lying down until %s is replaced", ModelFile::PATH));
    model.Stop();
    GlideTo(design->Lying());
}

void Motion::GlideTo(const Pose& goal) {
    int furthest = 0;
    for (int joint = 0; joint < JOINT_COUNT; joint++) {
        const JointKind& kind = *design->primitives[joint].joint;
        glideGoal.angle[joint] = Clamp(goal.angle[joint], kind.low, kind.high);
        const int distance = abs(glideGoal.angle[joint] - command.angle[joint]);
        if (distance > furthest) furthest = distance;
    }
    glideStart = command;
    glideFrame = 0;
    glideFrames = furthest / (GLIDE_SPEED / FRAMES_PER_SECOND) + 1;
}

// The robot's FPU traps on NaNs, denormals and overflow. These numbers come from small integers, and are none of those.
Pose Motion::NextGlidingPose() {
    const double part = static_cast<double>(++glideFrame) / glideFrames;
    const double eased = part * part * (3 - 2 * part);
    Pose pose = glideStart;
    for (int joint = 0; joint < JOINT_COUNT; joint++) {
        pose.angle[joint] += static_cast<int>((glideGoal.angle[joint] - glideStart.angle[joint]) * eased);
    }
    return pose;
}

// A limp joint can rest outside its range. The speed limit comes last, so that it is brought back without a jump.
void Motion::MoveToward(const Pose& wanted, bool isFromModel) {
    for (int joint = 0; joint < JOINT_COUNT; joint++) {
        const Primitive& primitive = design->primitives[joint];
        const int stride = primitive.joint->speed / FRAMES_PER_SECOND;
        const int inRange = Clamp(wanted.angle[joint], primitive.joint->low, primitive.joint->high);
        int& angle = command.angle[joint];
        angle = Clamp(inRange, angle - stride, angle + stride);
        if (isFromModel && angle != wanted.angle[joint] && !hasWarned[joint]) {
            hasWarned[joint] = true;
            OSYSLOG1((osyslogWARNING, "hvm: holding `%s` to its range and speed", primitive.locator));
        }
    }
}
