#include "Hardware.h"

#include <OPENR/OPENRAPI.h>
#include <math.h>
#include <stdarg.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <algorithm>

Hardware hardware;

namespace {

const int BREACH_EXIT_CODE = 3;
const double FRAME_SECONDS = 0.008;
const double MICRO_RADIANS_PER_DEGREE = 1e6 * 3.14159265358979323846 / 180;
const double STAYING_DEGREES = 1;

// IDs are unlike any index, so that an object which mistakes one for the other fails.
const OPrimitiveID FIRST_ID = 1000, ID_STEP = 7;

enum { FRONT_HIP, REAR_HIP, SIDE, KNEE, TILT, PAN, ROLL_OR_NOD, RATING_COUNT };

// The sideways joint's lower limit is the one that holds at every angle of the hip.
const Rating ERS_210[RATING_COUNT] = {
    {-117, 117, 2.814, {22, 4, 8}}, {-117, 117, 2.814, {22, 4, 8}}, {3, 89, 2.498, {20, 4, 6}},
    {-27, 147, 2.836, {35, 4, 5}},  {-82, 43, 2.105, {10, 8, 12}},  {-89.6, 89.6, 3.011, {13, 8, 11}},
    {-29, 29, 3.011, {10, 8, 12}},
};
const Rating ERS_7[RATING_COUNT] = {
    {-115, 130, 4.865, {28, 8, 1}}, {-130, 115, 4.865, {28, 8, 1}}, {0, 88, 5.280, {20, 4, 1}},
    {-25, 122, 5.280, {28, 8, 1}},  {-75, 0, 3.185, {10, 4, 2}},    {-88, 88, 10.057, {8, 2, 4}},
    {-15, 45, 5.781, {8, 4, 2}},
};
const word GAIN_SHIFTS[3] = {14, 2, 15};

// Limbs and the links along them are numbered as in locators.
const int HEAD = 1, FIRST_LEG = 2, LAST_LEG = 5, PAW_LINK = 4;

size_t SensorIndex(bool isErs7, int limb, int link) {
    const size_t ERS_7_HEAD[] = {7, 6, 2};
    if (limb == HEAD) return isErs7 ? ERS_7_HEAD[link - 1] : link - 1;
    return 4 * limb + (isErs7 ? PAW_LINK - link : link - 1);
}

void AddDevice(bool isErs7, int limb, int link, const Rating* rating) {
    Device device = Device();
    device.locator = std::string("PRM:/r") + static_cast<char>('0' + limb);
    for (int step = 1; step <= link; step++) device.locator += std::string("/c") + static_cast<char>('0' + step);
    device.locator += rating ? "-Joint2:" : "-Sensor:";
    device.locator += isErs7 ? static_cast<char>('0' + limb) : rating ? 'j' : 's';
    device.locator += static_cast<char>('0' + link);
    device.id = FIRST_ID + ID_STEP * static_cast<OPrimitiveID>(hardware.devices.size());
    device.sensorIndex = SensorIndex(isErs7, limb, link);
    device.rating = rating;
    hardware.devices.push_back(device);
}

double DegreesOutOfRange(const Rating& rating, slongword angle) {
    const double degrees = angle / MICRO_RADIANS_PER_DEGREE;
    return std::max(0.0, std::max(rating.lowDegrees - degrees, degrees - rating.highDegrees));
}

} // namespace

void Breach(const char* format, ...) {
    va_list arguments;
    va_start(arguments, format);
    fprintf(stderr, "breach in frame %ld: ", hardware.frame);
    vfprintf(stderr, format, arguments);
    fprintf(stderr, "\n");
    va_end(arguments);
    exit(BREACH_EXIT_CODE);
}

void Device::Play(slongword angle) {
    const char* const name = locator.c_str();
    const slongword before = command;
    command = angle;
    hasCommand = true;
    if (!isGainSet) {
        if (!IsCommandedToStay()) Breach("%s is commanded away from its measured angle before it has gains", name);
        return;
    }
    // A limp joint may have come to rest outside its range, and may be brought back from there.
    if (DegreesOutOfRange(*rating, angle) > DegreesOutOfRange(*rating, before)) {
        Breach("%s is commanded out of its range, to %d", name, angle);
    }
    if (fabs(static_cast<double>(angle) - before) > rating->radiansPerSecond * FRAME_SECONDS * 1e6 + 0.5) {
        Breach("%s is commanded too fast, from %d to %d", name, before, angle);
    }
}

bool Device::IsCommandedToStay() const {
    const double tolerance = STAYING_DEGREES * MICRO_RADIANS_PER_DEGREE;
    return hasCommand && reading - tolerance <= command && command <= reading + tolerance;
}

bool Hardware::Assemble(const std::string& name) {
    const bool isErs7 = name == "ERS-7";
    const Rating* const ratings = isErs7 ? ERS_7 : ERS_210;
    design = name;
    sensorCount = isErs7 ? 34 : 31;
    for (int leg = FIRST_LEG; leg <= LAST_LEG; leg++) {
        AddDevice(isErs7, leg, 1, &ratings[leg % 2 == 0 ? FRONT_HIP : REAR_HIP]);
        AddDevice(isErs7, leg, 2, &ratings[SIDE]);
        AddDevice(isErs7, leg, 3, &ratings[KNEE]);
    }
    for (int link = 1; link <= 3; link++) AddDevice(isErs7, HEAD, link, &ratings[TILT + link - 1]);
    for (int leg = FIRST_LEG; leg <= LAST_LEG; leg++) AddDevice(isErs7, leg, PAW_LINK, 0);
    return isErs7 || name == "ERS-210";
}

Device& Hardware::Opened(OPrimitiveID id, const char* use) {
    for (size_t index = 0; index < devices.size(); index++) {
        if (devices[index].id == id && devices[index].isOpen) return devices[index];
    }
    Breach("%s names the primitive %u, which is not open", use, id);
}

Device& Hardware::OpenedJoint(OPrimitiveID id, const char* use) {
    Device& device = Opened(id, use);
    if (!device.rating) Breach("%s names %s, which is not a joint", use, device.locator.c_str());
    return device;
}

OStatus OPENR::GetRobotDesign(char* name) {
    strcpy(name, hardware.design.c_str());
    return oSUCCESS;
}

OStatus OPENR::SetMotorPower(OPower power) {
    hardware.hasMotorPower = power == opowerON;
    return oSUCCESS;
}

OStatus OPENR::OpenPrimitive(const char* locator, OPrimitiveID* id) {
    *id = oprimitiveID_UNDEF;
    for (size_t index = 0; index < hardware.devices.size(); index++) {
        Device& device = hardware.devices[index];
        if (device.locator != locator) continue;
        device.isOpen = true;
        *id = device.id;
        return oSUCCESS;
    }
    return oNOT_FOUND;
}

OStatus OPENR::ClosePrimitive(OPrimitiveID id) {
    hardware.Opened(id, "ClosePrimitive").isOpen = false;
    return oSUCCESS;
}

OStatus OPENR::GetJointValue(OPrimitiveID id, OJointValue* value) {
    *value = OJointValue();
    value->value = hardware.OpenedJoint(id, "GetJointValue").reading;
    return oSUCCESS;
}

OStatus OPENR::GetSensorValue(OPrimitiveID id, OSensorValue* value) {
    *value = OSensorValue();
    value->value = hardware.Opened(id, "GetSensorValue").reading;
    return oSUCCESS;
}

OStatus OPENR::EnableJointGain(OPrimitiveID id) {
    Device& joint = hardware.OpenedJoint(id, "EnableJointGain");
    const char* const name = joint.locator.c_str();
    if (!hardware.hasMotorPower) Breach("the gain of %s is enabled without motor power", name);
    if (!joint.IsCommandedToStay()) Breach("the gain of %s is enabled before its measured angle has played", name);
    joint.isGainEnabled = true;
    return oSUCCESS;
}

OStatus OPENR::SetJointGain(OPrimitiveID id, word proportional, word integral, word derivative, word proportionalShift,
                            word integralShift, word derivativeShift) {
    Device& joint = hardware.OpenedJoint(id, "SetJointGain");
    const word gains[] = {proportional, integral, derivative};
    const word shifts[] = {proportionalShift, integralShift, derivativeShift};
    if (!joint.isGainEnabled) Breach("the gain of %s is set before it is enabled", joint.locator.c_str());
    if (memcmp(gains, joint.rating->gains, sizeof gains) != 0 || memcmp(shifts, GAIN_SHIFTS, sizeof shifts) != 0) {
        Breach("the gains of %s are not the standard ones", joint.locator.c_str());
    }
    joint.isGainSet = true;
    return oSUCCESS;
}
