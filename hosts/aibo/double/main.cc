// The controller on the test double.
#include "HvmController.h"
#include "Run.h"

int main(int argumentCount, char** arguments) {
    static HvmController controller;
    return Run(Wired<HvmController>::To(controller), argumentCount, arguments);
}
