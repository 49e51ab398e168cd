// The system's ends of the object's two connections: the queue of command vectors, and the sensor frames.
#ifndef CONNECTIONS_H
#define CONNECTIONS_H

#include <OPENR/RCRegion.h>

// Lets the joints take commands. Until then the object's subject is not ready.
void ConnectJoints();

// Plays one frame of the oldest vector, and says whether that was its last.
bool PlayFrame();

// Records this frame's readings. Every fourth frame it gives the vector to deliver, if the object is ready for one.
RCRegion* RecordSensors();

void CheckSensorsWereAcknowledged();
void CheckEverythingWasReleased();

#endif
