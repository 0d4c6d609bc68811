//! Objects that one call at a time may be inside.

use parking_lot::Mutex;

use super::failure::Outcome;
use crate::{Error, ErrorKind};

struct Held<T> {
    value: T,
    /// Set during a call, so it stays set after a panic. Half-updated caches could give a wrong answer.
    broken: bool,
}

/// Turns a second entry, from another thread or from a callback, into an error instead of a wait.
pub(super) struct Exclusive<T>(Mutex<Held<T>>);

#[cold]
fn busy(name: &str) -> Error {
    Error::state(format!("the {name} is already in a call, on another thread or around this callback"))
}

impl<T> Exclusive<T> {
    pub(super) fn new(value: T) -> Exclusive<T> {
        Exclusive(Mutex::new(Held { value, broken: false }))
    }

    #[inline]
    pub(super) fn enter<R>(&self, name: &str, task: impl FnOnce(&mut T) -> Outcome<R>) -> Outcome<R> {
        let mut held = self.0.try_lock().ok_or_else(|| busy(name))?;
        if std::mem::replace(&mut held.broken, true) {
            let message = format!("the {name} met an internal error earlier, and can only be freed");
            return Err(Error::new(ErrorKind::Internal, message).into());
        }
        let result = task(&mut held.value);
        held.broken = false;
        result
    }

    /// Runs `task` before the object is freed, broken or not. Fails if it is in a call.
    pub(super) fn close(&self, name: &str, task: impl FnOnce(&mut T)) -> Outcome<()> {
        task(&mut self.0.try_lock().ok_or_else(|| busy(name))?.value);
        Ok(())
    }
}
