//! Reading terms back out.

use std::ffi::c_char;

use super::constants::{Coded, qlia_kind, qlia_sort, qlia_status, qlia_term};
use super::context::{open, qlia_context};
use super::failure::{self, Outcome};
use super::{input, output};
use crate::{Error, Value, smtlib};

unsafe fn value(context: *mut qlia_context, term: qlia_term) -> Outcome<Value> {
    let value = unsafe { open(context) }?.value(input::term(term)?)?;
    Ok(value.ok_or_else(|| Error::argument("the term has variables, so it has a value only in a model"))?)
}

/// What `term` is.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_term_get_kind(
    context: *mut qlia_context,
    term: qlia_term,
    out: *mut qlia_kind,
) -> qlia_status {
    unsafe { output::single(out, || Ok(open(context)?.kind(input::term(term)?)?.code())) }
}

/// The sort of `term`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_term_get_sort(
    context: *mut qlia_context,
    term: qlia_term,
    out: *mut qlia_sort,
) -> qlia_status {
    unsafe { output::single(out, || Ok(open(context)?.sort(input::term(term)?)?.code())) }
}

/// The arguments of an operator, or the variables and then the body of a quantifier, and their
/// number. A value or a variable has none.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_term_get_children(
    context: *mut qlia_context,
    term: qlia_term,
    n: *mut usize,
    out: *mut *mut qlia_term,
) -> qlia_status {
    unsafe { output::terms(n, out, || Ok(open(context)?.children(input::term(term)?)?)) }
}

/// The name of a variable.
///
/// QLIA_ERROR_ARGUMENT: `term` is no variable.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_term_get_name(context: *mut qlia_context, term: qlia_term) -> *mut c_char {
    failure::pointer(|| {
        let name = unsafe { open(context) }?.name(input::term(term)?)?;
        output::string(name.ok_or_else(|| Error::argument("the term is not a variable, so it has no name"))?)
    })
}

/// The value of an integer term without variables.
///
/// QLIA_ERROR_ARGUMENT: `term` is Boolean, or has variables.
/// QLIA_ERROR_RANGE: the value does not fit.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_term_get_int64(
    context: *mut qlia_context,
    term: qlia_term,
    out: *mut i64,
) -> qlia_status {
    unsafe { output::single(out, || output::int64(value(context, term)?)) }
}

/// As qlia_term_get_int64, for a value of any size.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_term_get_int_str(context: *mut qlia_context, term: qlia_term) -> *mut c_char {
    failure::pointer(|| output::decimal(unsafe { value(context, term) }?))
}

/// The value of a Boolean term without variables.
///
/// QLIA_ERROR_ARGUMENT: `term` is an integer, or has variables.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_term_get_bool(
    context: *mut qlia_context,
    term: qlia_term,
    out: *mut bool,
) -> qlia_status {
    unsafe { output::single(out, || output::truth(value(context, term)?)) }
}

/// `term` with each free occurrence of `vars[i]` replaced by `replacements[i]`, all at once. No
/// quantifier captures a variable of a replacement.
///
/// QLIA_ERROR_ARGUMENT: one of `vars` is no variable, or its replacement has another sort.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_term_substitute(
    context: *mut qlia_context,
    term: qlia_term,
    n: usize,
    vars: *const qlia_term,
    replacements: *const qlia_term,
) -> qlia_term {
    failure::term(|| unsafe {
        let vars = input::terms(n, vars, "vars")?;
        let pairs: input::Short<_> = vars.into_iter().zip(input::terms(n, replacements, "replacements")?).collect();
        Ok(open(context)?.substitute(input::term(term)?, &pairs)?)
    })
}

/// `term` as SMT-LIB text. Shared subterms are written once, with `let`, and variables of one name
/// are told apart.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_term_to_smtlib(context: *mut qlia_context, term: qlia_term) -> *mut c_char {
    failure::pointer(|| output::string(&smtlib::print(unsafe { open(context) }?, input::term(term)?)?))
}
