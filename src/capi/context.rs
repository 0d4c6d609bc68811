//! Contexts, and building terms.

use std::ffi::c_char;

use super::constants::{Coded, qlia_kind, qlia_sort, qlia_term};
use super::failure::{self, Outcome};
use super::{input, output};
use crate::{Context, Int, Kind, Sort, Term};

/// The owner of terms. It keeps every term until it is freed; building a term again costs no memory.
pub struct qlia_context(Context);

#[inline]
pub(super) unsafe fn open<'a>(context: *const qlia_context) -> Outcome<&'a Context> {
    Ok(&unsafe { input::object(context, "context") }?.0)
}

/// An empty context.
#[unsafe(no_mangle)]
pub extern "C" fn qlia_context_new() -> *mut qlia_context {
    failure::pointer(|| Ok(output::object(qlia_context(Context::new()))))
}

/// Gives up this handle. The terms last until the context's solvers, models and sets are freed too.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_context_free(context: *mut qlia_context) {
    failure::status(|| {
        unsafe { output::free_object(context) };
        Ok(())
    });
}

/// The number `value`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_mk_int(context: *mut qlia_context, value: i64) -> qlia_term {
    failure::term(|| Ok(unsafe { open(context) }?.int(value)?))
}

/// A number of any size.
///
/// QLIA_ERROR_ARGUMENT: `decimal` is anything but digits after an optional minus sign.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_mk_int_str(context: *mut qlia_context, decimal: *const c_char) -> qlia_term {
    failure::term(|| unsafe { Ok(open(context)?.int(input::text(decimal, "decimal")?.parse::<Int>()?)?) })
}

/// The truth value `value`.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_mk_bool(context: *mut qlia_context, value: bool) -> qlia_term {
    failure::term(|| Ok(unsafe { open(context) }?.bool(value)?))
}

/// A new variable, distinct from all others whatever its name. It is free wherever no quantifier binds it.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_mk_var(context: *mut qlia_context, sort: qlia_sort, name: *const c_char) -> qlia_term {
    failure::term(|| unsafe { Ok(open(context)?.var(Sort::decode(sort)?, input::text(name, "name")?)?) })
}

/// The operator `kind` applied to `n` arguments.
///
/// QLIA_ERROR_ARGUMENT: a wrong sort or number of arguments, or a kind that is no operator.
/// QLIA_ERROR_UNSUPPORTED: a product of two non-constants, or a divisor that is zero or not constant.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_mk_term(
    context: *mut qlia_context,
    kind: qlia_kind,
    n: usize,
    args: *const qlia_term,
) -> qlia_term {
    failure::term(|| {
        let (context, args) = unsafe { (open(context)?, input::handles(n, args, "args")?) };
        let mut ids = input::Short::with_capacity(n);
        for &arg in args {
            ids.push(context.id(Term(arg))?);
        }
        Ok(context.handle(context.apply(Kind::decode(kind)?, &ids)?))
    })
}

/// `body` for all values of `n` variables, of either sort. Inside `body` it shadows their other uses.
///
/// QLIA_ERROR_ARGUMENT: `n` is 0, one of `vars` is no variable, or `body` is not Boolean.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_mk_forall(
    context: *mut qlia_context,
    n: usize,
    vars: *const qlia_term,
    body: qlia_term,
) -> qlia_term {
    failure::term(|| unsafe { Ok(open(context)?.forall(&input::terms(n, vars, "vars")?, input::term(body)?)?) })
}

/// `body` for some values of `n` variables. Otherwise as qlia_mk_forall.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_mk_exists(
    context: *mut qlia_context,
    n: usize,
    vars: *const qlia_term,
    body: qlia_term,
) -> qlia_term {
    failure::term(|| unsafe { Ok(open(context)?.exists(&input::terms(n, vars, "vars")?, input::term(body)?)?) })
}
