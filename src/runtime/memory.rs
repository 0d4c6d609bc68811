//! Counted memory, and the freeing of large tables after a call that must return at once.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;

use super::budget::{self, Reason, Res};

/// Giving a smaller table back takes no noticeable time.
const LARGE: usize = 1 << 20;

/// A table that can be freed a piece at a time.
pub(super) trait Shed: Send {
    /// Frees about a millisecond's worth, and tells whether anything is left.
    fn shed(&mut self) -> bool;
}

impl<T: Send> Shed for Vec<T> {
    fn shed(&mut self) -> bool {
        let piece = if std::mem::needs_drop::<T>() { 1 << 12 } else { 4 * LARGE / size_of::<T>().max(1) };
        self.truncate(self.len().saturating_sub(piece));
        self.shrink_to_fit();
        !self.is_empty()
    }
}

/// Tables left by a stopped call. The object's next call frees them, or its drop does.
#[derive(Default)]
pub(super) struct Garbage(Vec<Box<dyn Shed>>);

impl Garbage {
    pub(super) fn shed(&mut self) -> Res<()> {
        while let Some(table) = self.0.last_mut() {
            // No work is counted: how much was left depends on the clock.
            budget::check()?;
            if !table.shed() {
                self.0.pop();
            }
        }
        Ok(())
    }

    pub(super) fn adopt_parked(&mut self) {
        PARKED.with_borrow_mut(|parked| self.0.append(&mut parked.0));
    }
}

thread_local! {
    static HELD: Cell<isize> = const { Cell::new(0) };
    static LIMIT: Cell<isize> = const { Cell::new(isize::MAX) };
    // Empty between calls, so it needs no destructor.
    static PARKED: RefCell<ManuallyDrop<Garbage>> = const { RefCell::new(ManuallyDrop::new(Garbage(Vec::new()))) };
}

/// Counts `bytes` more (or fewer) as held. Past the limit, the next poll stops the call.
#[inline]
pub(crate) fn charge(bytes: isize) {
    let held = HELD.get().wrapping_add(bytes);
    HELD.set(held);
    if bytes > 0 && held > LIMIT.get() {
        budget::stop(Reason::Memory);
    }
}

/// Fails unless `bytes` more would fit. For a single allocation that may be huge.
pub(crate) fn require(bytes: usize) -> Res<()> {
    if bytes > room() { Err(budget::stop(Reason::Memory)) } else { Ok(()) }
}

/// The bytes that may still be taken.
pub(crate) fn room() -> usize {
    LIMIT.get().saturating_sub(HELD.get()).max(0) as usize
}

/// The bytes held by the object whose call is in progress.
pub(crate) fn held() -> isize {
    HELD.get()
}

/// Counts `bytes` as freed. If the call is in a hurry, `table` is taken for freeing later.
#[inline(never)]
pub(super) fn release<T: Shed + 'static>(bytes: usize, table: impl FnOnce() -> T) {
    charge(-(bytes as isize));
    if bytes >= LARGE && budget::in_a_hurry() {
        let table = Box::new(table());
        PARKED.with_borrow_mut(|parked| parked.0.push(table));
    }
}

/// Takes over what another thread left, or frees it if there is time.
pub(super) fn park(mut garbage: Garbage) {
    if budget::in_a_hurry() {
        PARKED.with_borrow_mut(|parked| parked.0.append(&mut garbage.0));
    }
}

/// The meter of an enclosing call.
#[derive(Default)]
pub(super) struct Saved {
    held: isize,
    limit: isize,
    parked: Garbage,
}

pub(super) fn install(held: isize, limit: Option<usize>) -> Saved {
    Saved {
        held: HELD.replace(held),
        limit: LIMIT.replace(limit.and_then(|limit| limit.try_into().ok()).unwrap_or(isize::MAX)),
        parked: PARKED.with_borrow_mut(|parked| std::mem::take(&mut **parked)),
    }
}

pub(super) fn restore(saved: Saved) {
    HELD.set(saved.held);
    LIMIT.set(saved.limit);
    drop(PARKED.with_borrow_mut(|parked| std::mem::replace(&mut **parked, saved.parked)));
}
