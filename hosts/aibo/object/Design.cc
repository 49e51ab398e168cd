#include "Design.h"

#include <string.h>

namespace {

// A macro keeps the tables constant data, which needs no constructor to run. It rounds toward zero, so into the range.
#define DEGREES(angle) static_cast<int>((angle) * 17453.292)

// The figures are Sony's software limits, speeds, lying poses and standard gains. The lower limit of a sideways joint
// tightens as its hip swings, and these tables have the tightest.
namespace ers210 {
const JointKind FRONT_HIP = {DEGREES(-117), DEGREES(117), 2814000, DEGREES(60), 22, 4, 8};
const JointKind FRONT_SIDE = {DEGREES(3.001), DEGREES(89), 2498000, DEGREES(3.001), 20, 4, 6};
const JointKind FRONT_KNEE = {DEGREES(-27), DEGREES(147), 2836000, DEGREES(30), 35, 4, 5};
const JointKind REAR_HIP = {DEGREES(-117), DEGREES(117), 2814000, DEGREES(-117), 22, 4, 8};
const JointKind REAR_SIDE = {DEGREES(3.001), DEGREES(89), 2498000, DEGREES(3.001), 20, 4, 6};
const JointKind REAR_KNEE = {DEGREES(-27), DEGREES(147), 2836000, DEGREES(147), 35, 4, 5};
const JointKind TILT = {DEGREES(-82), DEGREES(43), 2105000, 0, 10, 8, 12};
const JointKind PAN = {DEGREES(-89.6), DEGREES(89.6), 3011000, 0, 13, 8, 11};
const JointKind ROLL = {DEGREES(-29), DEGREES(29), 3011000, 0, 10, 8, 12};
}

namespace ers7 {
const JointKind FRONT_HIP = {DEGREES(-115), DEGREES(130), 4865000, DEGREES(59), 28, 8, 1};
const JointKind FRONT_SIDE = {0, DEGREES(88), 5280000, 0, 20, 4, 1};
const JointKind FRONT_KNEE = {DEGREES(-25), DEGREES(122), 5280000, DEGREES(30), 28, 8, 1};
const JointKind REAR_HIP = {DEGREES(-130), DEGREES(115), 4865000, DEGREES(-119), 28, 8, 1};
const JointKind REAR_SIDE = {0, DEGREES(88), 5280000, DEGREES(4), 20, 4, 1};
const JointKind REAR_KNEE = {DEGREES(-25), DEGREES(122), 5280000, DEGREES(122), 28, 8, 1};
const JointKind TILT = {DEGREES(-75), 0, 3185000, 0, 10, 4, 2};
const JointKind PAN = {DEGREES(-88), DEGREES(88), 10057000, 0, 8, 2, 4};
const JointKind NOD = {DEGREES(-15), DEGREES(45), 5781000, 0, 8, 4, 2};
}

const Design ERS_210 = {"ERS-210", {
    {"PRM:/r2/c1-Joint2:j1", &ers210::FRONT_HIP}, // Left front
    {"PRM:/r2/c1/c2-Joint2:j2", &ers210::FRONT_SIDE},
    {"PRM:/r2/c1/c2/c3-Joint2:j3", &ers210::FRONT_KNEE},
    {"PRM:/r3/c1-Joint2:j1", &ers210::REAR_HIP}, // Left rear
    {"PRM:/r3/c1/c2-Joint2:j2", &ers210::REAR_SIDE},
    {"PRM:/r3/c1/c2/c3-Joint2:j3", &ers210::REAR_KNEE},
    {"PRM:/r4/c1-Joint2:j1", &ers210::FRONT_HIP}, // Right front
    {"PRM:/r4/c1/c2-Joint2:j2", &ers210::FRONT_SIDE},
    {"PRM:/r4/c1/c2/c3-Joint2:j3", &ers210::FRONT_KNEE},
    {"PRM:/r5/c1-Joint2:j1", &ers210::REAR_HIP}, // Right rear
    {"PRM:/r5/c1/c2-Joint2:j2", &ers210::REAR_SIDE},
    {"PRM:/r5/c1/c2/c3-Joint2:j3", &ers210::REAR_KNEE},
    {"PRM:/r1/c1-Joint2:j1", &ers210::TILT},
    {"PRM:/r1/c1/c2-Joint2:j2", &ers210::PAN},
    {"PRM:/r1/c1/c2/c3-Joint2:j3", &ers210::ROLL},
    {"PRM:/r2/c1/c2/c3/c4-Sensor:s4", 0},
    {"PRM:/r3/c1/c2/c3/c4-Sensor:s4", 0},
    {"PRM:/r4/c1/c2/c3/c4-Sensor:s4", 0},
    {"PRM:/r5/c1/c2/c3/c4-Sensor:s4", 0},
}};

const Design ERS_7 = {"ERS-7", {
    {"PRM:/r2/c1-Joint2:21", &ers7::FRONT_HIP}, // Left front
    {"PRM:/r2/c1/c2-Joint2:22", &ers7::FRONT_SIDE},
    {"PRM:/r2/c1/c2/c3-Joint2:23", &ers7::FRONT_KNEE},
    {"PRM:/r3/c1-Joint2:31", &ers7::REAR_HIP}, // Left rear
    {"PRM:/r3/c1/c2-Joint2:32", &ers7::REAR_SIDE},
    {"PRM:/r3/c1/c2/c3-Joint2:33", &ers7::REAR_KNEE},
    {"PRM:/r4/c1-Joint2:41", &ers7::FRONT_HIP}, // Right front
    {"PRM:/r4/c1/c2-Joint2:42", &ers7::FRONT_SIDE},
    {"PRM:/r4/c1/c2/c3-Joint2:43", &ers7::FRONT_KNEE},
    {"PRM:/r5/c1-Joint2:51", &ers7::REAR_HIP}, // Right rear
    {"PRM:/r5/c1/c2-Joint2:52", &ers7::REAR_SIDE},
    {"PRM:/r5/c1/c2/c3-Joint2:53", &ers7::REAR_KNEE},
    {"PRM:/r1/c1-Joint2:11", &ers7::TILT},
    {"PRM:/r1/c1/c2-Joint2:12", &ers7::PAN},
    {"PRM:/r1/c1/c2/c3-Joint2:13", &ers7::NOD},
    {"PRM:/r2/c1/c2/c3/c4-Sensor:24", 0},
    {"PRM:/r3/c1/c2/c3/c4-Sensor:34", 0},
    {"PRM:/r4/c1/c2/c3/c4-Sensor:44", 0},
    {"PRM:/r5/c1/c2/c3/c4-Sensor:54", 0},
}};

} // namespace

const Design* Design::Find(const char* name) {
    if (strcmp(name, ERS_210.name) == 0) return &ERS_210;
    if (strcmp(name, ERS_7.name) == 0) return &ERS_7;
    return 0;
}

int Design::IndexOf(const char* locator) const {
    for (int index = 0; index < PRIMITIVE_COUNT; index++) {
        if (strcmp(primitives[index].locator, locator) == 0) return index;
    }
    return -1;
}

Pose Design::Lying() const {
    Pose pose;
    for (int joint = 0; joint < JOINT_COUNT; joint++) pose.angle[joint] = primitives[joint].joint->lying;
    return pose;
}
