// The test double's receiving end of a connection. It always comes from the sensors.
#ifndef OOBSERVER_H
#define OOBSERVER_H

#include "RCRegion.h"

class ONotifyEvent {
public:
    explicit ONotifyEvent(RCRegion* data) : region(data) {}
    RCRegion* RCData(int index) const { return index == 0 ? region : 0; }

private:
    RCRegion* region;
};

class OObserver {
public:
    OStatus AssertReady();
    OStatus DeassertReady();
};

#endif
