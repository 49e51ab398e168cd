// The test double's robot. It shares no table with the controller, so that a slip in either is caught.
#ifndef HARDWARE_H
#define HARDWARE_H

#include <OPENR/ODataFormats.h>

#include <string>
#include <vector>

// Ends the process, and says on standard error which rule was broken.
void Breach(const char* format, ...) __attribute__((noreturn, format(printf, 1, 2)));

struct Rating {
    double lowDegrees;
    double highDegrees;
    double radiansPerSecond;
    word gains[3];
};

// A joint or a paw's switch.
struct Device {
    std::string locator;
    OPrimitiveID id;
    size_t sensorIndex;
    const Rating* rating; // Null for a switch.
    slongword reading;
    slongword command;
    bool isOpen;
    bool hasCommand;
    bool isGainEnabled;
    bool isGainSet;

    // Carries out one frame's command.
    void Play(slongword angle);

    bool IsCommandedToStay() const;
};

struct Hardware {
    std::string design;
    size_t sensorCount;
    bool hasMotorPower;
    long frame;

    // The joints of the left front, left rear, right front and right rear legs, then of the head, then the paws.
    std::vector<Device> devices;

    // Says whether the design is a known one.
    bool Assemble(const std::string& name);

    Device& Opened(OPrimitiveID id, const char* use);
    Device& OpenedJoint(OPrimitiveID id, const char* use);
};

extern Hardware hardware;

#endif
