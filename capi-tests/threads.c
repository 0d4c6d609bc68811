// Solvers on many threads, and one solver reached from two.
#define _POSIX_C_SOURCE 200809L
#include <pthread.h>

#include "fixture.h"

enum { THREADS = 8, ROUNDS = 6 };

struct job {
    qlia_context *shared;
    qlia_term x, y;
    int64_t frobenius[ROUNDS], witness[ROUNDS];
};

// Each round has a question with one answer, and one with many, where the choice must not vary.
static void *solve(void *argument) {
    struct job *job = argument;
    if (job->shared) {
        context = job->shared, x = job->x, y = job->y;
        solver = qlia_solver_new(context);
    } else {
        set_up();
    }
    for (int round = 0; round < ROUNDS; round++) {
        qlia_solver_push(solver, 1);
        qlia_solver_assert(solver, frobenius(round + 3, round + 4));
        qlia_solver_check(solver);
        job->frobenius[round] = value_of(x);
        qlia_solver_pop(solver, 1);
        qlia_solver_check_assuming(solver, TERMS(OP(GT, x, NUMBER(2)), OP(NOT, payable(x, round + 3, round + 4))));
        job->witness[round] = value_of(x);
    }
    qlia_solver_free(solver);
    if (!job->shared) qlia_context_free(context);
    return NULL;
}

static void compare_with_one_thread(qlia_context *shared) {
    struct job alone = {NULL, 0, 0, {0}, {0}}, jobs[THREADS];
    pthread_t threads[THREADS];
    CHECK(pthread_create(threads, NULL, solve, &alone) == 0 && pthread_join(threads[0], NULL) == 0);
    for (int i = 0; i < THREADS; i++) {
        jobs[i] = (struct job){shared, x, y, {0}, {0}};
        CHECK(pthread_create(&threads[i], NULL, solve, &jobs[i]) == 0);
    }
    for (int i = 0; i < THREADS; i++) {
        pthread_join(threads[i], NULL);
        for (int round = 0; round < ROUNDS; round++) {
            CHECK(jobs[i].frobenius[round] == (round + 2) * (round + 3) - 1);
            CHECK(jobs[i].witness[round] == alone.witness[round] && alone.witness[round] > 2);
        }
    }
}

static void eight_threads_on_one_context_give_the_single_threaded_answers(void) { compare_with_one_thread(context); }

static void eight_threads_on_separate_contexts_give_the_single_threaded_answers(void) { compare_with_one_thread(NULL); }

struct busy {
    qlia_solver *solver;
    bool has_entered, has_error;
    qlia_result result;
};

// Not a semaphore, since macOS has only named ones.
static pthread_mutex_t lock = PTHREAD_MUTEX_INITIALIZER;
static pthread_cond_t entered = PTHREAD_COND_INITIALIZER;

static bool announce(void *argument) {
    struct busy *busy = argument;
    pthread_mutex_lock(&lock);
    busy->has_entered = true;
    pthread_cond_signal(&entered);
    pthread_mutex_unlock(&lock);
    return false;
}

static void *check_without_end(void *argument) {
    struct busy *busy = argument;
    busy->result = qlia_solver_check(busy->solver);
    busy->has_error = qlia_last_status() != QLIA_OK || *qlia_last_error();
    announce(busy);
    return NULL;
}

static void a_second_thread_is_refused_and_can_interrupt(void) {
    struct busy busy = {.solver = solver};
    pthread_t thread;
    OK(qlia_solver_push(solver, 1));
    ASSERT(endless());
    OK(qlia_solver_set_terminate(solver, announce, &busy));
    pthread_create(&thread, NULL, check_without_end, &busy);
    pthread_mutex_lock(&lock);
    while (!busy.has_entered) pthread_cond_wait(&entered, &lock);
    pthread_mutex_unlock(&lock);

    REFUSED(qlia_solver_pop(solver, 1), STATE, "already in a call");
    qlia_solver_interrupt(solver);
    pthread_join(thread, NULL);
    CHECK(busy.result == QLIA_UNKNOWN && is_text(qlia_solver_get_reason_unknown(solver), "interrupted"));
    CHECK(!busy.has_error);
    OK(qlia_solver_pop(solver, 1));
    ANSWER(SAT);
}

int main(void) {
    TEST(eight_threads_on_one_context_give_the_single_threaded_answers);
    TEST(eight_threads_on_separate_contexts_give_the_single_threaded_answers);
    TEST(a_second_thread_is_refused_and_can_interrupt);
    return finish();
}
