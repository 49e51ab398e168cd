// What the controller knows about each model of robot.
#ifndef DESIGN_H
#define DESIGN_H

// The legs' twelve joints and the head's three come first among the primitives, and the four paw switches last.
enum { JOINT_COUNT = 15, PRIMITIVE_COUNT = 19 };

// OPEN-R takes one command for each joint in every frame.
enum { FRAMES_PER_SECOND = 125 };

// Angles are in micro-radians, as in OPEN-R.
struct Pose {
    int angle[JOINT_COUNT];
};

struct JointKind {
    int low;
    int high;
    int speed; // Per second.
    int lying;
    unsigned short proportionalGain;
    unsigned short integralGain;
    unsigned short derivativeGain;
};

struct Primitive {
    const char* locator;
    const JointKind* joint; // Null for a switch.
};

struct Design {
    const char* name;
    Primitive primitives[PRIMITIVE_COUNT];

    // Null if the controller does not support that robot.
    static const Design* Find(const char* name);

    // The index of a primitive, or -1.
    int IndexOf(const char* locator) const;

    Pose Lying() const;
};

#endif
