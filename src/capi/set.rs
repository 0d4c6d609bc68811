//! Compiled sets.

use std::ffi::c_char;
use std::ptr;

use super::constants::{Coded, qlia_direction, qlia_optimum, qlia_status, qlia_term};
use super::exclusive::Exclusive;
use super::failure::{self, Outcome};
use super::input;
use super::output::{self, Out};
use super::solver::{self, qlia_solver};
use crate::{Direction, Error, Int, Set};

/// A formula compiled over parameters: the set of the points at which it holds. A point has a number
/// for each parameter, in order; a Boolean is 0 or 1. Any other point is QLIA_ERROR_ARGUMENT.
///
/// Any call on a set may fail with QLIA_ERROR_STOPPED. It obeys the limits that its solver had when it
/// compiled the set, and that solver's interrupt and callback for as long as the solver lives.
pub struct qlia_set(Exclusive<Set>);

#[inline]
unsafe fn enter<T>(set: *mut qlia_set, task: impl FnOnce(&mut Set) -> Outcome<T>) -> Outcome<T> {
    unsafe { input::object(set, "set") }?.0.enter("set", task)
}

/// Asks a reflexive `relation` of two sets, which may be one.
unsafe fn compare(
    set: *mut qlia_set,
    other: *mut qlia_set,
    relation: fn(&mut Set, &Set) -> Result<bool, Error>,
) -> Outcome<bool> {
    let same = ptr::eq(set, other);
    unsafe { enter(set, |set| if same { Ok(true) } else { enter(other, |other| Ok(relation(set, other)?)) }) }
}

/// The set of the values of `n` variables at which `formula` holds. Any other free variable is read
/// as existentially quantified. The assertions play no part.
///
/// QLIA_ERROR_ARGUMENT: `formula` is not Boolean, or the parameters are not distinct variables.
/// QLIA_ERROR_STOPPED: a limit ran out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_solver_compile(
    solver: *mut qlia_solver,
    formula: qlia_term,
    n: usize,
    parameters: *const qlia_term,
) -> *mut qlia_set {
    failure::pointer(|| unsafe {
        let (formula, parameters) = (input::term(formula)?, input::terms(n, parameters, "parameters")?);
        let set = solver::enter(solver, |solver| Ok(solver.compile(formula, &parameters)?))?;
        Ok(output::object(qlia_set(Exclusive::new(set))))
    })
}

/// Frees a set.
///
/// QLIA_ERROR_STATE, in qlia_last_status: the set is in a call, and has not been freed.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_set_free(set: *mut qlia_set) {
    failure::status(|| unsafe {
        if let Some(open) = set.as_ref() {
            open.0.close("set", |_| ())?;
        }
        output::free_object(set);
        Ok(())
    });
}

/// The parameters in order, and their number.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_set_get_parameters(
    set: *mut qlia_set,
    n: *mut usize,
    out: *mut *mut qlia_term,
) -> qlia_status {
    unsafe { output::terms(n, out, || enter(set, |set| Ok(set.parameters().to_vec()))) }
}

/// Whether a point of `n` machine words is a member. It allocates nothing.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_set_contains_int64(
    set: *mut qlia_set,
    n: usize,
    point: *const i64,
    out: *mut bool,
) -> qlia_status {
    unsafe { output::single(out, || enter(set, |set| Ok(set.contains_i64(input::array(n, point, "point")?)?))) }
}

/// Whether a point of `n` decimal strings is a member.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_set_contains(
    set: *mut qlia_set,
    n: usize,
    point: *const *const c_char,
    out: *mut bool,
) -> qlia_status {
    unsafe { output::single(out, || enter(set, |set| Ok(set.contains(&input::point(n, point)?)?))) }
}

/// Whether a point of `n` decimal strings is a member, and a region: a quantifier-free formula over the
/// parameters that holds at the point, and throughout which membership is the same. A set has finitely
/// many regions, so a loop that learns one for each point ends.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_set_explain(
    set: *mut qlia_set,
    n: usize,
    point: *const *const c_char,
    member: *mut bool,
    region: *mut qlia_term,
) -> qlia_status {
    failure::status(|| unsafe {
        let (member, region) = (Out::new(member, "member")?, Out::new(region, "region")?);
        let (truth, formula) = enter(set, |set| Ok(set.explain(&input::point(n, point)?)?))?;
        member.put(truth);
        region.put(formula.0);
        Ok(())
    })
}

/// Whether the set has no member.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_set_is_empty(set: *mut qlia_set, out: *mut bool) -> qlia_status {
    unsafe { output::single(out, || enter(set, |set| Ok(set.is_empty()?))) }
}

/// Whether every member of `set` is one of `other`. Parameters are matched by position.
///
/// QLIA_ERROR_ARGUMENT: the sets differ in context, or in the number or sorts of their parameters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_set_is_subset(set: *mut qlia_set, other: *mut qlia_set, out: *mut bool) -> qlia_status {
    unsafe { output::single(out, || compare(set, other, Set::is_subset)) }
}

/// Whether both sets have the same members. Otherwise as qlia_set_is_subset.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_set_is_equal(set: *mut qlia_set, other: *mut qlia_set, out: *mut bool) -> qlia_status {
    unsafe { output::single(out, || compare(set, other, Set::is_equal)) }
}

/// The least or greatest value of `term` over the set. `*value` is NULL unless `*optimum` is
/// QLIA_OPTIMUM_FINITE.
///
/// QLIA_ERROR_ARGUMENT: `term` is not an integer term over the parameters.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_set_optimize(
    set: *mut qlia_set,
    term: qlia_term,
    direction: qlia_direction,
    optimum: *mut qlia_optimum,
    value: *mut *mut c_char,
) -> qlia_status {
    let best = |set: &mut Set| Ok(set.optimize(input::term(term)?, Direction::decode(direction)?)?);
    unsafe { output::optimum(optimum, value, || enter(set, best)) }
}

/// The number of members as a decimal string, or NULL if there are infinitely many.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_set_count(set: *mut qlia_set, out: *mut *mut c_char) -> qlia_status {
    let count = |set: &mut Set| set.count()?.map_or(Ok(ptr::null_mut()), |count| output::string(&count.to_string()));
    unsafe { output::single(out, || enter(set, count)) }
}

/// The member after the point `previous` of `n` decimal strings, or the first member if `previous` is
/// NULL. It is an array with a decimal string for each parameter, or NULL after the last member. The
/// order is fixed, and reaches every member of an infinite set too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_set_next(
    set: *mut qlia_set,
    n: usize,
    previous: *const *const c_char,
    out: *mut *mut *mut c_char,
) -> qlia_status {
    unsafe {
        output::single(out, || {
            let previous = (!previous.is_null()).then(|| input::point(n, previous)).transpose()?;
            match enter(set, |set| Ok(set.next(previous.as_deref())?))? {
                Some(point) => output::strings(&point.iter().map(Int::to_string).collect::<Vec<_>>()),
                None => Ok(ptr::null_mut()),
            }
        })
    }
}

/// The set's automaton as Graphviz DOT, with states labelled by their formulas.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_set_to_dot(set: *mut qlia_set) -> *mut c_char {
    failure::pointer(|| output::string(&unsafe { enter(set, |set| Ok(set.to_dot()?)) }?))
}
