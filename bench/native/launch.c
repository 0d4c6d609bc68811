// launch SECONDS COMMAND...: runs a command, then prints `seconds kibibytes status` as a last line on standard error.
//
// A process's peak memory counts that of its parent at the fork, so the parent has to be as small as this.
// The limit is on processor time, so a busy machine does not make a run time out.
#define _DEFAULT_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <sys/resource.h>
#include <sys/time.h>
#include <sys/wait.h>
#include <unistd.h>

#include "clock.h"

int main(int argc, char **argv) {
    if (argc < 3) return 2;
    long microseconds = (long)(atof(argv[1]) * 1e6);
    struct itimerval limit = {.it_value = {microseconds / 1000000, microseconds % 1000000}};
    double start = now();
    pid_t child = fork();
    if (child == 0) {
        setitimer(ITIMER_PROF, &limit, NULL);
        execvp(argv[2], argv + 2);
        perror(argv[2]);
        _exit(127);
    }
    int status;
    struct rusage usage;
    if (child < 0 || wait4(child, &status, 0, &usage) < 0) return 1;
    double seconds = now() - start;
    int code = WIFEXITED(status) ? WEXITSTATUS(status) : -WTERMSIG(status);
    fprintf(stderr, "\n%.6f %ld %d\n", seconds, usage.ru_maxrss, code);
    return 0;
}
