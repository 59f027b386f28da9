/* Binary heaps of places in a fixed pool of nodes. */
#include "steps.h"

#define NEARLY_FULL (POOL_SIZE / 4 * 3) /* the search then turns depth-first, which adds few open nodes */

static int comes_first(const node_queues *queues, int first, int second) {
    const node *a = &queues->pool[first], *b = &queues->pool[second];
    if (queues->order == BEST_FIRST && a->bound != b->bound)
        return a->bound < b->bound;
    if (queues->order == BREADTH_FIRST && a->depth != b->depth)
        return a->depth < b->depth;
    return a->number > b->number;
}

static void insert(node_queues *queues, int queue, int place) {
    int *heap = queues->heaps[queue], at = queues->sizes[queue]++;
    for (; at > 0 && comes_first(queues, place, heap[(at - 1) / 2]); at = (at - 1) / 2)
        heap[at] = heap[(at - 1) / 2];
    heap[at] = place;
}

static void reorder(node_queues *queues, search_order order) {
    queues->order = order;
    for (int queue = 0; queue < N_WORKERS; queue++) {
        const int size = queues->sizes[queue];
        queues->sizes[queue] = 0;
        for (int i = 0; i < size; i++)
            insert(queues, queue, queues->heaps[queue][i]);
    }
}

int queues_push(node_queues *queues, int queue, const node *added) {
    if (queues->open == POOL_SIZE)
        return 0;
    if (POOL_SIZE <= MAX_NODES && queues->open > NEARLY_FULL && queues->order != DEPTH_FIRST)
        reorder(queues, DEPTH_FIRST);
    const int place = queues->freed_count > 0 ? queues->freed[--queues->freed_count] : queues->fresh++;
    queues->pool[place] = *added;
    queues->pool[place].number = queues->made++;
    queues->open++;
    insert(queues, queue, place);
    return 1;
}

void queues_pop(node_queues *queues, int queue, node *taken) {
    for (int other = 0; other < N_WORKERS && queues->sizes[queue] == 0; other++)
        queue = other;
    int *heap = queues->heaps[queue], at = 0;
    *taken = queues->pool[heap[0]];
    queues->freed[queues->freed_count++] = heap[0];
    queues->open--;
    const int size = --queues->sizes[queue], last = heap[size];
    for (int below = 1; below < size; at = below, below = 2 * at + 1) {
        below += below + 1 < size && comes_first(queues, heap[below + 1], heap[below]);
        if (!comes_first(queues, heap[below], last))
            break;
        heap[at] = heap[below];
    }
    heap[at] = last;
}

void queues_deal(node_queues *queues, search_order order, int count) {
    const int size = queues->sizes[0];
    queues->order = order;
    queues->sizes[0] = 0;
    for (int i = 0; i < size; i++)
        insert(queues, i % count, queues->heaps[0][i]);
}

real queues_least_bound(const node_queues *queues) {
    real least = REAL_INFINITY;
    for (int queue = 0; queue < N_WORKERS; queue++) {
        for (int i = 0; i < queues->sizes[queue]; i++)
            least = real_min(least, queues->pool[queues->heaps[queue][i]].bound);
    }
    return least;
}
