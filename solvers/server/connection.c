#define _POSIX_C_SOURCE 200809L
#include "connection.h"

#include <errno.h>
#include <fcntl.h>
#include <poll.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <time.h>
#include <unistd.h>

#include "session.h"

#define LONGEST_POLL_SECONDS 3600.0 /* poll takes its milliseconds as an int. */
#define SECONDS_BETWEEN_LOOKS 0.1   /* A solve checks this often whether its client is still there. */

typedef struct {
    int socket;
    char *buffer;
    size_t room;
    size_t start, searched, filled; /* the next line begins at `start`, and has no end before `searched` */
    int overlong;                   /* that line has been refused, and its rest is dropped */
    int ended;                      /* the client sends no more */
    int gone;                       /* nor does it take replies */
    double next_look;               /* the time from which a solve looks for the client again */
} line_source;

typedef enum { LINE_READ, LINE_TOO_LONG, LINE_LATE, LINE_NONE } line_result;

static double read_clock(void *context) {
    struct timespec now;
    (void)context;
    clock_gettime(CLOCK_MONOTONIC, &now);
    return (double)now.tv_sec + 1e-9 * (double)now.tv_nsec;
}

static void write_log(void *context, const char *line) { (void)context, fputs(line, stderr); }

/* Returns 0 once the deadline has passed. */
static int wait_for(int socket, short event, double deadline) {
    const double left = deadline - read_clock(0);
    struct pollfd watched = {socket, event, 0};
    if (left > 0)
        poll(&watched, 1, 1 + (int)(1000 * (left < LONGEST_POLL_SECONDS ? left : LONGEST_POLL_SECONDS)));
    return left > 0;
}

static int is_temporary(int error) { return error == EAGAIN || error == EINTR; }

static int send_all(int socket, const char *text, size_t length, double deadline) {
    while (length > 0) {
        const ssize_t sent = write(socket, text, length);
        if (sent > 0)
            text += sent, length -= (size_t)sent;
        else if (!is_temporary(errno) || !wait_for(socket, POLLOUT, deadline))
            return 0;
    }
    return 1;
}

/* Only a write tells a closed client from one that has just finished sending, as `nc -N` does. So this
 * writes a space, which JSON allows before the reply. */
static int client_is_gone(void *context) {
    line_source *in = context;
    const double now = read_clock(0);
    struct pollfd watched = {in->socket, POLLIN, 0};
    if (in->gone || now < in->next_look)
        return in->gone;
    in->next_look = now + SECONDS_BETWEEN_LOOKS;
    if (poll(&watched, 1, 0) > 0)
        in->gone = (watched.revents & (POLLERR | POLLHUP)) ||
                   (write(in->socket, " ", 1) < 0 && !is_temporary(errno));
    return in->gone;
}

static void never_block(int socket) { fcntl(socket, F_SETFL, fcntl(socket, F_GETFL) | O_NONBLOCK); }

void turn_away(int socket, const char *reason) {
    char reply[256];
    snprintf(reply, sizeof reply, "{\"error\":\"%s\",\"closed\":true}\n", reason);
    never_block(socket);
    send_all(socket, reply, strlen(reply), 0);
}

/* Takes a line from the buffer, if it holds one. The client's last line needs no line break. */
static int take_line(line_source *in, const char **line, size_t *length) {
    const char *end = memchr(in->buffer + in->searched, '\n', in->filled - in->searched);
    in->searched = end ? (size_t)(end - in->buffer) + 1 : in->filled;
    if (!end && !(in->ended && in->start < in->filled))
        return 0;
    *line = in->buffer + in->start;
    *length = in->searched - in->start;
    in->start = in->searched;
    return 1;
}

static int is_blank(const char *line, size_t length) {
    while (length > 0 && memchr(" \t\r\n", line[length - 1], 4))
        length--;
    return length == 0;
}

static line_result next_line(line_source *in, double deadline, const char **line, size_t *length) {
    for (;;) { /* until the deadline */
        while (take_line(in, line, length)) {
            if (!in->overlong && !is_blank(*line, *length))
                return LINE_READ;
            in->overlong = 0;
        }
        if (in->ended)
            return LINE_NONE;
        memmove(in->buffer, in->buffer + in->start, in->start > 0 ? in->filled - in->start : 0);
        in->searched = in->filled -= in->start;
        in->start = 0;
        if (in->filled == in->room) {
            const int was_refused = in->overlong;
            in->searched = in->filled = 0;
            in->overlong = 1;
            if (!was_refused)
                return LINE_TOO_LONG;
        }
        if (!wait_for(in->socket, POLLIN, deadline))
            return LINE_LATE;
        const ssize_t received = read(in->socket, in->buffer + in->filled, in->room - in->filled);
        if (received < 0 && !is_temporary(errno))
            return LINE_NONE;
        in->filled += received > 0 ? (size_t)received : 0;
        in->ended = received == 0;
    }
}

/* A web page can make a browser post to a local port, and the lines of its body would pass for requests. */
static int is_http(const char *line, size_t length) {
    return (length > 5 && memcmp(line, "POST ", 5) == 0) || (length > 4 && memcmp(line, "GET ", 4) == 0);
}

static void converse(session *s, line_source *in, const connection_limits *limits) {
    while (!s->stops) { /* as long as the client keeps its deadlines */
        const char *line = "";
        size_t length = 0;
        char reason[128];
        const line_result result = next_line(in, read_clock(0) + limits->idle_seconds, &line, &length);
        if (result == LINE_TOO_LONG) { /* the buffer still holds its beginning */
            line = in->buffer, length = in->room;
            snprintf(reason, sizeof reason, "The request is longer than %zu bytes.", limits->request_bytes);
            session_refuse(s, reason);
        } else if (result == LINE_LATE) {
            snprintf(reason, sizeof reason, "No whole request came for %g seconds.", limits->idle_seconds);
            turn_away(in->socket, reason);
        }
        if (is_http(line, length))
            turn_away(in->socket, "This server does not speak HTTP. Send one JSON request a line.");
        if (result == LINE_LATE || result == LINE_NONE || is_http(line, length))
            return;
        in->next_look = read_clock(0) + SECONDS_BETWEEN_LOOKS;
        if (result == LINE_READ)
            session_answer(s, line, length);
        if (in->gone ||
            !send_all(in->socket, s->reply, s->reply_length, read_clock(0) + limits->idle_seconds))
            return;
    }
}

int serve_connection(int socket, int may_stop, const connection_limits *limits) {
    line_source in = {
        .socket = socket, .buffer = malloc(limits->request_bytes), .room = limits->request_bytes};
    session s;
    never_block(socket);
    if (session_open(&s) && in.buffer) {
        s.may_stop = may_stop;
        s.hooks = (nlpgen_hooks){&in, read_clock, write_log, client_is_gone};
        converse(&s, &in, limits);
    } else {
        turn_away(socket, "The server has no memory for another solver.");
    }
    session_close(&s);
    free(in.buffer);
    return s.stops;
}
