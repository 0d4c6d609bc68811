// qlia: a decision procedure for quantified linear integer arithmetic.
// SPDX-License-Identifier: MIT OR Apache-2.0
//
// Errors. A function that makes a term, an object or a string returns it, or QLIA_NULL_TERM or
// NULL if it fails. A check returns QLIA_ERROR. The others return a status, and write their
// outputs, which come last, only on success. After a failure, qlia_last_status and
// qlia_last_error tell why, and every object is as it was before the call.
//
// These errors are common to all functions, and are not repeated below:
//   QLIA_ERROR_ARGUMENT  a NULL pointer (an array of length 0 may be NULL), text that is not
//                        UTF-8, an unknown enumeration value, a term of another context or a
//                        made-up one
//   QLIA_ERROR_STATE     a solver, set or theory that is already in a call, on another thread or
//                        further up this one
//   QLIA_ERROR_LIMIT     input past one of the stated limits on size
//   QLIA_ERROR_INTERNAL  a defect in qlia
//
// A function that is given the null term fails, and keeps the status and message of the call that
// returned that term. So a nested expression needs one test, at its end.
//
// Ownership. qlia copies what you pass in. A string or array that it hands out is yours: release
// it with one call of qlia_free, which for an array of strings releases the strings too. Only a
// `const char *` result is borrowed. Terms are never freed: they last as long as their context.
// Solvers, models and sets keep their context alive, so objects may be freed in any order.
// Freeing NULL does nothing.
//
// Numbers of any size cross as decimal strings with an optional minus sign.
//
// Threads. A context or a model may be used by any number of threads at once. A solver, a set
// or a theory may be used by any thread, one at a time. The library does not print, read the
// environment or install signal handlers, and starts no thread unless the option `threads` asks.

#ifndef QLIA_H
#define QLIA_H

// Generated from src/capi by `make header`.

#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>

#define QLIA_VERSION_MAJOR 0
#define QLIA_VERSION_MINOR 1
#define QLIA_VERSION_PATCH 0

// The owner of terms. It keeps every term until it is freed; building a term again costs no memory.
typedef struct qlia_context qlia_context;

// A value for every variable: a snapshot that outlives later checks, and its solver.
typedef struct qlia_model qlia_model;

// A formula compiled over parameters: the set of the points at which it holds. A point has a number
// for each parameter, in order; a Boolean is 0 or 1. Any other point is QLIA_ERROR_ARGUMENT.
//
// Any call on a set may fail with QLIA_ERROR_STOPPED. It obeys the limits that its solver had when it
// compiled the set, and that solver's interrupt and callback for as long as the solver lives.
typedef struct qlia_set qlia_set;

// A stack of assertions, and the engines that decide them. What it learns lasts across push and pop.
typedef struct qlia_solver qlia_solver;

// A host solver's terms, as expressions, and what qlia has found out about them. docs/embedding.md has the whole
// story. Like a solver, a theory is in one call at a time.
typedef struct qlia_theory qlia_theory;

// QLIA_OK, or one of the QLIA_ERROR_ constants.
typedef int32_t qlia_status;

// A term of one context. Equal handles are equal terms.
typedef uint64_t qlia_term;

// QLIA_SORT_INT or QLIA_SORT_BOOL. In a theory, also a sort from qlia_theory_mk_sort.
typedef int32_t qlia_sort;

// One of the QLIA_KIND_ constants. Operators have the meaning that SMT-LIB gives them.
typedef int32_t qlia_kind;

// Polled by long calls. It returns true to stop the call, and must return: no exception, no longjmp.
typedef bool (*qlia_terminate_callback)(void *data);

// QLIA_MINIMIZE or QLIA_MAXIMIZE.
typedef int32_t qlia_direction;

// QLIA_SAT, QLIA_UNSAT, QLIA_UNKNOWN or QLIA_ERROR.
typedef int32_t qlia_result;

// One of the QLIA_OPTIMUM_ constants.
typedef int32_t qlia_optimum;

// An expression of one theory. Equal handles are equal expressions, and QLIA_NULL_TERM is none.
typedef uint64_t qlia_expr;

// One of the QLIA_STEP_ constants.
typedef int32_t qlia_step;

// No term: what a failed constructor returns.
#define QLIA_NULL_TERM 0

// The call succeeded.
#define QLIA_OK 0

// An argument is wrong: a pointer, a sort, their number, a foreign term, an unknown option.
#define QLIA_ERROR_ARGUMENT 1

// The input is well formed, but is not linear integer arithmetic.
#define QLIA_ERROR_UNSUPPORTED 2

// The call does not fit the object's state, such as asking for a model after QLIA_UNSAT.
#define QLIA_ERROR_STATE 3

// SMT-LIB text is malformed.
#define QLIA_ERROR_SYNTAX 4

// The input is past a stated limit on size.
#define QLIA_ERROR_LIMIT 5

// A limit, an interrupt or the termination callback stopped the call. It can be made again.
#define QLIA_ERROR_STOPPED 6

// A number does not fit int64_t. Ask for it as a string.
#define QLIA_ERROR_RANGE 7

// A defect in qlia. The solver or set in which it happened may refuse every call but its free.
#define QLIA_ERROR_INTERNAL 8

// The assertions have a model.
#define QLIA_SAT 10

// They have none.
#define QLIA_UNSAT 20

// The check was stopped; qlia_solver_get_reason_unknown tells why. The solver can be used again.
#define QLIA_UNKNOWN 0

// The check failed; qlia_last_status and qlia_last_error tell why.
#define QLIA_ERROR -1

// The integers.
#define QLIA_SORT_INT 1

// True and false.
#define QLIA_SORT_BOOL 2

// `not`, of one.
#define QLIA_KIND_NOT 1

// `and`, of two or more.
#define QLIA_KIND_AND 2

// `or`, of two or more.
#define QLIA_KIND_OR 3

// `xor`, of two or more.
#define QLIA_KIND_XOR 4

// `=>`, of two or more, grouped from the right.
#define QLIA_KIND_IMPLIES 5

// `ite`, of a condition and two branches of one sort.
#define QLIA_KIND_ITE 6

// `=`, a chain of two or more of one sort.
#define QLIA_KIND_EQ 7

// `distinct`, pairwise, of two or more of one sort.
#define QLIA_KIND_DISTINCT 8

// `<=`, a chain of two or more.
#define QLIA_KIND_LE 9

// `<`, a chain of two or more.
#define QLIA_KIND_LT 10

// `>=`, a chain of two or more.
#define QLIA_KIND_GE 11

// `>`, a chain of two or more.
#define QLIA_KIND_GT 12

// `+`, of two or more.
#define QLIA_KIND_ADD 13

// `-`, grouped from the left. With one argument it makes a QLIA_KIND_NEG.
#define QLIA_KIND_SUB 14

// `-`, of one.
#define QLIA_KIND_NEG 15

// `*`, of two or more, of which at most one is not constant.
#define QLIA_KIND_MUL 16

// `div` by non-zero constants, grouped from the left. The remainder is never negative.
#define QLIA_KIND_DIV 17

// `mod` by a non-zero constant. The result is never negative.
#define QLIA_KIND_MOD 18

// `abs`, of one.
#define QLIA_KIND_ABS 19

// A number or a truth value. This kind and the next three are not for qlia_mk_term.
#define QLIA_KIND_VALUE 20

// A variable.
#define QLIA_KIND_VAR 21

// `forall`. Its children are the variables, then the body.
#define QLIA_KIND_FORALL 22

// `exists`. Its children are the variables, then the body.
#define QLIA_KIND_EXISTS 23

// In a theory, a constant or a function of a host. In a term, a function or a power that SMT-LIB text has applied,
// whose children are a variable with the function's name, then the arguments.
#define QLIA_KIND_APPLY 24

// An array's element at an index. This kind and those after it are for expressions of a theory alone.
#define QLIA_KIND_SELECT 25

// An array, with another element at an index.
#define QLIA_KIND_STORE 26

// The array that has its one argument at every index.
#define QLIA_KIND_CONST_ARRAY 27

// The body of a quantifier, followed by the terms of one pattern. For more patterns it is nested.
#define QLIA_KIND_PATTERN 28

// That a function is, for all values of some variables, a term. Its children are the variables, then the term.
#define QLIA_KIND_DEFINE 29

// A constant that qlia made up. The host makes a new one for it.
#define QLIA_KIND_FRESH 30

// Check the user's solver as it is, for the given time. Reply with the result.
#define QLIA_STEP_ATTEMPT 1

// Reply with the assertions that cores leave out. If it has a time, they only serve to plan the turns, and
// a host that runs out of that time replies with QLIA_NULL_TERM.
#define QLIA_STEP_ASSERTIONS 2

// Reply with the assumptions, and the assertions that cores are made of.
#define QLIA_STEP_ASSUMPTIONS 3

// Empty the side solver, and assert the expressions there.
#define QLIA_STEP_RESTART 4

// Assert the expressions in the side solver.
#define QLIA_STEP_ASSERT 5

// Check the side solver for the given time, with the expressions as assumptions. Reply with the result.
#define QLIA_STEP_CHECK 6

// Reply with the value of each expression in the side solver's model, or QLIA_NULL_TERM where it has none.
#define QLIA_STEP_VALUES 7

// Reply with those of the expressions that are in the side solver's core.
#define QLIA_STEP_CORE 8

// The check is over, and the result of the last attempt stands.
#define QLIA_STEP_DONE 9

// The check is over. The expressions imply the problem, and hold in the side solver's model.
#define QLIA_STEP_SAT 10

// The check is over. The expressions are assumptions that conflict with the assertions.
#define QLIA_STEP_UNSAT 11

// The check is over, and qlia_theory_get_reason_unknown tells why it has no answer.
#define QLIA_STEP_UNKNOWN 12

// Seek the least value.
#define QLIA_MINIMIZE 1

// Seek the greatest value.
#define QLIA_MAXIMIZE 2

// There is a best value.
#define QLIA_OPTIMUM_FINITE 1

// Every value is bettered by another.
#define QLIA_OPTIMUM_UNBOUNDED 2

// There is no value at all: the set is empty.
#define QLIA_OPTIMUM_EMPTY 3

#ifdef __cplusplus
extern "C" {
#endif // __cplusplus

// The library's version, as "MAJOR.MINOR.PATCH". The string lasts for ever.
const char *qlia_version(void);

// The message of this thread's last failed call, or "" if there was none. It is UTF-8, and lasts
// until the thread's next failed call. A call that succeeds does not change it.
const char *qlia_last_error(void);

// The status of this thread's last failed call, or QLIA_OK if there was none.
qlia_status qlia_last_status(void);

// Releases a string or an array that qlia handed out.
void qlia_free(void *memory);

// An empty context.
qlia_context *qlia_context_new(void);

// Gives up this handle. The terms last until the context's solvers, models and sets are freed too.
void qlia_context_free(qlia_context *context);

// The number `value`.
qlia_term qlia_mk_int(qlia_context *context, int64_t value);

// A number of any size.
//
// QLIA_ERROR_ARGUMENT: `decimal` is anything but digits after an optional minus sign.
qlia_term qlia_mk_int_str(qlia_context *context, const char *decimal);

// The truth value `value`.
qlia_term qlia_mk_bool(qlia_context *context, bool value);

// A new variable, distinct from all others whatever its name. It is free wherever no quantifier binds it.
qlia_term qlia_mk_var(qlia_context *context, qlia_sort sort, const char *name);

// The operator `kind` applied to `n` arguments.
//
// QLIA_ERROR_ARGUMENT: a wrong sort or number of arguments, or a kind that is no operator.
// QLIA_ERROR_UNSUPPORTED: a product of two non-constants, or a divisor that is zero or not constant.
qlia_term qlia_mk_term(qlia_context *context, qlia_kind kind, size_t n, const qlia_term *args);

// `body` for all values of `n` variables, of either sort. Inside `body` it shadows their other uses.
//
// QLIA_ERROR_ARGUMENT: `n` is 0, one of `vars` is no variable, or `body` is not Boolean.
qlia_term qlia_mk_forall(qlia_context *context, size_t n, const qlia_term *vars, qlia_term body);

// `body` for some values of `n` variables. Otherwise as qlia_mk_forall.
qlia_term qlia_mk_exists(qlia_context *context, size_t n, const qlia_term *vars, qlia_term body);

// What `term` is.
qlia_status qlia_term_get_kind(qlia_context *context, qlia_term term, qlia_kind *out);

// The sort of `term`.
qlia_status qlia_term_get_sort(qlia_context *context, qlia_term term, qlia_sort *out);

// The arguments of an operator, or the variables and then the body of a quantifier, and their
// number. A value or a variable has none.
qlia_status qlia_term_get_children(qlia_context *context, qlia_term term, size_t *n, qlia_term **out);

// The name of a variable.
//
// QLIA_ERROR_ARGUMENT: `term` is no variable.
char *qlia_term_get_name(qlia_context *context, qlia_term term);

// The value of an integer term without variables.
//
// QLIA_ERROR_ARGUMENT: `term` is Boolean, or has variables.
// QLIA_ERROR_RANGE: the value does not fit.
qlia_status qlia_term_get_int64(qlia_context *context, qlia_term term, int64_t *out);

// As qlia_term_get_int64, for a value of any size.
char *qlia_term_get_int_str(qlia_context *context, qlia_term term);

// The value of a Boolean term without variables.
//
// QLIA_ERROR_ARGUMENT: `term` is an integer, or has variables.
qlia_status qlia_term_get_bool(qlia_context *context, qlia_term term, bool *out);

// `term` with each free occurrence of `vars[i]` replaced by `replacements[i]`, all at once. No
// quantifier captures a variable of a replacement.
//
// QLIA_ERROR_ARGUMENT: one of `vars` is no variable, or its replacement has another sort.
qlia_term qlia_term_substitute(qlia_context *context,
                               qlia_term term,
                               size_t n,
                               const qlia_term *vars,
                               const qlia_term *replacements);

// `term` as SMT-LIB text. Shared subterms are written once, with `let`, and variables of one name
// are told apart.
char *qlia_term_to_smtlib(qlia_context *context, qlia_term term);

// A solver with no assertions, for terms of `context`.
qlia_solver *qlia_solver_new(qlia_context *context);

// Frees a solver. Its models and sets live on, and no longer poll its callback.
//
// QLIA_ERROR_STATE, in qlia_last_status: the solver is in a call, and has not been freed.
void qlia_solver_free(qlia_solver *solver);

// Sets an option, such as "timeout-ms", "memory-mb", "work-limit", "engine", "rewrite",
// "minimal-cores" or "self-check". docs/options.md lists them all. Limits hold for each call.
//
// QLIA_ERROR_ARGUMENT: there is no such option, or it does not take `value`.
qlia_status qlia_solver_set_option(qlia_solver *solver, const char *name, const char *value);

// Makes long calls on the solver and on its sets poll `callback(data)`, many times a millisecond.
// NULL removes the callback. It runs on the thread that made the call, whatever the option `threads` is.
// It may use qlia, but of the object that polls it only qlia_solver_interrupt.
qlia_status qlia_solver_set_terminate(qlia_solver *solver, qlia_terminate_callback callback, void *data);

// Stops the call in progress on the solver, or on one of its sets: a check answers QLIA_UNKNOWN,
// and another call fails with QLIA_ERROR_STOPPED. With no call in progress it does nothing.
// Any thread may call it, and so may a signal handler, while the solver is not freed.
void qlia_solver_interrupt(qlia_solver *solver);

// Adds an assertion to the current level.
//
// QLIA_ERROR_ARGUMENT: `formula` is not Boolean.
qlia_status qlia_solver_assert(qlia_solver *solver, qlia_term formula);

// As qlia_solver_assert, for an assertion that qlia_solver_get_unsat_core reports by `name`.
qlia_status qlia_solver_assert_named(qlia_solver *solver, qlia_term formula, const char *name);

// Adds an objective to the current level. A check optimises the objectives in order, the first foremost.
// With the option "priority" as "box", each is optimised alone, and each check gives the model of the next one.
// With "pareto", each check gives another Pareto optimum. Either way a check answers QLIA_UNSAT after the last.
//
// QLIA_ERROR_ARGUMENT: `term` is not an integer.
qlia_status qlia_solver_add_objective(qlia_solver *solver,
                                      qlia_term term,
                                      qlia_direction direction);

// Adds a formula to the current level that may fail, at the cost of `weight`, an integer term. The costs in one `group`
// add up to an objective to minimise, which stands where the group's first formula came. `*index` is its place.
//
// QLIA_ERROR_ARGUMENT: `formula` is not Boolean, or `weight` is not an integer.
qlia_status qlia_solver_assert_soft(qlia_solver *solver,
                                    qlia_term formula,
                                    qlia_term weight,
                                    const char *group,
                                    size_t *index);

// Opens `levels` new levels.
qlia_status qlia_solver_push(qlia_solver *solver, size_t levels);

// Closes `levels` levels, and drops their assertions, objectives and SMT-LIB symbols.
//
// QLIA_ERROR_STATE: fewer levels are open.
qlia_status qlia_solver_pop(qlia_solver *solver, size_t levels);

// Decides whether the assertions have a model.
qlia_result qlia_solver_check(qlia_solver *solver);

// Decides whether the assertions and `n` further formulas, of any shape, have a model.
//
// QLIA_ERROR_ARGUMENT: an assumption is not Boolean.
qlia_result qlia_solver_check_assuming(qlia_solver *solver, size_t n, const qlia_term *assumptions);

// Why the last check answered QLIA_UNKNOWN: "timeout", "memout", "work-limit", "interrupted",
// "number-size" or "incomplete".
//
// QLIA_ERROR_STATE: it did not.
char *qlia_solver_get_reason_unknown(qlia_solver *solver);

// The names of the named assertions in an unsat core, and their number. With the option
// `minimal-cores`, no member of the core can be dropped.
//
// QLIA_ERROR_STATE: the last check did not answer QLIA_UNSAT, or the assertions have changed since.
// QLIA_ERROR_STOPPED: a limit ran out.
qlia_status qlia_solver_get_unsat_core(qlia_solver *solver, size_t *n, char ***out);

// The assumptions in the same core, and their number. It fails as qlia_solver_get_unsat_core does.
qlia_status qlia_solver_get_unsat_assumptions(qlia_solver *solver, size_t *n, qlia_term **out);

// The best value of objective `index`, counted from 0. `*value` is NULL unless `*optimum` is
// QLIA_OPTIMUM_FINITE.
//
// QLIA_ERROR_STATE: the last check did not answer QLIA_SAT, or the assertions have changed since.
// QLIA_ERROR_ARGUMENT: there are fewer objectives.
qlia_status qlia_solver_get_objective(qlia_solver *solver, size_t index, qlia_optimum *optimum, char **value);

// Wherever there is a best model, a value that no model betters for objective `index` while it is optimal for the
// earlier ones. QLIA_OPTIMUM_UNBOUNDED means that none is known. After QLIA_SAT it is the optimum.
//
// QLIA_ERROR_STATE: the last check found no model, or the assertions have changed since.
// QLIA_ERROR_ARGUMENT: there are fewer objectives.
qlia_status qlia_solver_get_objective_bound(qlia_solver *solver,
                                            size_t index,
                                            qlia_optimum *optimum,
                                            char **value);

// A quantifier-free term equivalent to `formula`. It may use `div` and `mod`. The assertions play no part.
//
// QLIA_ERROR_ARGUMENT: `formula` is not Boolean.
// QLIA_ERROR_STOPPED: a limit ran out.
qlia_term qlia_solver_eliminate(qlia_solver *solver, qlia_term formula);

// For `formula`, an `exists`, a term for each of its variables in turn, and their number. The terms have no
// quantifier and are over its free variables. Wherever `formula` holds, its body holds at them. The assertions
// play no part.
//
// QLIA_ERROR_ARGUMENT: `formula` is not an `exists`.
// QLIA_ERROR_STOPPED: a limit ran out.
qlia_status qlia_solver_get_witnesses(qlia_solver *solver,
                                      qlia_term formula,
                                      size_t *n,
                                      qlia_term **out);

// A conjunction of literals that holds in the last model and implies `formula`. One formula has finitely many.
// It is quickest for an `exists` whose body was asserted, since the model then has values for its variables.
//
// QLIA_ERROR_STATE: the last check did not answer QLIA_SAT, or the assertions have changed since.
// QLIA_ERROR_ARGUMENT: `formula` is not Boolean, or is false in the model.
// QLIA_ERROR_STOPPED: a limit ran out.
qlia_term qlia_solver_project(qlia_solver *solver,
                              qlia_term formula);

// An interpolant between each two neighbours of the `n_parts` formulas `parts`, and their number.
//
// The parts are usually assertions or assumptions, or conjunctions of them. The others of those are background.
// The first part implies the first interpolant, each interpolant and the next part imply the next one, and the last
// contradicts the last part and the background. Each has no quantifier, and only variables that occur both in an
// earlier part and in a later one or the background.
//
// QLIA_ERROR_STATE: the last check did not answer QLIA_UNSAT, or the assertions have changed since.
// QLIA_ERROR_ARGUMENT: there is no part, or one is not Boolean.
// QLIA_ERROR_STOPPED: a limit ran out.
qlia_status qlia_solver_get_interpolants(qlia_solver *solver,
                                         size_t n_parts,
                                         const qlia_term *parts,
                                         size_t *n,
                                         qlia_term **out);

// Text with which a checker can confirm the last answer by one query without quantifiers. docs/certificates.md
// gives the format.
//
// QLIA_ERROR_STATE: the last check answered neither QLIA_SAT nor QLIA_UNSAT, or the assertions have changed since.
// QLIA_ERROR_ARGUMENT: two free variables have one name.
// QLIA_ERROR_STOPPED: a limit ran out. The answer stands.
char *qlia_solver_get_certificate(qlia_solver *solver);

// Every counter, summed over the solver's life: their number, their names and their values.
// Release both arrays.
qlia_status qlia_solver_get_statistics(qlia_solver *solver, size_t *n, char ***names, uint64_t **values);

// Adds the declarations, definitions, assertions and objectives in `n` bytes of SMT-LIB 2.7 text: all
// of them, or on any error none. Its `push` and `pop` act on the solver, but it runs no check and sets
// no option; see docs/smtlib.md. Symbols stay known to later text until their level is popped.
// The message of an error begins with its line and column.
//
// QLIA_ERROR_SYNTAX, QLIA_ERROR_ARGUMENT: the text is malformed, or ill-sorted.
// QLIA_ERROR_UNSUPPORTED: it is not linear integer arithmetic.
// QLIA_ERROR_STOPPED: a limit ran out.
qlia_status qlia_solver_read_smtlib(qlia_solver *solver, size_t n, const char *text);

// The constant, or the definition without parameters, that SMT-LIB text knows as `name` (without bars).
//
// QLIA_ERROR_ARGUMENT: there is none.
qlia_term qlia_solver_lookup(qlia_solver *solver, const char *name);

// Lets SMT-LIB text refer to `variable` by its name, until the current level is popped.
//
// QLIA_ERROR_ARGUMENT: it is no variable, or the name is taken.
qlia_status qlia_solver_declare(qlia_solver *solver, qlia_term variable);

// The model that the last check found.
//
// QLIA_ERROR_STATE: that check did not answer QLIA_SAT, or the assertions have changed since.
// QLIA_ERROR_STOPPED: a limit ran out.
qlia_model *qlia_solver_get_model(qlia_solver *solver);

// After QLIA_UNKNOWN, the best model that the objectives had come to. It satisfies the assertions, and may
// not be optimal. After QLIA_SAT, the model.
//
// QLIA_ERROR_STATE: the last check found no model, or the assertions have changed since.
qlia_model *qlia_solver_get_best_model(qlia_solver *solver);

// Frees a model.
void qlia_model_free(qlia_model *model);

// Evaluates any integer term. A variable that no assertion constrains has some value all the same.
//
// QLIA_ERROR_ARGUMENT: `term` is Boolean.
// QLIA_ERROR_RANGE: the value does not fit.
// QLIA_ERROR_STOPPED: a limit of the model's solver ran out.
qlia_status qlia_model_get_int64(const qlia_model *model, qlia_term term, int64_t *out);

// As qlia_model_get_int64, for a value of any size.
char *qlia_model_get_int_str(const qlia_model *model, qlia_term term);

// Evaluates any Boolean term, a quantified one too.
//
// QLIA_ERROR_ARGUMENT: `term` is an integer.
// QLIA_ERROR_STOPPED: a limit of the model's solver ran out.
qlia_status qlia_model_get_bool(const qlia_model *model, qlia_term term, bool *out);

// The set of the values of `n` variables at which `formula` holds. Any other free variable is read
// as existentially quantified. The assertions play no part.
//
// QLIA_ERROR_ARGUMENT: `formula` is not Boolean, or the parameters are not distinct variables.
// QLIA_ERROR_STOPPED: a limit ran out.
qlia_set *qlia_solver_compile(qlia_solver *solver, qlia_term formula, size_t n, const qlia_term *parameters);

// Frees a set.
//
// QLIA_ERROR_STATE, in qlia_last_status: the set is in a call, and has not been freed.
void qlia_set_free(qlia_set *set);

// The parameters in order, and their number.
qlia_status qlia_set_get_parameters(qlia_set *set, size_t *n, qlia_term **out);

// Whether a point of `n` machine words is a member. It allocates nothing.
qlia_status qlia_set_contains_int64(qlia_set *set, size_t n, const int64_t *point, bool *out);

// Whether a point of `n` decimal strings is a member.
qlia_status qlia_set_contains(qlia_set *set, size_t n, const char *const *point, bool *out);

// Whether a point of `n` decimal strings is a member, and a region: a quantifier-free formula over the
// parameters that holds at the point, and throughout which membership is the same. A set has finitely
// many regions, so a loop that learns one for each point ends.
qlia_status qlia_set_explain(qlia_set *set,
                             size_t n,
                             const char *const *point,
                             bool *member,
                             qlia_term *region);

// Whether the set has no member.
qlia_status qlia_set_is_empty(qlia_set *set, bool *out);

// Whether every member of `set` is one of `other`. Parameters are matched by position.
//
// QLIA_ERROR_ARGUMENT: the sets differ in context, or in the number or sorts of their parameters.
qlia_status qlia_set_is_subset(qlia_set *set, qlia_set *other, bool *out);

// Whether both sets have the same members. Otherwise as qlia_set_is_subset.
qlia_status qlia_set_is_equal(qlia_set *set, qlia_set *other, bool *out);

// The least or greatest value of `term` over the set. `*value` is NULL unless `*optimum` is
// QLIA_OPTIMUM_FINITE.
//
// QLIA_ERROR_ARGUMENT: `term` is not an integer term over the parameters.
qlia_status qlia_set_optimize(qlia_set *set,
                              qlia_term term,
                              qlia_direction direction,
                              qlia_optimum *optimum,
                              char **value);

// The number of members as a decimal string, or NULL if there are infinitely many.
qlia_status qlia_set_count(qlia_set *set, char **out);

// The member after the point `previous` of `n` decimal strings, or the first member if `previous` is
// NULL. It is an array with a decimal string for each parameter, or NULL after the last member. The
// order is fixed, and reaches every member of an infinite set too.
qlia_status qlia_set_next(qlia_set *set, size_t n, const char *const *previous, char ***out);

// The set's automaton as Graphviz DOT, with states labelled by their formulas.
char *qlia_set_to_dot(qlia_set *set);

// A theory with the options that `solver` has now. It shares the solver's interrupt and callback.
qlia_theory *qlia_theory_new(qlia_solver *solver);

// Frees a theory.
//
// QLIA_ERROR_STATE, in qlia_last_status: the theory is in a call, and has not been freed.
void qlia_theory_free(qlia_theory *theory);

// Forgets every sort and expression, and frees their memory. A check in progress is over.
qlia_status qlia_theory_clear(qlia_theory *theory);

// A new sort: of arrays from `index` to `element`, or if both are 0, one of which qlia knows nothing.
qlia_status qlia_theory_mk_sort(qlia_theory *theory, qlia_sort index, qlia_sort element, qlia_sort *out);

// A number, or with QLIA_SORT_BOOL a truth value, which is "0" or "1".
qlia_expr qlia_theory_mk_value(qlia_theory *theory, qlia_sort sort, const char *value);

// An expression of `sort`, of any kind but QLIA_KIND_VALUE and QLIA_KIND_FRESH. `symbol` is the host's own number
// for a bound variable (QLIA_KIND_VAR), or for a constant or function (QLIA_KIND_APPLY and QLIA_KIND_DEFINE); other
// kinds ignore it. Unlike in a context, `ite`, `=`, `distinct` and the quantifiers take any sort, and products and
// divisors need not be constant.
//
// QLIA_ERROR_ARGUMENT: a wrong sort or number of arguments.
qlia_expr qlia_theory_mk_expr(qlia_theory *theory,
                              qlia_kind kind,
                              qlia_sort sort,
                              uint64_t symbol,
                              size_t n,
                              const qlia_expr *args);

// What `expr` is made of, as in qlia_theory_mk_expr. The host makes one new constant for each expression of
// QLIA_KIND_FRESH, and one new variable for each of QLIA_KIND_VAR that is not its own. Their symbol is 0.
qlia_status qlia_theory_inspect(qlia_theory *theory,
                                qlia_expr expr,
                                qlia_kind *kind,
                                qlia_sort *sort,
                                uint64_t *symbol,
                                size_t *n,
                                qlia_expr **out);

// The text of an expression of QLIA_KIND_VALUE, as in qlia_theory_mk_value.
char *qlia_theory_get_value(qlia_theory *theory, qlia_expr expr);

// An equivalent of `formula` with fewer bound variables, or else `formula` itself. Patterns stay.
//
// QLIA_ERROR_ARGUMENT, here and below: a formula is not Boolean, or has a variable that nothing binds.
// QLIA_ERROR_STOPPED, here and in the next three: a limit ran out.
qlia_expr qlia_theory_reduce(qlia_theory *theory, qlia_expr formula);

// What the host asserts in place of `formula`. It has no quantifier, but may have Booleans of QLIA_KIND_FRESH.
qlia_expr qlia_theory_abstract(qlia_theory *theory,
                               qlia_expr formula);

// The integers and Booleans whose values are needed to check a model of the abstractions of `count` formulas.
qlia_status qlia_theory_get_queries(qlia_theory *theory,
                                    size_t count,
                                    const qlia_expr *formulas,
                                    size_t *n,
                                    qlia_expr **out);

// Checks the host's candidate model, given its value for each of the last queries.
//
// QLIA_UNSAT rejects it, and the output is lemmas for the host to assert. They hold at every level.
// QLIA_SAT gives conditions that imply the formulas. They fix the candidate's values, and its functions and arrays
// at all other arguments too. The formulas have a model if the host finds that the conditions do.
//
// QLIA_ERROR_ARGUMENT: the values do not fit the queries, or are not a model of the abstractions.
// QLIA_ERROR_STATE: there have been no queries.
qlia_result qlia_theory_check_model(qlia_theory *theory,
                                    size_t count,
                                    const qlia_expr *values,
                                    size_t *n,
                                    qlia_expr **out);

// Starts a whole check, in which qlia tells the host what to do. It ends within `timeout_ms`, unless that is 0, if
// the host keeps to its times. A plain host cannot stop its solver, or make quantifiers and integer constants; it
// never gets QLIA_STEP_ATTEMPT.
qlia_status qlia_theory_start(qlia_theory *theory,
                              uint64_t timeout_ms,
                              bool is_plain);

// What the host has to do next: a step, the milliseconds that it may take (0 for no limit), and its expressions.
// The side solver of a step is a second solver of the host, on the same terms as the user's.
//
// QLIA_ERROR_STATE: no check has been started.
qlia_status qlia_theory_get_request(qlia_theory *theory,
                                    qlia_step *step,
                                    uint64_t *time_ms,
                                    size_t *n,
                                    qlia_expr **out);

// Answers the request, and works until there is another. `result` is QLIA_UNKNOWN where the step asks for none.
//
// QLIA_ERROR_ARGUMENT: the expressions are not what the step asks for. The request stands.
// QLIA_ERROR_STATE: no check is in progress.
qlia_status qlia_theory_reply(qlia_theory *theory,
                              qlia_result result,
                              size_t n,
                              const qlia_expr *exprs);

// Why the check ended with QLIA_STEP_UNKNOWN, in the words of qlia_solver_get_reason_unknown. "incomplete" means that
// the host gave up and qlia has nothing more to try.
//
// QLIA_ERROR_STATE: it did not end so.
char *qlia_theory_get_reason_unknown(qlia_theory *theory);

#ifdef __cplusplus
}  // extern "C"
#endif  // __cplusplus

#endif  /* QLIA_H */
