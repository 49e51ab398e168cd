// Decides each frame's joint angles: the model's while it runs, and the lying pose while none does.
#ifndef MOTION_H
#define MOTION_H

#include "Design.h"
#include "Model.h"
#include "ModelFile.h"

class Motion {
public:
    Motion();

    // `readings` has the latest value of each primitive, and must outlive this object.
    bool Init(const Design* design, const int* readings);

    // Begins at the pose that the robot is in.
    void Start(const Pose& measured);
    void Stop() { model.Stop(); }

    // The command for the next frame, which is within every joint's range and speed.
    const Pose& NextFrame();

private:
    void LoadFile();
    void LieDown();
    void GlideTo(const Pose& goal);
    Pose NextGlidingPose();
    void MoveToward(const Pose& wanted, bool isFromModel);

    const Design* design;
    ModelFile file;
    Model model;
    int framesToPoll;
    Pose command;
    bool hasWarned[JOINT_COUNT];

    Pose glideStart;
    Pose glideGoal;
    int glideFrame;
    int glideFrames;
};

#endif
