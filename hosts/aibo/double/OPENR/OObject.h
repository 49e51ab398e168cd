// The test double's base class of an object.
#ifndef OOBJECT_H
#define OOBJECT_H

#include "ODataFormats.h"

class OSystemEvent {};

class OObject {
public:
    virtual ~OObject() {}
    virtual OStatus DoInit(const OSystemEvent& event) = 0;
    virtual OStatus DoStart(const OSystemEvent& event) = 0;
    virtual OStatus DoStop(const OSystemEvent& event) = 0;
    virtual OStatus DoDestroy(const OSystemEvent& event) = 0;
};

#endif
