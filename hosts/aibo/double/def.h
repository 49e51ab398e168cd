// Stands in for the header that Sony's stub generator makes from stub.cfg.
#ifndef DEF_H
#define DEF_H

const int numOfSubject = 1, sbjMove = 0;
const int numOfObserver = 1, obsSense = 0;

#endif
