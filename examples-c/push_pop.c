// Many small questions over one quantified base: which amounts can coins of 5 and 7 not pay?
#include <stdio.h>
#include <string.h>

#include <qlia.h>

static const char BASE[] =
    "(declare-const amount Int)"
    "(assert (forall ((a Int) (b Int))"
    "  (=> (and (>= a 0) (>= b 0)) (distinct amount (+ (* 5 a) (* 7 b))))))";

int main(void) {
    qlia_context *context = qlia_context_new();
    qlia_solver *solver = qlia_solver_new(context);
    bool ok = qlia_solver_read_smtlib(solver, strlen(BASE), BASE) == QLIA_OK;
    qlia_term amount = ok ? qlia_solver_lookup(solver, "amount") : QLIA_NULL_TERM;

    printf("unpayable:");
    for (int value = 0; ok && value < 40; value++) {
        qlia_term is_value = qlia_mk_term(context, QLIA_KIND_EQ, 2, (qlia_term[]){amount, qlia_mk_int(context, value)});
        ok = qlia_solver_push(solver, 1) == QLIA_OK && qlia_solver_assert(solver, is_value) == QLIA_OK;
        qlia_result result = ok ? qlia_solver_check(solver) : QLIA_ERROR;
        if (result == QLIA_SAT) printf(" %d", value);
        // The pop drops the assertion, and keeps what the solver has learned about the base.
        ok = result != QLIA_ERROR && qlia_solver_pop(solver, 1) == QLIA_OK;
    }
    printf("\n");
    if (!ok) fprintf(stderr, "%s\n", qlia_last_error());

    qlia_solver_free(solver);
    qlia_context_free(context);
    return ok ? 0 : 1;
}
