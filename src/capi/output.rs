//! Handing results to C. Strings and arrays are single blocks from `malloc`, so that one function frees all.

use std::ffi::{c_char, c_void};
use std::ptr::{self, NonNull};

use super::constants::*;
use super::failure::{self, Failure, Outcome};
use super::input;
use crate::{Error, ErrorKind, Extremum, Int, Reason, Term, Value};

/// An output parameter: checked before the work, and written once nothing more can fail.
pub(super) struct Out<T>(NonNull<T>);

impl<T> Out<T> {
    /// `pointer` must be null, or writable for the length of the call.
    #[inline]
    pub(super) unsafe fn new(pointer: *mut T, name: &str) -> Outcome<Out<T>> {
        NonNull::new(pointer).map(Out).ok_or_else(|| input::null(name))
    }

    #[inline]
    pub(super) fn put(self, value: T) {
        unsafe { self.0.write_unaligned(value) }
    }
}

/// The body of a function with a status and one output, named `out`.
#[inline]
pub(super) unsafe fn single<T>(out: *mut T, task: impl FnOnce() -> Outcome<T>) -> qlia_status {
    failure::status(|| {
        let out = unsafe { Out::new(out, "out") }?;
        task().map(|value| out.put(value))
    })
}

/// The body of a function whose outputs are a length and an array of terms.
pub(super) unsafe fn terms(
    n: *mut usize,
    out: *mut *mut qlia_term,
    task: impl FnOnce() -> Outcome<Vec<Term>>,
) -> qlia_status {
    unsafe {
        single(out, || {
            let n = Out::new(n, "n")?;
            let terms = task()?;
            let block = words(terms.iter().map(|term| term.0))?;
            n.put(terms.len());
            Ok(block)
        })
    }
}

/// The body of a function whose outputs are the class of an optimum and its value.
pub(super) unsafe fn optimum(
    kind: *mut qlia_optimum,
    value: *mut *mut c_char,
    task: impl FnOnce() -> Outcome<Option<Extremum>>,
) -> qlia_status {
    failure::status(|| {
        let (kind, value) = unsafe { (Out::new(kind, "optimum")?, Out::new(value, "value")?) };
        let (class, text) = match task()? {
            Some(Extremum::Finite(number)) => (QLIA_OPTIMUM_FINITE, string(&number.to_string())?),
            Some(Extremum::Unbounded) => (QLIA_OPTIMUM_UNBOUNDED, ptr::null_mut()),
            None => (QLIA_OPTIMUM_EMPTY, ptr::null_mut()),
        };
        kind.put(class);
        value.put(text);
        Ok(())
    })
}

pub(super) fn object<T>(object: T) -> *mut T {
    Box::into_raw(Box::new(object))
}

/// `pointer` must be null, or come from [`object`] and not be used again.
pub(super) unsafe fn free_object<T>(pointer: *mut T) {
    if !pointer.is_null() {
        drop(unsafe { Box::from_raw(pointer) });
    }
}

fn allocate<T>(bytes: usize) -> Outcome<*mut T> {
    let block = unsafe { libc::malloc(bytes.max(1)) };
    if block.is_null() { Err(Error::from(Reason::Memory).into()) } else { Ok(block.cast()) }
}

pub(super) fn words(words: impl ExactSizeIterator<Item = u64>) -> Outcome<*mut u64> {
    let length = words.len();
    let block = allocate::<u64>(length * size_of::<u64>())?;
    (0..length).zip(words).for_each(|(index, word)| unsafe { block.add(index).write(word) });
    Ok(block)
}

/// The bytes that `text` takes as a C string.
fn c_size(text: &str) -> Outcome<usize> {
    if text.contains('\0') {
        return Err(Error::new(ErrorKind::Unsupported, "a name holds a zero byte, which a C string cannot").into());
    }
    Ok(text.len() + 1)
}

/// Copies `text` and a terminator to `place`, which has room for both, and gives their end.
unsafe fn copy(text: &str, place: *mut c_char) -> *mut c_char {
    unsafe {
        place.copy_from_nonoverlapping(text.as_ptr().cast(), text.len());
        place.add(text.len()).write(0);
        place.add(text.len() + 1)
    }
}

pub(super) fn string(text: &str) -> Outcome<*mut c_char> {
    let block = allocate(c_size(text)?)?;
    unsafe { copy(text, block) };
    Ok(block)
}

/// The pointers, a null one, and then the strings that they point to.
pub(super) fn strings(texts: &[impl AsRef<str>]) -> Outcome<*mut *mut c_char> {
    let text_size = texts.iter().map(|text| c_size(text.as_ref())).sum::<Outcome<usize>>()?;
    let block = allocate::<*mut c_char>((texts.len() + 1) * size_of::<*mut c_char>() + text_size)?;
    unsafe {
        let mut place = block.add(texts.len() + 1).cast::<c_char>();
        for (index, text) in texts.iter().enumerate() {
            block.add(index).write(place);
            place = copy(text.as_ref(), place);
        }
        block.add(texts.len()).write(ptr::null_mut());
    }
    Ok(block)
}

fn number(value: Value) -> Outcome<Int> {
    match value {
        Value::Int(number) => Ok(number),
        Value::Bool(_) => Err(Error::argument("the term must have sort Int, not Bool").into()),
    }
}

pub(super) fn int64(value: Value) -> Outcome<i64> {
    number(value)?.to_i64().ok_or(Failure::Range)
}

pub(super) fn decimal(value: Value) -> Outcome<*mut c_char> {
    string(&number(value)?.to_string())
}

pub(super) fn truth(value: Value) -> Outcome<bool> {
    match value {
        Value::Bool(truth) => Ok(truth),
        Value::Int(_) => Err(Error::argument("the term must have sort Bool, not Int").into()),
    }
}

/// Releases a string or an array that qlia handed out.
#[unsafe(no_mangle)]
pub unsafe extern "C" fn qlia_free(memory: *mut c_void) {
    unsafe { libc::free(memory) }
}
