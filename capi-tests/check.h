// What the C and C++ tests share: checks that go on after a failure, and a count at the end.
#ifndef CHECK_H
#define CHECK_H

#include <stdio.h>
#include <string.h>

static int failed_checks, passed_tests, failed_tests;

static inline int check_at(int holds, const char *file, int line, const char *condition) {
    if (!holds && ++failed_checks <= 30) {
        printf("%s:%d: %s (last error: %s)\n", file, line, condition, qlia_last_error());
    }
    return holds;
}

#define CHECK(...) check_at((__VA_ARGS__) ? 1 : 0, __FILE__, __LINE__, #__VA_ARGS__)

static inline void run_test(const char *name, void (*test)(void)) {
    int before = failed_checks;
    test();
    if (failed_checks == before) {
        passed_tests++;
    } else {
        failed_tests++;
        printf("FAILED %s\n", name);
    }
    fflush(stdout);
}

#define RUN(test) run_test(#test, test)

static inline int finish(void) {
    printf("%d passed, %d failed\n", passed_tests, failed_tests);
    return failed_tests != 0;
}

#endif
