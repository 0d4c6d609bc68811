// The coin problem: the greatest amount that the given coins cannot pay, their Frobenius number.
//
//     coins 6 9 20
#include <stdio.h>

#include <qlia.h>

enum { MAX_COINS = 16 };

static qlia_term binary(qlia_context *context, qlia_kind kind, qlia_term left, qlia_term right) {
    return qlia_mk_term(context, kind, 2, (qlia_term[]){left, right});
}

// There are counts, none negative, of the coins that add up to `amount`.
static qlia_term payable(qlia_context *context, size_t n, const char *const *coins, qlia_term amount) {
    qlia_term zero = qlia_mk_int(context, 0), sum = zero;
    qlia_term counts[MAX_COINS], conditions[MAX_COINS + 1];
    for (size_t i = 0; i < n; i++) {
        counts[i] = qlia_mk_var(context, QLIA_SORT_INT, "count");
        conditions[i] = binary(context, QLIA_KIND_GE, counts[i], zero);
        qlia_term paid = binary(context, QLIA_KIND_MUL, qlia_mk_int_str(context, coins[i]), counts[i]);
        sum = binary(context, QLIA_KIND_ADD, sum, paid);
    }
    conditions[n] = binary(context, QLIA_KIND_EQ, sum, amount);
    return qlia_mk_exists(context, n, counts, qlia_mk_term(context, QLIA_KIND_AND, n + 1, conditions));
}

// `p` cannot be paid, and every greater amount can.
static qlia_term frobenius(qlia_context *context, size_t n, const char *const *coins, qlia_term p) {
    qlia_term r = qlia_mk_var(context, QLIA_SORT_INT, "r");
    qlia_term p_payable = payable(context, n, coins, p);
    qlia_term r_payable_if_greater =
        binary(context, QLIA_KIND_IMPLIES, binary(context, QLIA_KIND_GT, r, p), payable(context, n, coins, r));
    return binary(context, QLIA_KIND_AND, qlia_mk_term(context, QLIA_KIND_NOT, 1, &p_payable),
                  qlia_mk_forall(context, 1, &r, r_payable_if_greater));
}

int main(int argc, char **argv) {
    static const char *const nuggets[] = {"6", "9", "20"};
    size_t n = argc > 1 ? (size_t)argc - 1 : 3;
    const char *const *coins = argc > 1 ? (const char *const *)argv + 1 : nuggets;
    if (n > MAX_COINS) {
        fprintf(stderr, "at most %d coins\n", MAX_COINS);
        return 2;
    }

    qlia_context *context = qlia_context_new();
    qlia_solver *solver = qlia_solver_new(context);
    qlia_term p = qlia_mk_var(context, QLIA_SORT_INT, "p");
    // One test covers the whole formula: a failure anywhere in it arrives here, with its message.
    bool asserted = qlia_solver_assert(solver, frobenius(context, n, coins, p)) == QLIA_OK;
    qlia_result result = asserted ? qlia_solver_check(solver) : QLIA_ERROR;

    qlia_model *model = result == QLIA_SAT ? qlia_solver_get_model(solver) : NULL;
    char *number = model ? qlia_model_get_int_str(model, p) : NULL;
    char *reason = result == QLIA_UNKNOWN ? qlia_solver_get_reason_unknown(solver) : NULL;
    bool answered = number || result == QLIA_UNSAT;
    if (answered) {
        printf("The Frobenius number of");
        for (size_t i = 0; i < n; i++) printf(" %s", coins[i]);
        printf(number ? " is %s\n" : " %s\n", number ? number : "does not exist");
    } else {
        fprintf(stderr, "no answer: %s\n", reason ? reason : qlia_last_error());
    }

    qlia_free(reason);
    qlia_free(number);
    qlia_model_free(model);
    qlia_solver_free(solver);
    qlia_context_free(context);
    return answered ? 0 : 1;
}
