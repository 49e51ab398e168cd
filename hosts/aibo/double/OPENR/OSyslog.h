// The test double's log.
#ifndef OSYSLOG_H
#define OSYSLOG_H

enum OSyslogLevel { osyslogERROR, osyslogWARNING, osyslogINFO };

void WriteLog(OSyslogLevel level, const char* format, ...) __attribute__((format(printf, 2, 3)));

#define OSYSLOG1(arguments) WriteLog arguments

#endif
