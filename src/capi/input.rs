//! Reading what C passes in. Each pointer must be null, or valid for the length of the call.

use std::ffi::{CStr, c_char};

use smallvec::SmallVec;

use super::constants::{QLIA_NULL_TERM, qlia_term};
use super::failure::{Failure, Outcome};
use crate::{Error, Int, Term};

/// Long enough that the arguments of an ordinary term need no allocation.
pub(super) type Short<T> = SmallVec<[T; 32]>;

#[cold]
pub(super) fn null(name: &str) -> Failure {
    Error::argument(format!("{name} is NULL")).into()
}

#[inline]
pub(super) unsafe fn object<'a, T>(pointer: *const T, name: &str) -> Outcome<&'a T> {
    unsafe { pointer.as_ref() }.ok_or_else(|| null(name))
}

#[inline]
pub(super) unsafe fn array<'a, T>(n: usize, items: *const T, name: &str) -> Outcome<&'a [T]> {
    if n == 0 {
        Ok(&[])
    } else if items.is_null() {
        Err(null(name))
    } else if n > isize::MAX as usize / size_of::<T>() || !items.is_aligned() {
        Err(Error::argument(format!("{name} cannot be an array of length {n}")).into())
    } else {
        Ok(unsafe { std::slice::from_raw_parts(items, n) })
    }
}

pub(super) unsafe fn bytes<'a>(text: *const c_char, name: &str) -> Outcome<&'a [u8]> {
    if text.is_null() { Err(null(name)) } else { Ok(unsafe { CStr::from_ptr(text) }.to_bytes()) }
}

pub(super) unsafe fn text<'a>(text: *const c_char, name: &str) -> Outcome<&'a str> {
    str::from_utf8(unsafe { bytes(text, name) }?)
        .map_err(|error| Error::argument(format!("{name} is not UTF-8 at byte {}", error.valid_up_to())).into())
}

#[inline]
pub(super) fn term(handle: qlia_term) -> Outcome<Term> {
    if handle == QLIA_NULL_TERM { Err(Failure::NullTerm) } else { Ok(Term(handle)) }
}

/// The handles, none of which is the null term.
#[inline]
pub(super) unsafe fn handles<'a>(n: usize, items: *const qlia_term, name: &str) -> Outcome<&'a [qlia_term]> {
    let handles = unsafe { array(n, items, name) }?;
    if handles.contains(&QLIA_NULL_TERM) { Err(Failure::NullTerm) } else { Ok(handles) }
}

pub(super) unsafe fn terms(n: usize, items: *const qlia_term, name: &str) -> Outcome<Short<Term>> {
    Ok(unsafe { handles(n, items, name) }?.iter().map(|&handle| Term(handle)).collect())
}

pub(super) unsafe fn point(n: usize, numbers: *const *const c_char) -> Outcome<Short<Int>> {
    let numbers = unsafe { array(n, numbers, "point") }?;
    numbers.iter().map(|&number| Ok(unsafe { text(number, "a coordinate") }?.parse()?)).collect()
}
