// One running model and its syscall table. This is all of the controller that knows hvm.
#ifndef MODEL_H
#define MODEL_H

#include <hvm.h>

#include "Design.h"

// Every method that fails logs why, and leaves no model running.
class Model {
public:
    enum Outcome { REFUSED, STARTED, CARRIED_ON };

    Model();
    ~Model() { Stop(); }

    // `readings` has the latest value of each primitive, and must outlive the model.
    bool Init(const Design* design, const int* readings);

    // Carries the running model's state over to the new bytecode where it fits, and otherwise starts it afresh.
    Outcome Load(const void* bytes, size_t size);
    bool Tick();
    void Stop();

    bool IsRunning() const { return instance != 0; }

    // What the model last wrote. A joint that it has never written is as in the lying pose.
    const Pose& Wanted() const { return wanted; }

private:
    Model(const Model&);
    Model& operator=(const Model&);

    static int SetJoint(void* model, const hvm_value* arguments, size_t count, hvm_value* result);
    static int GetSensor(void* model, const hvm_value* arguments, size_t count, hvm_value* result);

    hvm_program* Plan(const void* bytes, size_t size);
    bool CarryOn(const hvm_program* program);
    bool Start(const hvm_program* program);
    bool Succeeds(hvm_status status, const char* failure);

    const Design* design;
    const int* readings;
    hvm_instance* instance;
    Pose wanted;
    hvm_error error; // Too large for the object's small stack.
};

#endif
