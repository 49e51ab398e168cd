// The test double's system calls. A misuse ends the run as a breach, even where OPEN-R would return a status.
#ifndef OPENRAPI_H
#define OPENRAPI_H

#include "ODataFormats.h"

enum OPower { opowerOFF, opowerON };

namespace OPENR {

OStatus GetRobotDesign(char* name);
OStatus SetMotorPower(OPower power);
OStatus OpenPrimitive(const char* locator, OPrimitiveID* id);
OStatus ClosePrimitive(OPrimitiveID id);
OStatus GetJointValue(OPrimitiveID id, OJointValue* value);
OStatus GetSensorValue(OPrimitiveID id, OSensorValue* value);
OStatus EnableJointGain(OPrimitiveID id);
OStatus SetJointGain(OPrimitiveID id, word proportional, word integral, word derivative, word proportionalShift,
                     word integralShift, word derivativeShift);
OStatus NewCommandVectorData(size_t count, MemoryRegionID* id, OCommandVectorData** vector);
OStatus DeleteCommandVectorData(MemoryRegionID id);

} // namespace OPENR

#endif
