// calls WHAT COUNT: makes COUNT small calls of one kind, and prints the seconds that each took.
//
//   qlia, z3     make a context and a solver, decide x + y <= 10, x - y >= 3, y > 1 or 4, and free both
//   rounds       push, assert, check and pop on one solver, over terms that recur
//   membership   test a point of a compiled set; it also prints the allocations made, in all
#define _DEFAULT_SOURCE
#include <stdio.h>
#include <stdlib.h>
#include <string.h>

#include <qlia.h>
#include <z3.h>

#include "clock.h"

// These stand in front of glibc's, for the library too.
static long allocations;
void *__libc_malloc(size_t), *__libc_calloc(size_t, size_t), *__libc_realloc(void *, size_t);
void *malloc(size_t size) { return allocations++, __libc_malloc(size); }
void *calloc(size_t count, size_t size) { return allocations++, __libc_calloc(count, size); }
void *realloc(void *memory, size_t size) { return allocations++, __libc_realloc(memory, size); }

static qlia_context *context;
static qlia_solver *solver;
static qlia_set *set;
static qlia_term amount, payable;

static qlia_term binary(qlia_context *owner, qlia_kind kind, qlia_term left, qlia_term right) {
    return qlia_mk_term(owner, kind, 2, (qlia_term[]){left, right});
}

static bool is_payable(long value) {
    while (value > 0 && value % 17 != 0) value -= 23;
    return value >= 0;
}

// Each call returns whether its answer was right.
static bool call_qlia(long round) {
    qlia_context *c = qlia_context_new();
    qlia_solver *s = qlia_solver_new(c);
    qlia_term x = qlia_mk_var(c, QLIA_SORT_INT, "x"), y = qlia_mk_var(c, QLIA_SORT_INT, "y");
    qlia_solver_assert(s, binary(c, QLIA_KIND_LE, binary(c, QLIA_KIND_ADD, x, y), qlia_mk_int(c, 10)));
    qlia_solver_assert(s, binary(c, QLIA_KIND_GE, binary(c, QLIA_KIND_SUB, x, y), qlia_mk_int(c, 3)));
    qlia_solver_assert(s, binary(c, QLIA_KIND_GT, y, qlia_mk_int(c, round % 2 ? 4 : 1)));
    qlia_result result = qlia_solver_check(s);
    qlia_solver_free(s);
    qlia_context_free(c);
    return result == (round % 2 ? QLIA_UNSAT : QLIA_SAT);
}

// The simple solver is the quickest of Z3's to make: it sets up no tactics.
static bool call_z3(long round) {
    Z3_config config = Z3_mk_config();
    Z3_context c = Z3_mk_context(config);
    Z3_solver s = Z3_mk_simple_solver(c);
    Z3_solver_inc_ref(c, s);
    Z3_sort sort = Z3_mk_int_sort(c);
    Z3_ast xy[] = {Z3_mk_const(c, Z3_mk_string_symbol(c, "x"), sort),
                   Z3_mk_const(c, Z3_mk_string_symbol(c, "y"), sort)};
    Z3_solver_assert(c, s, Z3_mk_le(c, Z3_mk_add(c, 2, xy), Z3_mk_int(c, 10, sort)));
    Z3_solver_assert(c, s, Z3_mk_ge(c, Z3_mk_sub(c, 2, xy), Z3_mk_int(c, 3, sort)));
    Z3_solver_assert(c, s, Z3_mk_gt(c, xy[1], Z3_mk_int(c, round % 2 ? 4 : 1, sort)));
    Z3_lbool result = Z3_solver_check(c, s);
    Z3_solver_dec_ref(c, s);
    Z3_del_context(c);
    Z3_del_config(config);
    return result == (round % 2 ? Z3_L_FALSE : Z3_L_TRUE);
}

static bool call_rounds(long round) {
    qlia_solver_push(solver, 1);
    qlia_solver_assert(solver, binary(context, QLIA_KIND_EQ, amount, qlia_mk_int(context, round % 400)));
    qlia_result result = qlia_solver_check(solver);
    return qlia_solver_pop(solver, 1) == QLIA_OK && result == (is_payable(round % 400) ? QLIA_SAT : QLIA_UNSAT);
}

static bool call_membership(long round) {
    int64_t point = round % 400;
    bool is_member;
    return qlia_set_contains_int64(set, 1, &point, &is_member) == QLIA_OK && is_member == is_payable(point);
}

static void make_base(void) {
    static const char text[] = "(declare-const amount Int) (define-fun payable () Bool (exists ((m Int) (n Int))"
                               "(and (>= m 0) (>= n 0) (= amount (+ (* 17 m) (* 23 n)))))) (assert payable)";
    context = qlia_context_new();
    solver = qlia_solver_new(context);
    qlia_solver_read_smtlib(solver, sizeof text - 1, text);
    amount = qlia_solver_lookup(solver, "amount");
    payable = qlia_solver_lookup(solver, "payable");
    set = qlia_solver_compile(solver, payable, 1, &amount);
}

int main(int argc, char **argv) {
    static const struct {
        const char *name;
        bool (*call)(long);
        bool needs_base;
    } kinds[] = {
        {"qlia", call_qlia, false},
        {"z3", call_z3, false},
        {"rounds", call_rounds, true},
        {"membership", call_membership, true},
    };
    for (size_t kind = 0; argc == 3 && kind < sizeof kinds / sizeof *kinds; kind++) {
        if (strcmp(argv[1], kinds[kind].name) != 0) continue;
        if (kinds[kind].needs_base) make_base();
        // The first call pays for loading and for whatever is built once.
        bool is_right = kinds[kind].call(0);
        long count = atol(argv[2]), before = allocations;
        double start = now();
        for (long round = 0; is_right && round < count; round++) is_right = kinds[kind].call(round);
        double seconds = now() - start;
        if (!is_right) {
            fprintf(stderr, "a call failed or gave a wrong answer: %s\n", qlia_last_error());
            return 1;
        }
        printf("%.12f %ld\n", seconds / (double)count, allocations - before);
        return 0;
    }
    fputs("usage: calls qlia|z3|rounds|membership COUNT\n", stderr);
    return 2;
}
