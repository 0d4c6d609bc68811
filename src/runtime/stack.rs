//! Recursion that takes a fixed amount of the host's stack, however deep the input is.
//!
//! Every recursive pass goes through [`guard`]. Once a call has used its share of the thread's
//! stack, the recursion moves on to segments from the heap, which count against the memory limit.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;

use corosensei::stack::DefaultStack;

use super::memory;

/// The share of the host's stack.
const HOST_SHARE: usize = 48 << 10;
const SEGMENT: usize = 2 << 20;
/// The end of a segment is left to the frames between two guards, and to the host's callback.
const RESERVE: usize = 256 << 10;

thread_local! {
    /// The address below which a new segment is needed; all ones outside any guard.
    static FLOOR: Cell<usize> = const { Cell::new(usize::MAX) };
    /// A loop at the edge of a segment would otherwise map and unmap one on every turn.
    static SPARE: RefCell<ManuallyDrop<Option<DefaultStack>>> = const { RefCell::new(ManuallyDrop::new(None)) };
}

#[inline(always)]
fn position() -> usize {
    let marker = 0u8;
    std::ptr::from_ref(std::hint::black_box(&marker)).addr()
}

/// Runs `task` where there is room for one more level of recursion.
#[inline]
pub(crate) fn guard<T>(task: impl FnOnce() -> T) -> T {
    if has_room() { task() } else { move_on(task) }
}

#[inline(never)]
fn has_room() -> bool {
    position() > FLOOR.get()
}

/// Puts the floor back, after a panic too.
struct Floor(usize);

impl Drop for Floor {
    fn drop(&mut self) {
        FLOOR.set(self.0);
        if self.0 == usize::MAX {
            drop(SPARE.with_borrow_mut(|spare| spare.take()));
        }
    }
}

#[cold]
#[inline(never)]
fn move_on<T>(task: impl FnOnce() -> T) -> T {
    let mut task = Some(task);
    let mut result = None;
    with_new_floor(&mut || result = task.take().map(|task| task()));
    result.expect("the task has run")
}

fn with_new_floor(task: &mut dyn FnMut()) {
    let outer = Floor(FLOOR.get());
    if outer.0 == usize::MAX {
        FLOOR.set(position().saturating_sub(HOST_SHARE));
        return task();
    }
    let spare = SPARE.with_borrow_mut(|spare| spare.take());
    let mut segment =
        spare.unwrap_or_else(|| DefaultStack::new(SEGMENT).expect("no memory is left for a stack segment"));
    memory::charge(SEGMENT as isize);
    corosensei::on_stack(&mut segment, || {
        FLOOR.set(position() - (SEGMENT - RESERVE));
        task();
    });
    memory::charge(-(SEGMENT as isize));
    SPARE.with_borrow_mut(|spare| **spare = Some(segment));
}

#[cfg(test)]
mod tests {
    use super::*;

    fn depth(levels: usize) -> usize {
        if levels == 0 { 0 } else { guard(|| std::hint::black_box(depth(levels - 1)) + 1) }
    }

    #[test]
    fn a_million_levels_fit_a_small_thread() {
        let thread = std::thread::Builder::new().stack_size(128 << 10).spawn(|| depth(1_000_000));
        assert_eq!(thread.unwrap().join().unwrap(), 1_000_000);
    }
}
