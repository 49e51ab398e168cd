// The test double's sending end of a connection. It always leads to the joints.
#ifndef OSUBJECT_H
#define OSUBJECT_H

#include "RCRegion.h"

class OReadyEvent {};

class OSubject {
public:
    ~OSubject();
    bool IsReady() const;
    OStatus SetData(RCRegion* region);
    OStatus NotifyObservers();
};

#endif
