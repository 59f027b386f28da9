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
    size_t *starts;               /* where each key's values begin in `inputs` */
    char *seen;                   /* how each key came in this request; see problem.c */
    char ignored[JSON_KEY_BYTES]; /* the request's first unknown key, for the warning */
    char *reply;                  /* one line of JSON */
    size_t reply_length, reply_room;
    int may_stop, stops;
} session;

/* Allocates all that a session needs. Returns 0 if memory is short; session_close is needed even then. */
int session_open(session *s);
void session_close(session *s);

/* Both leave their answer in `reply`. A request with an error changes nothing. */
void session_answer(session *s, const char *line, size_t length);
void session_refuse(session *s, const char *reason);

/* problem.c: reads the object of a task into `inputs`; for feedback, xinit goes to its start. */
int session_read_problem(session *s, json_reader *json, session_task task);

#endif
