// Building terms, and reading them back.
#include "fixture.h"

static int64_t constant(qlia_term term) {
    int64_t value = INT64_MIN;
    OK(qlia_term_get_int64(context, term, &value));
    return value;
}

static bool truth(qlia_term term) {
    bool value = false;
    OK(qlia_term_get_bool(context, term, &value));
    return value;
}

static qlia_kind kind_of(qlia_term term) {
    qlia_kind kind = 0;
    OK(qlia_term_get_kind(context, term, &kind));
    return kind;
}

static void the_library_has_the_version_of_the_header(void) {
    char version[40];
    sprintf(version, "%d.%d.%d", QLIA_VERSION_MAJOR, QLIA_VERSION_MINOR, QLIA_VERSION_PATCH);
    CHECK(strcmp(qlia_version(), version) == 0);
}

static void integer_operators_have_the_meaning_of_smtlib(void) {
    qlia_term a = NUMBER(-7), b = NUMBER(2), c = NUMBER(-2);
    CHECK(constant(OP(ADD, a, b, b)) == -3);
    CHECK(constant(OP(SUB, a, b, b)) == -11);
    CHECK(constant(OP(NEG, a)) == 7);
    CHECK(constant(OP(MUL, a, b)) == -14);
    CHECK(constant(OP(DIV, a, b)) == -4 && constant(OP(DIV, a, c)) == 4);
    CHECK(constant(OP(MOD, a, b)) == 1 && constant(OP(MOD, a, c)) == 1);
    CHECK(constant(OP(ABS, a)) == 7 && constant(OP(ABS, b)) == 2);
    CHECK(constant(OP(ITE, qlia_mk_bool(context, false), a, b)) == 2);
}

static void each_binary_predicate_has_its_truth_table(void) {
    // The values at (0,0), (0,1), (1,0) and (1,1).
    const struct {
        qlia_kind kind;
        bool of_truths;
        const char *table;
    } rows[] = {
        {QLIA_KIND_AND, true, "0001"}, {QLIA_KIND_OR, true, "0111"},  {QLIA_KIND_XOR, true, "0110"},
        {QLIA_KIND_IMPLIES, true, "1101"}, {QLIA_KIND_EQ, false, "1001"}, {QLIA_KIND_DISTINCT, false, "0110"},
        {QLIA_KIND_LE, false, "1101"}, {QLIA_KIND_LT, false, "0100"}, {QLIA_KIND_GE, false, "1011"},
        {QLIA_KIND_GT, false, "0010"},
    };
    for (size_t row = 0; row < LENGTH(rows); row++) {
        qlia_term low = rows[row].of_truths ? qlia_mk_bool(context, false) : NUMBER(0);
        qlia_term high = rows[row].of_truths ? qlia_mk_bool(context, true) : NUMBER(1);
        for (int at = 0; at < 4; at++) {
            qlia_term term = qlia_mk_term(context, rows[row].kind, TERMS(at & 2 ? high : low, at & 1 ? high : low));
            CHECK(kind_of(term) == rows[row].kind);
            CHECK(truth(term) == (rows[row].table[at] == '1') && truth(OP(NOT, term)) != truth(term));
        }
    }
}

static void numbers_past_a_word_cross_as_strings(void) {
    qlia_term big = OP(SUB, NUMBER(INT64_MIN), NUMBER(1));
    int64_t untouched = 5;
    REFUSED(qlia_term_get_int64(context, big, &untouched), RANGE, "int64_t");
    CHECK(untouched == 5);
    CHECK(is_text(qlia_term_get_int_str(context, big), "-9223372036854775809"));
    CHECK(qlia_mk_int_str(context, "9223372036854775807") == NUMBER(INT64_MAX));
}

static void a_quantifier_gives_back_its_variables_and_its_body(void) {
    qlia_term flag = BOOL("flag"), body = OP(OR, flag, OP(LT, x, y));
    qlia_term all = qlia_mk_forall(context, TERMS(x, flag), body), *children = NULL;
    size_t n = 0;
    qlia_sort sort = 0;
    CHECK(kind_of(all) == QLIA_KIND_FORALL && kind_of(qlia_mk_exists(context, 1, &x, body)) == QLIA_KIND_EXISTS);
    OK(qlia_term_get_children(context, all, &n, &children));
    CHECK(n == 3 && children[0] == x && children[1] == flag && children[2] == body);
    qlia_free(children);
    OK(qlia_term_get_children(context, x, &n, &children));
    CHECK(n == 0 && kind_of(x) == QLIA_KIND_VAR && kind_of(NUMBER(1)) == QLIA_KIND_VALUE);
    qlia_free(children);
    CHECK(qlia_term_get_sort(context, flag, &sort) == QLIA_OK && sort == QLIA_SORT_BOOL);
    CHECK(qlia_term_get_sort(context, x, &sort) == QLIA_OK && sort == QLIA_SORT_INT);
    CHECK(is_text(qlia_term_get_name(context, flag), "flag"));
}

static void substitution_replaces_all_variables_at_once(void) {
    qlia_term less = OP(LT, x, y), vars[] = {x, y}, swapped[] = {y, x};
    CHECK(qlia_term_substitute(context, less, 2, vars, swapped) == OP(LT, y, x));
    CHECK(qlia_term_substitute(context, less, 0, NULL, NULL) == less);
}

static void a_term_prints_as_smtlib_with_its_names_quoted(void) {
    CHECK(is_text(qlia_term_to_smtlib(context, OP(LE, INT("a b"), NUMBER(-3))), "(<= |a b| (- 3))"));
    char *twins = qlia_term_to_smtlib(context, OP(LT, x, INT("x")));
    CHECK(twins && strcmp(twins, "(< x x)") != 0);
    qlia_free(twins);
}

int main(void) {
    TEST(the_library_has_the_version_of_the_header);
    TEST(integer_operators_have_the_meaning_of_smtlib);
    TEST(each_binary_predicate_has_its_truth_table);
    TEST(numbers_past_a_word_cross_as_strings);
    TEST(a_quantifier_gives_back_its_variables_and_its_body);
    TEST(substitution_replaces_all_variables_at_once);
    TEST(a_term_prints_as_smtlib_with_its_names_quoted);
    return finish();
}
