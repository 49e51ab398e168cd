// The test double's macros for an object with one subject and one observer. Run.h calls the handlers by name, so
// nothing has to be registered.
#ifndef CORE_MACRO_H
#define CORE_MACRO_H

#define NEW_ALL_SUBJECT_AND_OBSERVER (subject[0] = new OSubject, observer[0] = new OObserver)
#define DELETE_ALL_SUBJECT_AND_OBSERVER (delete subject[0], delete observer[0])
#define REGISTER_ALL_ENTRY static_cast<void>(0)
#define SET_ALL_READY_AND_NOTIFY_ENTRY static_cast<void>(0)
#define ENABLE_ALL_SUBJECT static_cast<void>(0)
#define DISABLE_ALL_SUBJECT static_cast<void>(0)
#define ASSERT_READY_TO_ALL_OBSERVER observer[0]->AssertReady()
#define DEASSERT_READY_TO_ALL_OBSERVER observer[0]->DeassertReady()

#endif
