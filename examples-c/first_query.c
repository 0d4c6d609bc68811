// A first query: find x with 100 < x < 104 that is neither 3y nor 3y + 1 for any y.
#include <inttypes.h>
#include <stdio.h>

#include <qlia.h>

int main(void) {
    qlia_context *context = qlia_context_new();
    qlia_term x = qlia_mk_var(context, QLIA_SORT_INT, "x");
    qlia_term y = qlia_mk_var(context, QLIA_SORT_INT, "y");

    qlia_term triple = qlia_mk_term(context, QLIA_KIND_MUL, 2, (qlia_term[]){qlia_mk_int(context, 3), y});
    qlia_term next = qlia_mk_term(context, QLIA_KIND_ADD, 2, (qlia_term[]){triple, qlia_mk_int(context, 1)});
    qlia_term differs = qlia_mk_term(context, QLIA_KIND_DISTINCT, 3, (qlia_term[]){x, triple, next});
    qlia_term range[] = {qlia_mk_int(context, 100), x, qlia_mk_int(context, 104)};

    qlia_solver *solver = qlia_solver_new(context);
    qlia_model *model = NULL;
    int64_t value = 0;
    bool found = qlia_solver_assert(solver, qlia_mk_forall(context, 1, &y, differs)) == QLIA_OK &&
                 qlia_solver_assert(solver, qlia_mk_term(context, QLIA_KIND_LT, 3, range)) == QLIA_OK &&
                 qlia_solver_check(solver) == QLIA_SAT && (model = qlia_solver_get_model(solver)) != NULL &&
                 qlia_model_get_int64(model, x, &value) == QLIA_OK;
    if (found) {
        printf("x = %" PRId64 "\n", value);
    } else {
        fprintf(stderr, "no model: %s\n", qlia_last_error());
    }

    qlia_model_free(model);
    qlia_solver_free(solver);
    qlia_context_free(context);
    return found ? 0 : 1;
}
