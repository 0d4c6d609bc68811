//! The boundary of every call: errors and panics become a status and this thread's message.

use std::cell::{Cell, RefCell};
use std::ffi::c_char;
use std::mem::ManuallyDrop;
use std::panic::{self, AssertUnwindSafe, PanicHookInfo};
use std::sync::{Once, OnceLock};

use super::constants::*;
use crate::runtime::budget;
use crate::{Error, ErrorKind, Term};

/// Why a call failed.
pub(super) enum Failure {
    Error(Error),
    Range,
    NullTerm,
}

impl From<Error> for Failure {
    fn from(error: Error) -> Failure {
        Failure::Error(error)
    }
}

pub(super) type Outcome<T> = Result<T, Failure>;

/// The message is inline, since a thread-local destructor would keep the library from being unloaded.
struct Last {
    status: qlia_status,
    made_null_term: bool,
    message: [u8; 1024],
}

thread_local! {
    static LAST: RefCell<Last> = const { RefCell::new(Last { status: QLIA_OK, made_null_term: false, message: [0; 1024] }) };
    /// Whether the code now running is qlia's, entered through the C ABI.
    static INSIDE: Cell<bool> = const { Cell::new(false) };
    /// Where the panic now unwinding began. Empty between calls, so it needs no destructor.
    static PANIC_PLACE: Cell<ManuallyDrop<String>> = const { Cell::new(ManuallyDrop::new(String::new())) };
}

fn record(status: qlia_status, message: &str, made_null_term: bool) -> qlia_status {
    LAST.with_borrow_mut(|last| {
        let fits = (0..last.message.len().min(message.len() + 1)).rfind(|&end| message.is_char_boundary(end));
        let end = fits.unwrap_or(0);
        last.message[..end].copy_from_slice(&message.as_bytes()[..end]);
        last.message[end] = 0;
        (last.status, last.made_null_term) = (status, made_null_term);
    });
    status
}

#[cold]
fn report(caught: std::thread::Result<Failure>, makes_term: bool) -> qlia_status {
    let (status, message) = match caught {
        Ok(Failure::Error(error)) => (status_of(error.kind()), error.to_string()),
        Ok(Failure::Range) => (QLIA_ERROR_RANGE, "the value does not fit int64_t".into()),
        Ok(Failure::NullTerm) => match LAST.with_borrow(|last| last.made_null_term.then_some(last.status)) {
            Some(first) => return first,
            None => (QLIA_ERROR_ARGUMENT, "the term is QLIA_NULL_TERM".into()),
        },
        Err(payload) => {
            let text = payload.downcast_ref::<String>().map(String::as_str).or(payload.downcast_ref().copied());
            let place = ManuallyDrop::into_inner(PANIC_PLACE.take());
            (QLIA_ERROR_INTERNAL, format!("internal error{place}: {}", text.unwrap_or("a panic")))
        }
    };
    record(status, &message, makes_term)
}

fn status_of(kind: ErrorKind) -> qlia_status {
    match kind {
        ErrorKind::Argument => QLIA_ERROR_ARGUMENT,
        ErrorKind::Unsupported => QLIA_ERROR_UNSUPPORTED,
        ErrorKind::State => QLIA_ERROR_STATE,
        ErrorKind::Syntax => QLIA_ERROR_SYNTAX,
        ErrorKind::Limit => QLIA_ERROR_LIMIT,
        ErrorKind::Stopped(_) => QLIA_ERROR_STOPPED,
        ErrorKind::Internal => QLIA_ERROR_INTERNAL,
    }
}

/// Keeps panics inside qlia from printing.
///
/// The shared and the static library carry their own standard library, so the hook set here is
/// not the host's. Only a Rust program that links the crate and calls these C functions shares
/// it, and that program's hook still gets every panic that is not qlia's.
#[inline]
fn silence_panics() {
    type Hook = Box<dyn Fn(&PanicHookInfo<'_>) + Send + Sync>;
    static OUTER: OnceLock<Hook> = OnceLock::new();
    static ONCE: Once = Once::new();
    // Setting a hook while unwinding would abort.
    if ONCE.is_completed() || std::thread::panicking() {
        return;
    }
    ONCE.call_once(|| {
        OUTER.get_or_init(panic::take_hook);
        panic::set_hook(Box::new(|info| {
            // qlia's own worker threads have limits, though no C call entered them.
            let is_worker = || budget::current_limits().is_some();
            if INSIDE.get() {
                let place = info.location().map(|place| format!(" at {place}")).unwrap_or_default();
                ManuallyDrop::into_inner(PANIC_PLACE.replace(ManuallyDrop::new(place)));
            } else if let Some(outer) = OUTER.get().filter(|_| !is_worker()) {
                outer(info);
            }
        }));
    });
}

/// Runs `task`, which is qlia's code if `inside` and the host's if not.
#[inline]
pub(super) fn marked<T>(inside: bool, task: impl FnOnce() -> T) -> T {
    INSIDE.with(|mark| {
        let outer = mark.replace(inside);
        let result = task();
        mark.set(outer);
        result
    })
}

#[inline]
fn guard<T>(makes_term: bool, task: impl FnOnce() -> Outcome<T>) -> Result<T, qlia_status> {
    silence_panics();
    match marked(true, || panic::catch_unwind(AssertUnwindSafe(task))) {
        Ok(Ok(value)) => Ok(value),
        Ok(Err(failure)) => Err(report(Ok(failure), makes_term)),
        Err(payload) => Err(report(Err(payload), makes_term)),
    }
}

/// The body of a function that returns a status.
#[inline]
pub(super) fn status(task: impl FnOnce() -> Outcome<()>) -> qlia_status {
    guard(false, task).err().unwrap_or(QLIA_OK)
}

/// The body of a function that returns a term.
#[inline]
pub(super) fn term(task: impl FnOnce() -> Outcome<Term>) -> qlia_term {
    guard(true, task).map_or(QLIA_NULL_TERM, |term| term.0)
}

/// The body of a function that returns an object or a string.
#[inline]
pub(super) fn pointer<T>(task: impl FnOnce() -> Outcome<*mut T>) -> *mut T {
    guard(false, task).unwrap_or(std::ptr::null_mut())
}

/// The body of a check.
#[inline]
pub(super) fn result(task: impl FnOnce() -> Outcome<qlia_result>) -> qlia_result {
    guard(false, task).unwrap_or(QLIA_ERROR)
}

/// The message of this thread's last failed call, or "" if there was none. It is UTF-8, and lasts
/// until the thread's next failed call. A call that succeeds does not change it.
#[unsafe(no_mangle)]
pub extern "C" fn qlia_last_error() -> *const c_char {
    LAST.with_borrow(|last| last.message.as_ptr().cast())
}

/// The status of this thread's last failed call, or QLIA_OK if there was none.
#[unsafe(no_mangle)]
pub extern "C" fn qlia_last_status() -> qlia_status {
    LAST.with_borrow(|last| last.status)
}
