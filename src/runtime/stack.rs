//! Recursion that takes a fixed amount of the host's stack, however deep the input is.
//!
//! Every recursive pass goes through [`guard`]. Once a call has used its share of the thread's
//! stack, the recursion moves on to segments from the heap, which count against the memory limit.
//! The host's code never runs on one: Java, Node and AddressSanitizer all check the stack pointer.

use std::cell::{Cell, RefCell};
use std::mem::ManuallyDrop;

use corosensei::stack::DefaultStack;
use corosensei::{CoroutineResult, ScopedCoroutine, Yielder};

use super::memory;

/// The share of the host's stack.
const HOST_SHARE: usize = 48 << 10;
const SEGMENT: usize = 2 << 20;
/// The end of a segment is left to the frames between two guards.
const RESERVE: usize = 256 << 10;

thread_local! {
    /// The address below which a new segment is needed; all ones outside any guard.
    static FLOOR: Cell<usize> = const { Cell::new(usize::MAX) };
    /// A loop at the edge of a segment would otherwise map and unmap one on every turn.
    static SPARE: RefCell<ManuallyDrop<Option<DefaultStack>>> = const { RefCell::new(ManuallyDrop::new(None)) };
    static IS_ON_SEGMENT: Cell<bool> = const { Cell::new(false) };
}

/// A question to the host.
type Question = Box<dyn FnOnce() -> bool>;

// The first segment is a coroutine, which the later ones can suspend too.
scoped_tls::scoped_thread_local!(static WAY_BACK: Yielder<bool, Question>);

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

/// Runs the host's code on the stack that the host called from.
pub(super) fn on_host_stack(question: impl FnOnce() -> bool + 'static) -> bool {
    let question = move || {
        // A call that the host makes from here starts afresh.
        let _place = Place::replace(usize::MAX, false);
        question()
    };
    if IS_ON_SEGMENT.get() { WAY_BACK.with(|way| way.suspend(Box::new(question))) } else { question() }
}

/// Where the recursion was. It is put back on drop, after a panic too.
struct Place {
    floor: usize,
    is_on_segment: bool,
}

impl Place {
    fn replace(floor: usize, is_on_segment: bool) -> Place {
        Place { floor: FLOOR.replace(floor), is_on_segment: IS_ON_SEGMENT.replace(is_on_segment) }
    }
}

impl Drop for Place {
    fn drop(&mut self) {
        FLOOR.set(self.floor);
        IS_ON_SEGMENT.set(self.is_on_segment);
        if self.floor == usize::MAX {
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
    if FLOOR.get() == usize::MAX {
        let _place = Place::replace(position().saturating_sub(HOST_SHARE), false);
        return task();
    }
    let spare = SPARE.with_borrow_mut(|spare| spare.take());
    let mut segment =
        spare.unwrap_or_else(|| DefaultStack::new(SEGMENT).expect("no memory is left for a stack segment"));
    memory::charge(SEGMENT as isize);
    let mut task = || {
        let _place = Place::replace(position() - (SEGMENT - RESERVE), true);
        task();
    };
    if IS_ON_SEGMENT.get() {
        corosensei::on_stack(&mut segment, task);
    } else {
        ScopedCoroutine::with_stack(&mut segment, |way, _| WAY_BACK.set(way, &mut task)).scope(|mut first| {
            let mut answer = false;
            while let CoroutineResult::Yield(question) = first.resume(answer) {
                answer = question();
            }
        });
    }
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

    fn ask_at(levels: usize, question: fn() -> bool) -> bool {
        if levels == 0 { on_host_stack(question) } else { guard(|| std::hint::black_box(ask_at(levels - 1, question))) }
    }

    #[test]
    fn the_host_is_asked_on_its_own_stack_and_may_go_deep_from_there() {
        thread_local!(static TOP: Cell<usize> = Cell::new(position()));
        fn is_near_the_top() -> bool {
            TOP.get().abs_diff(position()) < 4 * HOST_SHARE
        }
        assert!(is_near_the_top());
        assert!(ask_at(200_000, || is_near_the_top() && ask_at(200_000, is_near_the_top)));
        assert!(std::panic::catch_unwind(|| ask_at(200_000, || panic!("the host's panic"))).is_err());
        assert!(ask_at(200_000, is_near_the_top));
    }
}
