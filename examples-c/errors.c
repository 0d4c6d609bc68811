// Error handling: a failure is a status and a message, and the solver goes on as it was.
#include <stdio.h>

#include <qlia.h>

int main(void) {
    qlia_context *context = qlia_context_new();
    qlia_solver *solver = qlia_solver_new(context);
    qlia_term x = qlia_mk_var(context, QLIA_SORT_INT, "x");

    // x * x is not linear. Its null term passes through the terms around it, with the first message.
    qlia_term square = qlia_mk_term(context, QLIA_KIND_MUL, 2, (qlia_term[]){x, x});
    qlia_term large = qlia_mk_term(context, QLIA_KIND_GT, 2, (qlia_term[]){square, qlia_mk_int(context, 9)});
    if (qlia_solver_assert(solver, large) == QLIA_ERROR_UNSUPPORTED) printf("refused: %s\n", qlia_last_error());

    if (qlia_solver_pop(solver, 1) == QLIA_ERROR_STATE) printf("refused: %s\n", qlia_last_error());

    // A limit is no error. The answer is unknown, and the check can be made again.
    qlia_term huge = qlia_mk_int_str(context, "100000000000000000000");
    qlia_solver_assert(solver, qlia_mk_term(context, QLIA_KIND_EQ, 2, (qlia_term[]){x, huge}));
    qlia_solver_set_option(solver, "work-limit", "1");
    if (qlia_solver_check(solver) == QLIA_UNKNOWN) {
        char *reason = qlia_solver_get_reason_unknown(solver);
        printf("unknown: %s\n", reason);
        qlia_free(reason);
    }
    qlia_solver_set_option(solver, "work-limit", "0");
    qlia_result result = qlia_solver_check(solver);

    // A value that does not fit a machine word is never cut short.
    qlia_model *model = qlia_solver_get_model(solver);
    int64_t word;
    if (qlia_model_get_int64(model, x, &word) == QLIA_ERROR_RANGE) {
        char *decimal = qlia_model_get_int_str(model, x);
        printf("x = %s\n", decimal);
        qlia_free(decimal);
    }

    qlia_model_free(model);
    qlia_solver_free(solver);
    qlia_context_free(context);
    return result == QLIA_SAT ? 0 : 1;
}
