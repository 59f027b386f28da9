/* A client's socket: lines in, lines out, and a deadline for each. */
#ifndef NLPGEN_CONNECTION_H
#define NLPGEN_CONNECTION_H

#include <stddef.h>

typedef struct {
    double idle_seconds; /* for the next whole request to arrive, and for a reply to be taken */
    size_t request_bytes;
} connection_limits;

/* Answers requests until the client leaves or overstays. Returns whether it asked the server to stop. */
int serve_connection(int socket, int may_stop, const connection_limits *limits);

/* An error reply to a client that will not be served. It never waits. */
void turn_away(int socket, const char *reason);

#endif
