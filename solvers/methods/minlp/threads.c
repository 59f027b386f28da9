/* The parallel search, on POSIX threads. Define NLPGEN_NO_THREADS for a target without them. */
#include "steps.h"

#include <limits.h>

#if N_WORKERS > 1
#include <pthread.h>

struct search_team {
    pthread_mutex_t lock;
    pthread_cond_t changed;
};

/* The lock is held only for bookkeeping, so waiting for it is quicker than sleeping and being woken. */
#define TRIES_BEFORE_SLEEP 2000

void team_lock(search_team *team) {
    if (!team)
        return;
    for (int tries = 0; tries < TRIES_BEFORE_SLEEP; tries++) {
        if (pthread_mutex_trylock(&team->lock) == 0)
            return;
    }
    pthread_mutex_lock(&team->lock);
}

void team_unlock(search_team *team) {
    if (team)
        pthread_mutex_unlock(&team->lock);
}

void team_wait(search_team *team) { pthread_cond_wait(&team->changed, &team->lock); }

void team_wake(search_team *team) {
    if (team)
        pthread_cond_broadcast(&team->changed);
}

static void *work(void *argument) {
    minlp_search(argument, INT_MAX);
    return 0;
}

void team_search(minlp_solver *solver, int threads, int own_queues) {
    search_team team = {PTHREAD_MUTEX_INITIALIZER, PTHREAD_COND_INITIALIZER};
    ip_solver *first = &solver->workers[0].ip;
    /* Only the caller's thread may log, or ask whether it was interrupted. */
    const method_hooks clock_only = {first->hooks->context, first->hooks->clock, 0, 0,
                                     first->hooks->callbacks};
    searcher searchers[N_WORKERS];
    pthread_t started[N_WORKERS];
    int count = 1;
    queues_deal(&solver->queues, PARALLEL_ORDER, own_queues ? threads : 1);
    for (int t = 0; t < threads; t++) {
        searchers[t] = (searcher){solver, &solver->workers[t], &team, own_queues ? t : 0};
        if (t == 0)
            continue;
        ip_solver *ip = &solver->workers[t].ip;
        *ip = *first;
        ip->hooks = &clock_only;
        ip->factorisations = ip->restoration_iterations = solver->workers[t].iterations = 0;
#if CALLBACK_TERMS
        ip->problem.callbacks.thread = t;
#endif
        if (pthread_create(&started[count], 0, work, &searchers[t]) == 0)
            count++;
    }
    work(&searchers[0]);
    for (int t = 1; t < count; t++)
        pthread_join(started[t], 0);
    for (int t = 1; t < threads; t++) {
        ip_solver *ip = &solver->workers[t].ip;
        solver->workers[0].iterations += solver->workers[t].iterations;
        first->factorisations += ip->factorisations;
        first->restoration_iterations += ip->restoration_iterations;
#if CALLBACK_TERMS
        if (ip->problem.callbacks.error.detail != 0)
            first->problem.callbacks.error = ip->problem.callbacks.error;
#endif
        ip_attach(ip, 0);
    }
    pthread_cond_destroy(&team.changed);
    pthread_mutex_destroy(&team.lock);
}

#else

void team_lock(search_team *team) { (void)team; }
void team_unlock(search_team *team) { (void)team; }
void team_wait(search_team *team) { (void)team; }
void team_wake(search_team *team) { (void)team; }

void team_search(minlp_solver *solver, int threads, int own_queues) {
    (void)threads, (void)own_queues;
    minlp_search(&(searcher){solver, solver->workers, 0, 0}, INT_MAX);
}

#endif
