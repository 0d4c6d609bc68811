//! Counted work, and the poll that turns a limit into a [`Stop`].
//!
//! Every loop that can run long calls [`spend`]. A unit is about one cheap step of an inner
//! loop, some tens of nanoseconds. Only counted work steers the solver, so runs repeat exactly;
//! the clock, the interrupt flag and the host's callback can only end a call.

use std::cell::{Cell, RefCell};
use std::fmt;
use std::mem::ManuallyDrop;
use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};
use std::time::Instant;

use parking_lot::Mutex;

use super::memory::{self, Garbage};
use super::stack;
use super::stats::{self, Counter, Stats};

/// The work between two looks at the clock, the interrupt flag and the callback.
const POLL_INTERVAL: u64 = 8192;

/// Why a check answered `unknown`, or another call gave up.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Reason {
    /// The option `timeout-ms` ran out.
    Timeout,
    /// The option `memory-mb` ran out.
    Memory,
    /// The option `work-limit` ran out.
    Work,
    /// The host interrupted the call, or its callback asked for the end.
    Interrupted,
    /// An intermediate number grew past the limit on its size.
    NumberSize,
    /// An assertion was refused, so the others do not make the whole problem; or no method of a theory applies.
    Incomplete,
}

impl fmt::Display for Reason {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(match self {
            Reason::Timeout => "timeout",
            Reason::Memory => "memout",
            Reason::Work => "work-limit",
            Reason::Interrupted => "interrupted",
            Reason::NumberSize => "number-size",
            Reason::Incomplete => "incomplete",
        })
    }
}

/// The budget has run out. Whoever passes it on leaves every cache true.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Stop(());

pub(crate) type Res<T> = Result<T, Stop>;

pub(crate) type Callback = Arc<dyn Fn() -> bool + Send + Sync>;

/// The host's means to end a call. A solver shares it with its sets, models and interrupters.
#[derive(Default)]
pub(crate) struct Control {
    pub(crate) interrupted: AtomicBool,
    pub(crate) callback: Mutex<Option<Callback>>,
    calls: AtomicUsize,
}

/// Marks a call as in progress until it is dropped.
pub(crate) struct Call<'a>(&'a Control);

impl Control {
    /// Forgets an old interrupt, unless a call on another thread has yet to see it.
    pub(crate) fn enter(&self) -> Call<'_> {
        if self.calls.fetch_add(1, Ordering::Relaxed) == 0 {
            self.interrupted.store(false, Ordering::Relaxed);
        }
        Call(self)
    }
}

impl Drop for Call<'_> {
    fn drop(&mut self) {
        self.0.calls.fetch_sub(1, Ordering::Relaxed);
    }
}

/// The limits of one call.
#[derive(Clone, Default)]
pub(crate) struct Limits {
    pub(crate) deadline: Option<Instant>,
    pub(crate) work: Option<u64>,
    pub(crate) bytes: Option<usize>,
    pub(crate) control: Option<Arc<Control>>,
}

/// What an object carries from one call to the next.
#[derive(Default)]
pub(crate) struct Account {
    /// The bytes that its tables hold.
    pub(crate) bytes: isize,
    pub(crate) stats: Stats,
    garbage: Garbage,
}

#[derive(Clone, Copy)]
struct Clock {
    /// The work done when the fuel reaches zero.
    horizon: u64,
    slice_end: u64,
    stopped: Option<Reason>,
}

/// Outside any call, work is free.
const IDLE: Clock = Clock { horizon: i64::MAX as u64, slice_end: u64::MAX, stopped: None };

thread_local! {
    static FUEL: Cell<i64> = const { Cell::new(i64::MAX) };
    static CLOCK: Cell<Clock> = const { Cell::new(IDLE) };
    // Empty between calls. A destructor would keep the library from being unloaded.
    static LIMITS: RefCell<ManuallyDrop<Option<Limits>>> = const { RefCell::new(ManuallyDrop::new(None)) };
}

/// Counts `work`, and fails once any limit has run out.
#[inline]
pub(crate) fn spend(work: usize) -> Res<()> {
    let fuel = FUEL.get() - work as i64;
    FUEL.set(fuel);
    if fuel < 0 { check() } else { Ok(()) }
}

/// Counts work where there is no way to fail; the next [`spend`] notices.
#[inline]
pub(crate) fn owe(work: u64) {
    FUEL.set(FUEL.get() - work as i64);
}

/// Runs a check of invariants, whose work must not steer the solver. It may [`owe`], and not [`spend`].
pub(crate) fn unmetered<T>(check: impl FnOnce() -> T) -> T {
    let fuel = FUEL.get();
    let result = check();
    FUEL.set(fuel);
    result
}

/// The work done so far in this call.
pub(crate) fn spent() -> u64 {
    CLOCK.get().horizon.wrapping_add_signed(-FUEL.get())
}

fn refuel(mut clock: Clock, fuel: u64) {
    clock.horizon = spent() + fuel;
    CLOCK.set(clock);
    FUEL.set(fuel as i64);
}

/// Ends the call in progress, if there is one, at its next [`spend`].
#[cold]
pub(crate) fn stop(reason: Reason) -> Stop {
    if LIMITS.with_borrow(|limits| limits.is_some()) {
        let clock = CLOCK.get();
        refuel(Clock { stopped: clock.stopped.or(Some(reason)), ..clock }, 0);
    }
    Stop(())
}

/// Whether the call is ending because the host wants its thread back now.
pub(super) fn in_a_hurry() -> bool {
    matches!(CLOCK.get().stopped, Some(Reason::Timeout | Reason::Interrupted))
}

/// Looks at every limit now, without counting work.
#[cold]
pub(crate) fn check() -> Res<()> {
    let Some(limits) = current_limits() else {
        refuel(CLOCK.get(), CLOCK.get().slice_end.saturating_sub(spent()).min(1 << 40));
        return if spent() > CLOCK.get().slice_end { Err(Stop(())) } else { Ok(()) };
    };
    if CLOCK.get().stopped.is_some() {
        return Err(Stop(()));
    }
    let (done, work_end) = (spent(), limits.work.unwrap_or(u64::MAX));
    if done > work_end {
        return Err(stop(Reason::Work));
    }
    if limits.deadline.is_some_and(|deadline| Instant::now() >= deadline) {
        return Err(stop(Reason::Timeout));
    }
    if limits.control.as_deref().is_some_and(wants_the_end) {
        return Err(stop(Reason::Interrupted));
    }
    let clock = CLOCK.get();
    if done > clock.slice_end {
        return Err(Stop(()));
    }
    refuel(clock, POLL_INTERVAL.min(work_end.min(clock.slice_end) - done));
    Ok(())
}

fn wants_the_end(control: &Control) -> bool {
    if control.interrupted.load(Ordering::Relaxed) {
        return true;
    }
    let callback = control.callback.lock().clone();
    // Whatever the host does with qlia from its callback is no part of this call.
    callback.is_some_and(|callback| {
        let _suspended = Meters::install(None, 0);
        stack::on_host_stack(move || callback())
    })
}

/// The limits of the call in progress.
pub(crate) fn current_limits() -> Option<Limits> {
    LIMITS.with_borrow(|limits| (**limits).clone())
}

/// Half of what is left of the call's limit on work: what an optional step may take without
/// costing the call its result.
pub(crate) fn spare() -> u64 {
    LIMITS
        .with_borrow(|limits| limits.as_ref().and_then(|limits| limits.work))
        .map_or(u64::MAX, |work| work.saturating_sub(spent()) / 2)
}

/// Whether the work in progress has to end with a slice.
pub(crate) fn is_in_slice() -> bool {
    CLOCK.get().slice_end != u64::MAX
}

/// Runs `task` on a slice of `work`, and gives `None` if that was not enough.
pub(crate) fn slice<T>(work: u64, task: impl FnOnce() -> Res<T>) -> Res<Option<T>> {
    let outer_end = CLOCK.get().slice_end;
    let slice_end = outer_end.min(spent().saturating_add(work));
    let fuel = || FUEL.get().max(0) as u64;
    refuel(Clock { slice_end, ..CLOCK.get() }, fuel().min(work));
    let result = task();
    CLOCK.set(Clock { slice_end: outer_end, ..CLOCK.get() });
    match result {
        Ok(value) => Ok(Some(value)),
        Err(stop) if CLOCK.get().stopped.is_some() || spent() > outer_end => Err(stop),
        Err(_) => Ok(None),
    }
}

/// Runs `task`, and gives `None` if it ran out of memory or of room for its numbers. The call
/// can then go on in another way, once the caller has freed what `task` left behind.
pub(crate) fn survive<T>(task: impl FnOnce() -> Res<T>) -> Res<Result<T, Reason>> {
    let result = task();
    let clock = CLOCK.get();
    if let Some(reason @ (Reason::Memory | Reason::NumberSize)) = clock.stopped {
        CLOCK.set(Clock { stopped: None, ..clock });
        return Ok(result.map_err(|_| reason));
    }
    result.map(Ok)
}

/// The meters of an enclosing call, put back on drop, after a panic too.
struct Meters {
    fuel: i64,
    clock: Clock,
    limits: Option<Limits>,
    memory: memory::Saved,
    stats: Stats,
}

impl Meters {
    fn install(limits: Option<Limits>, bytes: isize) -> Meters {
        let (fuel, clock) = if limits.is_some() { (0, Clock { horizon: 0, ..IDLE }) } else { (i64::MAX, IDLE) };
        Meters {
            fuel: FUEL.replace(fuel),
            clock: CLOCK.replace(clock),
            memory: memory::install(bytes, limits.as_ref().and_then(|limits| limits.bytes)),
            limits: LIMITS.with_borrow_mut(|slot| std::mem::replace(&mut **slot, limits)),
            stats: stats::replace(Stats::default()),
        }
    }
}

impl Drop for Meters {
    fn drop(&mut self) {
        FUEL.set(self.fuel);
        CLOCK.set(self.clock);
        LIMITS.with_borrow_mut(|slot| **slot = self.limits.take());
        stats::replace(self.stats);
        memory::restore(std::mem::take(&mut self.memory));
    }
}

/// Runs one call of the public API under `limits`, and books it to `account`.
pub(crate) fn run<T>(limits: Limits, account: &mut Account, task: impl FnOnce() -> Res<T>) -> Result<T, Reason> {
    let _outer = Meters::install(Some(limits), account.bytes);
    let result = stack::guard(|| account.garbage.shed().and_then(|()| task()));
    stats::add(Counter::Work, spent());
    account.stats.absorb(&stats::replace(Stats::default()));
    account.bytes = memory::held();
    account.garbage.adopt_parked();
    result.map_err(|_| CLOCK.get().stopped.unwrap_or(Reason::Work))
}

/// Books what a worker thread did to the call in progress.
pub(crate) fn absorb(mut account: Account) {
    owe(account.stats.take(Counter::Work));
    stats::absorb(&account.stats);
    memory::park(account.garbage);
}

#[cfg(test)]
mod tests {
    use super::*;

    fn spin() -> Res<()> {
        loop {
            spend(1)?;
        }
    }

    #[test]
    fn a_slice_ends_its_task_and_not_the_call() {
        let result = run(Limits::default(), &mut Account::default(), || {
            assert_eq!(slice(100, spin)?, None);
            assert_eq!(spent(), 101);
            assert_eq!(slice(50, || slice(1000, spin))?, None);
            slice(100, || spend(100))
        });
        assert_eq!(result, Ok(Some(())));
    }

    #[test]
    fn the_work_limit_ends_the_call_through_any_slice() {
        let mut account = Account::default();
        let limits = Limits { work: Some(20_000), ..Limits::default() };
        assert_eq!(run(limits, &mut account, || slice(1 << 30, spin)), Err(Reason::Work));
        assert_eq!(account.stats.take(Counter::Work), 20_001);
    }
}
