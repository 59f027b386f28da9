/* One client's solver, and its answers to requests. Nothing here knows of sockets. */
#ifndef NLPGEN_SESSION_H
#define NLPGEN_SESSION_H

#include "json.h"
#include "served.h"

typedef enum {
    TASK_SOLVE,
    TASK_PREPARE,
    TASK_FEEDBACK,
    TASK_RESET,
    TASK_DESCRIBE,
    TASK_STOP,
    TASK_NONE
} session_task;

typedef struct {
    const nlpgen_abi *abi;
    nlpgen_hooks hooks;
    void *workspace;
    double *inputs, *outputs, *info;
    size_t input_keys;
    size_t *starts;               /* of each key in `inputs` */
    char *seen;                   /* of each key, in this request */
    char ignored[JSON_KEY_BYTES]; /* its first key of no use */
    char *reply;                  /* one line of JSON */
    size_t reply_length, reply_room;
    int may_stop, stops;
} session;

/* session.c: all that a session allocates, it allocates here. Returns 0 if memory is short. Close it anyway.
 */
int session_open(session *s);
void session_close(session *s);

/* Both leave their answer in `reply`. A request with an error changes nothing. */
void session_answer(session *s, const char *line, size_t length);
void session_refuse(session *s, const char *reason);

/* problem.c: reads the object of a task into `inputs`; for feedback, xinit goes to its start. */
int session_read_problem(session *s, json_reader *json, session_task task);

#endif
