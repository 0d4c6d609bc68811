//! The theory of quantifiers for a host solver.

use std::ffi::c_char;
use std::time::Duration;

use super::constants::*;
use super::exclusive::Exclusive;
use super::failure::{self, Outcome};
use super::input;
use super::output::{self, Out};
use super::solver::{self, qlia_solver};
use crate::theory::{Expr, HostSort, Op, Request, Step, Theory, Verdict};
use crate::{Error, Kind, Term, Value};

/// A host solver's terms, as expressions, and what qlia has found out about them. docs/embedding.md has the whole
/// story. Like a solver, a theory is in one call at a time.
pub struct qlia_theory(Exclusive<State>);

struct State {
    theory: Theory,
    request: Option<Request>,
}

unsafe fn enter_state<T>(theory: *mut qlia_theory, task: impl FnOnce(&mut State) -> Outcome<T>) -> Outcome<T> {
    unsafe { input::object(theory, "theory") }?.0.enter("theory", task)
}

unsafe fn enter<T>(theory: *mut qlia_theory, task: impl FnOnce(&mut Theory) -> Result<T, Error>) -> Outcome<T> {
    unsafe { enter_state(theory, |state| Ok(task(&mut state.theory)?)) }
}

fn expr(handle: qlia_expr) -> Outcome<Expr> {
    input::term(handle).map(|term| Expr(term.0))
}

unsafe fn exprs(n: usize, items: *const qlia_expr, name: &str) -> Outcome<input::Short<Expr>> {
    Ok(unsafe { input::handles(n, items, name) }?.iter().map(|&handle| Expr(handle)).collect())
}

/// The body of a function that returns an expression.
unsafe fn made(theory: *mut qlia_theory, task: impl FnOnce(&mut Theory) -> Outcome<Expr>) -> qlia_expr {
    failure::term(|| unsafe { enter_state(theory, |state| task(&mut state.theory)) }.map(|expr| Term(expr.0)))
}

/// The outputs for a list of expressions.
struct List(Out<usize>, Out<*mut qlia_expr>);

impl List {
    unsafe fn new(n: *mut usize, out: *mut *mut qlia_expr) -> Outcome<List> {
        unsafe { Ok(List(Out::new(n, "n")?, Out::new(out, "out")?)) }
    }

    fn put(self, exprs: &[Expr]) -> Outcome<()> {
        self.1.put(output::words(exprs.iter().map(|expr| expr.0))?);
        self.0.put(exprs.len());
        Ok(())
    }
}

/// A theory with the options that `solver` has now. It shares the solver's interrupt and callback.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_theory_new(solver: *mut qlia_solver) -> *mut qlia_theory {
    failure::pointer(|| {
        let theory = unsafe { solver::enter(solver, |solver| Ok(Theory::new(solver))) }?;
        Ok(output::object(qlia_theory(Exclusive::new(State { theory, request: None }))))
    })
}

/// Frees a theory.
///
/// QLIA_ERROR_STATE, in qlia_last_status: the theory is in a call, and has not been freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_theory_free(theory: *mut qlia_theory) {
    failure::status(|| unsafe {
        if let Some(open) = theory.as_ref() {
            open.0.close("theory", |_| ())?;
        }
        output::free_object(theory);
        Ok(())
    });
}

/// Forgets every sort and expression, and frees their memory. A check in progress is over.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_theory_clear(theory: *mut qlia_theory) -> qlia_status {
    let clear = |state: &mut State| {
        state.theory.clear();
        state.request = None;
        Ok(())
    };
    failure::status(|| unsafe { enter_state(theory, clear) })
}

/// A new sort: of arrays from `index` to `element`, or if both are 0, one of which qlia knows nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_theory_mk_sort(
    theory: *mut qlia_theory,
    index: qlia_sort,
    element: qlia_sort,
    out: *mut qlia_sort,
) -> qlia_status {
    let array = ((index, element) != (0, 0)).then_some((HostSort(index), HostSort(element)));
    unsafe { output::single(out, || enter(theory, |theory| theory.sort(array)).map(|sort| sort.0)) }
}

/// A number, or with QLIA_SORT_BOOL a truth value, which is "0" or "1".
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_theory_mk_value(
    theory: *mut qlia_theory,
    sort: qlia_sort,
    value: *const c_char,
) -> qlia_expr {
    let make = |theory: &mut Theory| {
        let value = match (sort, unsafe { input::text(value, "value") }?) {
            (QLIA_SORT_BOOL, text @ ("0" | "1")) => Value::Bool(text == "1"),
            (_, text) => Value::Int(text.parse()?),
        };
        Ok(theory.make(Op::Value(value), HostSort(sort), &[])?)
    };
    unsafe { made(theory, make) }
}

/// An expression of `sort`, of any kind but QLIA_KIND_VALUE and QLIA_KIND_FRESH. `symbol` is the host's own number
/// for a bound variable (QLIA_KIND_VAR), or for a constant or function (QLIA_KIND_APPLY and QLIA_KIND_DEFINE); other
/// kinds ignore it. Unlike in a context, `ite`, `=`, `distinct` and the quantifiers take any sort, and products and
/// divisors need not be constant.
///
/// QLIA_ERROR_ARGUMENT: a wrong sort or number of arguments.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_theory_mk_expr(
    theory: *mut qlia_theory,
    kind: qlia_kind,
    sort: qlia_sort,
    symbol: u64,
    n: usize,
    args: *const qlia_expr,
) -> qlia_expr {
    let make = |theory: &mut Theory| {
        let op = match kind {
            QLIA_KIND_VAR => Op::Var(symbol),
            QLIA_KIND_APPLY => Op::Apply(symbol),
            QLIA_KIND_SELECT => Op::Select,
            QLIA_KIND_STORE => Op::Store,
            QLIA_KIND_CONST_ARRAY => Op::ConstArray,
            QLIA_KIND_PATTERN => Op::Pattern,
            QLIA_KIND_DEFINE => Op::Define(symbol),
            QLIA_KIND_FRESH => Op::Fresh(symbol),
            _ => Op::Builtin(Kind::decode(kind)?),
        };
        Ok(theory.make(op, HostSort(sort), &unsafe { exprs(n, args, "args") }?)?)
    };
    unsafe { made(theory, make) }
}

/// What `expr` is made of, as in qlia_theory_mk_expr. The host makes one new constant for each expression of
/// QLIA_KIND_FRESH, and one new variable for each of QLIA_KIND_VAR that is not its own. Their symbol is 0.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_theory_inspect(
    theory: *mut qlia_theory,
    expr: qlia_expr,
    kind: *mut qlia_kind,
    sort: *mut qlia_sort,
    symbol: *mut u64,
    n: *mut usize,
    out: *mut *mut qlia_expr,
) -> qlia_status {
    failure::status(|| unsafe {
        let outputs = (Out::new(kind, "kind")?, Out::new(sort, "sort")?, Out::new(symbol, "symbol")?);
        let (list, expr) = (List::new(n, out)?, self::expr(expr)?);
        let (op, sort, args) = enter(theory, |theory| theory.inspect(expr))?;
        let (kind, symbol) = match op {
            Op::Builtin(kind) => (kind.code(), 0),
            Op::Value(_) => (QLIA_KIND_VALUE, 0),
            Op::Var(symbol) => (QLIA_KIND_VAR, symbol),
            Op::Apply(symbol) => (QLIA_KIND_APPLY, symbol),
            Op::Select => (QLIA_KIND_SELECT, 0),
            Op::Store => (QLIA_KIND_STORE, 0),
            Op::ConstArray => (QLIA_KIND_CONST_ARRAY, 0),
            Op::Pattern => (QLIA_KIND_PATTERN, 0),
            Op::Define(symbol) => (QLIA_KIND_DEFINE, symbol),
            Op::Fresh(_) => (QLIA_KIND_FRESH, 0),
            Op::FreshVar(_) => (QLIA_KIND_VAR, 0),
        };
        list.put(&args)?;
        outputs.0.put(kind);
        outputs.1.put(sort.0);
        outputs.2.put(symbol);
        Ok(())
    })
}

/// The text of an expression of QLIA_KIND_VALUE, as in qlia_theory_mk_value.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_theory_get_value(theory: *mut qlia_theory, expr: qlia_expr) -> *mut c_char {
    failure::pointer(|| {
        let expr = self::expr(expr)?;
        match unsafe { enter(theory, |theory| theory.inspect(expr)) }?.0 {
            Op::Value(value) => output::string(&value.to_int().to_string()),
            _ => Err(Error::argument("the expression is not a value").into()),
        }
    })
}

/// An equivalent of `formula` with fewer bound variables, or else `formula` itself. Patterns stay.
///
/// QLIA_ERROR_ARGUMENT, here and below: a formula is not Boolean, or has a variable that nothing binds.
/// QLIA_ERROR_STOPPED, here and in the next three: a limit ran out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_theory_reduce(theory: *mut qlia_theory, formula: qlia_expr) -> qlia_expr {
    unsafe { made(theory, |theory| Ok(theory.reduce(expr(formula)?)?)) }
}

/// What the host asserts in place of `formula`. It has no quantifier, but may have Booleans of QLIA_KIND_FRESH.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_theory_abstract(theory: *mut qlia_theory, formula: qlia_expr) -> qlia_expr {
    unsafe { made(theory, |theory| Ok(theory.abstraction(expr(formula)?)?)) }
}

/// The integers and Booleans whose values are needed to check a model of the abstractions of `count` formulas.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_theory_get_queries(
    theory: *mut qlia_theory,
    count: usize,
    formulas: *const qlia_expr,
    n: *mut usize,
    out: *mut *mut qlia_expr,
) -> qlia_status {
    failure::status(|| unsafe {
        let (list, formulas) = (List::new(n, out)?, exprs(count, formulas, "formulas")?);
        list.put(&enter(theory, |theory| theory.queries(&formulas))?)
    })
}

/// Checks the host's candidate model, given its value for each of the last queries.
///
/// QLIA_UNSAT rejects it, and the output is lemmas for the host to assert. They hold at every level.
/// QLIA_SAT gives conditions that imply the formulas. They fix the candidate's values, and its functions and arrays
/// at all other arguments too. The formulas have a model if the host finds that the conditions do.
///
/// QLIA_ERROR_ARGUMENT: the values do not fit the queries, or are not a model of the abstractions.
/// QLIA_ERROR_STATE: there have been no queries.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_theory_check_model(
    theory: *mut qlia_theory,
    count: usize,
    values: *const qlia_expr,
    n: *mut usize,
    out: *mut *mut qlia_expr,
) -> qlia_result {
    failure::result(|| unsafe {
        let (list, values) = (List::new(n, out)?, exprs(count, values, "values")?);
        match enter(theory, |theory| theory.check_model(&values))? {
            Verdict::Lemmas(lemmas) => list.put(&lemmas).map(|()| QLIA_UNSAT),
            Verdict::Conditions(conditions) => list.put(&conditions).map(|()| QLIA_SAT),
        }
    })
}

/// Starts a whole check, in which qlia tells the host what to do. It ends within `timeout_ms`, unless that is 0, if
/// the host keeps to its times. A plain host cannot stop its solver, or make quantifiers and integer constants; it
/// never gets QLIA_STEP_ATTEMPT.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_theory_start(theory: *mut qlia_theory, timeout_ms: u64, is_plain: bool) -> qlia_status {
    let timeout = (timeout_ms > 0).then(|| Duration::from_millis(timeout_ms));
    let start = |state: &mut State| {
        state.request = Some(state.theory.start(timeout, is_plain));
        Ok(())
    };
    failure::status(|| unsafe { enter_state(theory, start) })
}

/// What the host has to do next: a step, the milliseconds that it may take (0 for no limit), and its expressions.
/// The side solver of a step is a second solver of the host, on the same terms as the user's.
///
/// QLIA_ERROR_STATE: no check has been started.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_theory_get_request(
    theory: *mut qlia_theory,
    step: *mut qlia_step,
    time_ms: *mut u64,
    n: *mut usize,
    out: *mut *mut qlia_expr,
) -> qlia_status {
    failure::status(|| unsafe {
        let (step, time, list) = (Out::new(step, "step")?, Out::new(time_ms, "time_ms")?, List::new(n, out)?);
        enter_state(theory, |state| {
            let request = state.request.as_ref().ok_or_else(|| Error::state("no check has been started"))?;
            list.put(&request.exprs)?;
            time.put(request.time.map_or(0, |time| time.as_micros().div_ceil(1000).clamp(1, u64::MAX.into()) as u64));
            step.put(match request.step {
                Step::Attempt => QLIA_STEP_ATTEMPT,
                Step::Assertions => QLIA_STEP_ASSERTIONS,
                Step::Assumptions => QLIA_STEP_ASSUMPTIONS,
                Step::Restart => QLIA_STEP_RESTART,
                Step::Assert => QLIA_STEP_ASSERT,
                Step::Check => QLIA_STEP_CHECK,
                Step::Values => QLIA_STEP_VALUES,
                Step::Core => QLIA_STEP_CORE,
                Step::Done => QLIA_STEP_DONE,
                Step::Sat => QLIA_STEP_SAT,
                Step::Unsat => QLIA_STEP_UNSAT,
                Step::Unknown(_) => QLIA_STEP_UNKNOWN,
            });
            Ok(())
        })
    })
}

/// Answers the request, and works until there is another. `result` is QLIA_UNKNOWN where the step asks for none.
///
/// QLIA_ERROR_ARGUMENT: the expressions are not what the step asks for. The request stands.
/// QLIA_ERROR_STATE: no check is in progress.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_theory_reply(
    theory: *mut qlia_theory,
    result: qlia_result,
    n: usize,
    exprs: *const qlia_expr,
) -> qlia_status {
    failure::status(|| unsafe {
        if ![QLIA_SAT, QLIA_UNSAT, QLIA_UNKNOWN].contains(&result) {
            return Err(Error::argument(format!("{result} is not the result of a check")).into());
        }
        let given = |&handle: &qlia_expr| (handle != QLIA_NULL_TERM).then_some(Expr(handle));
        let exprs: Vec<Option<Expr>> = input::array(n, exprs, "exprs")?.iter().map(given).collect();
        enter_state(theory, |state| {
            state.request = Some(state.theory.next((result != QLIA_UNKNOWN).then_some(result == QLIA_SAT), &exprs)?);
            Ok(())
        })
    })
}

/// Why the check ended with QLIA_STEP_UNKNOWN, in the words of qlia_solver_get_reason_unknown. "incomplete" means that
/// the host gave up and qlia has nothing more to try.
///
/// QLIA_ERROR_STATE: it did not end so.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_theory_get_reason_unknown(theory: *mut qlia_theory) -> *mut c_char {
    let reason = |state: &mut State| match state.request {
        Some(Request { step: Step::Unknown(reason), .. }) => output::string(&reason.to_string()),
        _ => Err(Error::state("the last check did not answer unknown").into()),
    };
    failure::pointer(|| unsafe { enter_state(theory, reason) })
}
