/* A TCP server for one solver: a thread and a solver's memory for each client. */
#define _POSIX_C_SOURCE 200809L
#include <arpa/inet.h>
#include <errno.h>
#include <netdb.h>
#include <netinet/in.h>
#include <netinet/tcp.h>
#include <poll.h>
#include <pthread.h>
#include <signal.h>
#include <stdio.h>
#include <stdlib.h>
#include <string.h>
#include <sys/socket.h>
#include <unistd.h>

#include "connection.h"
#include "served.h"

#define STACK_BYTES (8u << 20) /* A thread gets as much as Linux's main one, for the user's C functions. */
#define ACCEPT_PAUSE_MS 10     /* The pause after a failed accept keeps the server from spinning. */

/* The options' defaults, which `usage` and docs/server.md repeat. They limit what stray clients can hold. */
enum { DEFAULT_PORT = 8333, DEFAULT_CLIENTS = 256, DEFAULT_IDLE_SECONDS = 300, DEFAULT_BYTES = 1 << 20 };
#define BYTES_PER_INPUT 64 /* A double takes up to 24 characters. The rest is for brackets and spaces. */

static const char usage[] =
    "Answers one JSON request a line, such as {\"solve\": {\"xinit\": [1, 0]}}.\n"
    "  --host ADDRESS     to listen on (127.0.0.1). There is no authentication\n"
    "  --port NUMBER      0 picks a free one (8333)\n"
    "  --idle SECONDS     for a client to send its next request, or to take a reply (300)\n"
    "  --max-clients N    at one time (256)\n"
    "  --max-bytes N      of a request (1 MiB, and 64 for each number that the solver takes)\n"
    "  --end-with-stdin   end when the standard input closes\n";

static struct {
    const char *host;
    int port, most_clients, ends_with_stdin;
    connection_limits limits;
} settings = {"127.0.0.1", DEFAULT_PORT, DEFAULT_CLIENTS, 0, {DEFAULT_IDLE_SECONDS, DEFAULT_BYTES}};

static pthread_mutex_t clients_lock = PTHREAD_MUTEX_INITIALIZER;
static int clients;

static double number_for(const char *option, const char *text, double least, double most, int whole) {
    char *end = 0;
    const double number = strtod(text, &end);
    if (end == text || *end || !(number >= least && number <= most) ||
        (whole && number != (double)(long)number)) {
        fprintf(stderr, "%s is '%s', expected a %snumber from %.10g to %.10g.\n", option, text,
                whole ? "whole " : "", least, most);
        exit(2);
    }
    return number;
}

/* The ranges only keep each value within its type, and refuse what no client could work with. */
static void read_arguments(int count, char **words) {
    settings.limits.request_bytes += BYTES_PER_INPUT * served.abi()->input_count;
    for (int i = 1; i < count; i++) {
        const char *option = words[i];
        if (strcmp(option, "--end-with-stdin") == 0) {
            settings.ends_with_stdin = 1;
            continue;
        }
        const char *value = ++i < count ? words[i] : "";
        if (strcmp(option, "--host") == 0) {
            settings.host = strcmp(value, "localhost") == 0 ? "127.0.0.1" : value;
        } else if (strcmp(option, "--port") == 0) {
            settings.port = (int)number_for(option, value, 0, 65535, 1);
        } else if (strcmp(option, "--idle") == 0) {
            settings.limits.idle_seconds = number_for(option, value, 0.01, 1e9, 0);
        } else if (strcmp(option, "--max-clients") == 0) {
            settings.most_clients = (int)number_for(option, value, 1, 1e5, 1);
        } else if (strcmp(option, "--max-bytes") == 0) {
            settings.limits.request_bytes = (size_t)number_for(option, value, 64, 2e9, 1);
        } else {
            const int asked = strcmp(option, "--help") == 0;
            fputs(usage, asked ? stdout : stderr);
            exit(asked ? 0 : 2);
        }
    }
}

static int open_listener(void) {
    const struct addrinfo hints = {.ai_flags = AI_NUMERICHOST | AI_NUMERICSERV, .ai_socktype = SOCK_STREAM};
    struct addrinfo *found = 0;
    char port[16];
    snprintf(port, sizeof port, "%d", settings.port);
    if (getaddrinfo(settings.host, port, &hints, &found) != 0) {
        fprintf(stderr, "--host is '%s', expected a numeric address of this machine.\n", settings.host);
        exit(2);
    }
    struct sockaddr_storage bound;
    socklen_t size = sizeof bound;
    const int listener = socket(found->ai_family, SOCK_STREAM, 0), yes = 1;
    if (listener < 0 || setsockopt(listener, SOL_SOCKET, SO_REUSEADDR, &yes, sizeof yes) != 0 ||
        bind(listener, found->ai_addr, found->ai_addrlen) != 0 || listen(listener, SOMAXCONN) != 0 ||
        getsockname(listener, (struct sockaddr *)&bound, &size) != 0) {
        const int error = errno;
        fprintf(stderr, "Cannot listen on %s port %s: %s.%s\n", settings.host, port, strerror(error),
                error == EADDRINUSE ? " Port 0 picks a free one." : "");
        exit(1);
    }
    freeaddrinfo(found);
    getnameinfo((struct sockaddr *)&bound, size, 0, 0, port, sizeof port, NI_NUMERICSERV);
    printf("listening on %s port %s\n", settings.host, port);
    fflush(stdout);
    return listener;
}

static int comes_from_loopback(int socket) {
    union {
        struct sockaddr any;
        struct sockaddr_in v4;
        struct sockaddr_in6 v6;
    } peer;
    socklen_t size = sizeof peer;
    if (getpeername(socket, &peer.any, &size) != 0)
        return 0;
    if (peer.any.sa_family == AF_INET)
        return ntohl(peer.v4.sin_addr.s_addr) >> 24 == 127;
    const struct in6_addr *address = &peer.v6.sin6_addr;
    return IN6_IS_ADDR_LOOPBACK(address) || (IN6_IS_ADDR_V4MAPPED(address) && address->s6_addr[12] == 127);
}

static int count_clients(int change) {
    pthread_mutex_lock(&clients_lock);
    const int count = clients += change;
    pthread_mutex_unlock(&clients_lock);
    return count;
}

static void *serve_client(void *argument) {
    const int socket = (int)(size_t)argument, yes = 1;
    setsockopt(socket, IPPROTO_TCP, TCP_NODELAY, &yes, sizeof yes);
    if (serve_connection(socket, comes_from_loopback(socket), &settings.limits))
        _exit(0); /* `exit` would run clean-ups under the other threads */
    count_clients(-1);
    close(socket);
    return 0;
}

static void admit(int listener, const pthread_attr_t *attributes) {
    const int socket = accept(listener, 0, 0);
    pthread_t thread;
    if (socket < 0) {
        poll(0, 0, ACCEPT_PAUSE_MS); /* The process may be out of descriptors, until a client leaves. */
    } else if (count_clients(1) > settings.most_clients ||
               pthread_create(&thread, attributes, serve_client, (void *)(size_t)socket) != 0) {
        turn_away(socket, "The server has as many clients as it may.");
        count_clients(-1);
        close(socket);
    }
}

int main(int count, char **words) {
    read_arguments(count, words);
    for (const served_input *field = served.inputs; field->key; field++) {
        if (field->is_address) {
            fprintf(stderr, "This solver cannot be served: its %s is an address in memory.\n", field->key);
            return 1;
        }
    }
    signal(SIGPIPE, SIG_IGN);
    pthread_attr_t attributes;
    pthread_attr_init(&attributes);
    pthread_attr_setdetachstate(&attributes, PTHREAD_CREATE_DETACHED);
    pthread_attr_setstacksize(&attributes, STACK_BYTES);

    struct pollfd watched[] = {{open_listener(), POLLIN, 0}, {STDIN_FILENO, POLLIN, 0}};
    for (;;) { /* until it is stopped */
        char unused[64];
        if (poll(watched, settings.ends_with_stdin ? 2 : 1, -1) <= 0)
            continue;
        if (watched[1].revents && read(STDIN_FILENO, unused, sizeof unused) <= 0)
            _exit(0);
        if (watched[0].revents)
            admit(watched[0].fd, &attributes);
    }
}
