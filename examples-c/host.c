// A complete small host solver, with qlia as its theory of quantified arithmetic.
//
// The host knows one theory of its own: a table of prices, which it reads as price(item). It decides
//
//     price(item) > floor  and  not payable(price(item)),
//
// where payable(v) says that some numbers of coins of 17 and 23 add up to v. It sees that quantified
// formula only as a proxy, and learns lemmas `region -> proxy` from qlia.
#include <inttypes.h>
#include <stdio.h>
#include <stdlib.h>

#include <qlia.h>

enum { ITEMS = 500 };

static int64_t price(int item) { return 340 + (item * 7907) % 500; }

static void require(bool succeeded) {
    if (!succeeded) {
        fprintf(stderr, "qlia: %s\n", qlia_last_error());
        exit(1);
    }
}

typedef struct {
    qlia_context *context;
    qlia_term parameter; // stands for price(item)
    qlia_set *payable;
    qlia_term lemmas[ITEMS]; // regions in which the proxy is true
    int lemma_count;
} theory;

// A real host would translate the region into its own terms. This one lets qlia fold it to a constant.
static bool region_holds(const theory *self, qlia_term region, int64_t value) {
    qlia_term number = qlia_mk_int(self->context, value);
    qlia_term ground = qlia_term_substitute(self->context, region, 1, &self->parameter, &number);
    bool holds;
    require(qlia_term_get_bool(self->context, ground, &holds) == QLIA_OK);
    return holds;
}

// The host's own search: an item that meets the ground claims, and at which no lemma makes the proxy true.
static int propose(const theory *self, int64_t floor, int from) {
    for (int item = from; item < ITEMS; item++) {
        bool is_possible = price(item) > floor;
        for (int i = 0; is_possible && i < self->lemma_count; i++) {
            is_possible = !region_holds(self, self->lemmas[i], price(item));
        }
        if (is_possible) return item;
    }
    return -1;
}

// The loop of check, explain and learn. Returns the item of a model, or -1 for unsat.
static int solve(theory *self, int64_t floor) {
    int item = 0;
    while ((item = propose(self, floor, item)) >= 0) {
        char value[24];
        snprintf(value, sizeof value, "%" PRId64, price(item));
        bool truth;
        qlia_term region;
        require(qlia_set_explain(self->payable, 1, (const char *[]){value}, &truth, &region) == QLIA_OK);
        if (!truth) break; // The proxy was false in the host's model, and so is the formula.
        self->lemmas[self->lemma_count++] = region;
    }
    return item;
}

// A final model is validated by something that trusts no lemma.
static bool is_payable(int64_t amount) {
    while (amount > 0 && amount % 17 != 0) amount -= 23;
    return amount >= 0;
}

int main(void) {
    static const char definitions[] = "(declare-const v Int)"
                                      "(define-fun payable () Bool (exists ((m Int) (n Int))"
                                      "  (and (>= m 0) (>= n 0) (= v (+ (* 17 m) (* 23 n))))))";
    static theory self;
    self.context = qlia_context_new();
    qlia_solver *solver = qlia_solver_new(self.context);
    require(qlia_solver_read_smtlib(solver, sizeof definitions - 1, definitions) == QLIA_OK);
    self.parameter = qlia_solver_lookup(solver, "v");
    self.payable = qlia_solver_compile(solver, qlia_solver_lookup(solver, "payable"), 1, &self.parameter);
    require(self.payable != NULL);

    int status = 0;
    for (int64_t floor = 351; floor >= 339; floor -= 12) {
        int item = solve(&self, floor);
        printf("floor %" PRId64 ": %s, with %d lemmas so far\n", floor, item < 0 ? "unsat" : "sat", self.lemma_count);
        for (int other = 0; other < ITEMS; other++) {
            bool is_model = price(other) > floor && !is_payable(price(other));
            if (other == item ? !is_model : item < 0 && is_model) status = 1;
        }
    }

    qlia_set_free(self.payable);
    qlia_solver_free(solver);
    qlia_context_free(self.context);
    return status;
}
