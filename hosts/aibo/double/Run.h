// Takes an object through its life, in step with a simulation at the other end of standard input and output.
//
// Each line of input is a frame's readings, in the order of Hardware::devices. The answer is `frame` and each joint's
// command, or `-` for a limp one. Lines that begin with `log` may come before it. The end of the input stops the
// object, and the last line is `stack` and the most bytes of it that were in use.
#ifndef RUN_H
#define RUN_H

#include <OPENR/OObject.h>
#include <OPENR/OObserver.h>
#include <OPENR/OSubject.h>

struct Wiring {
    OObject* object;
    void (*ready)(OObject* object, const OReadyEvent& event);
    void (*notify)(OObject* object, const ONotifyEvent& event);
};

// The arguments are the design, the stack's size in bytes, and the number of frames before the joints are ready.
int Run(const Wiring& wiring, int argumentCount, char** arguments);

template <class Object> struct Wired {
    static void Ready(OObject* object, const OReadyEvent& event) { static_cast<Object*>(object)->Ready(event); }
    static void Notify(OObject* object, const ONotifyEvent& event) { static_cast<Object*>(object)->Notify(event); }

    static Wiring To(Object& object) {
        const Wiring wiring = {&object, Ready, Notify};
        return wiring;
    }
};

#endif
