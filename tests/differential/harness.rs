//! Runs a property over a range of seeds on every core, and shrinks what fails.

use std::cell::RefCell;
use std::env;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::{AtomicU64, Ordering};
use std::sync::mpsc::{RecvTimeoutError, channel};
use std::sync::{Mutex, Once};
use std::thread;
use std::time::{Duration, Instant};

use qlia::{Answer, Error, ErrorKind, Reason};

use crate::problem::{Problem, shorter, varied};
use crate::setting::{Setting, Tally};
use crate::z3::Z3;

const MOST_FAILURES: u64 = 5;
const SHRINKING: Duration = Duration::from_secs(20);

/// No case comes near this unless a loop ignores the work limit.
const HANG: Duration = Duration::from_secs(120);

/// The most calls, in percent, that may run out of work: with the default options, and with any.
const UNKNOWN_BY_DEFAULT: f64 = 8.0;
const UNKNOWN_AT_ALL: f64 = 55.0;

/// What a property works with. It reports a failure by panicking.
pub struct Judge {
    pub z3: Option<Z3>,
    pub tally: Tally,
}

impl Judge {
    /// The result of a call, or `None` if it ran out of work, or of the little memory that it was given. Any other error is a failure.
    pub fn finished<T>(&mut self, setting: &Setting, result: Result<T, Error>) -> Option<T> {
        let is_memout = result.as_ref().is_err_and(|error| error.kind() == ErrorKind::Stopped(Reason::Memory));
        self.tally.count(&format!("unknown: {}", setting.class()), result.is_err() && !is_memout);
        if setting.limits_memory() {
            self.tally.count("out of memory", is_memout);
        }
        let is_expected =
            |error: &Error| error.kind() == ErrorKind::Stopped(Reason::Work) || is_memout && setting.limits_memory();
        result.inspect_err(|error| assert!(is_expected(error), "{error}")).ok()
    }

    /// Whether a check found a model, or `None` if it ran out of work.
    pub fn answered(&mut self, setting: &Setting, result: Result<Answer, Error>) -> Option<bool> {
        let result = result.and_then(|answer| match answer {
            Answer::Unknown(reason) => Err(reason.into()),
            _ => Ok(answer == Answer::Sat),
        });
        self.finished(setting, result)
    }
}

pub type Property = fn(&Problem, &[Setting], &mut Judge);

pub struct Plan {
    /// The cases in a plain `cargo test`.
    pub count: u64,
    pub work_limit: u64,
    /// How many of the settings each case is run with.
    pub settings: usize,
    pub generate: fn(u64) -> Problem,
    pub property: Property,
}

pub fn variable(name: &str, default: u64) -> u64 {
    env::var(name).map_or(default, |text| text.parse().unwrap_or_else(|_| panic!("{name} must be a number")))
}

thread_local! {
    /// While a property runs, the place for the messages of its panics.
    static CAUGHT: RefCell<Option<String>> = const { RefCell::new(None) };
}

fn failure(property: Property, problem: &Problem, settings: &[Setting], judge: &mut Judge) -> Option<String> {
    static HOOK: Once = Once::new();
    HOOK.call_once(|| {
        let usual = panic::take_hook();
        panic::set_hook(Box::new(move |info| {
            CAUGHT.with_borrow_mut(|caught| match caught {
                Some(message) => *message += &format!("{info}\n"),
                None => usual(info),
            })
        }));
    });
    CAUGHT.set(Some(String::new()));
    let result = panic::catch_unwind(AssertUnwindSafe(|| property(problem, settings, judge)));
    CAUGHT.take().filter(|_| result.is_err())
}

/// The smallest failing case within reach, as an SMT-LIB script.
fn shrink(property: Property, mut case: (Problem, Vec<Setting>), mut message: String, judge: &mut Judge) -> String {
    let start = Instant::now();
    loop {
        let (problem, settings) = &case;
        let fewer_settings = shorter(settings, 1).map(|settings| (problem.clone(), settings));
        let smaller_problems = problem.smaller().into_iter().map(|problem| (problem, settings.clone()));
        let fewer_rules = varied(settings, Setting::smaller).map(|settings| (problem.clone(), settings));
        let next = (fewer_settings.chain(smaller_problems).chain(fewer_rules))
            .take_while(|_| start.elapsed() < SHRINKING)
            .find_map(|case| failure(property, &case.0, &case.1, judge).map(|message| (case, message)));
        let Some(next) = next else { break };
        (case, message) = next;
    }
    let settings: String = case.1.iter().map(|setting| format!("{setting}\n")).collect();
    format!(
        "; QLIA_SEED={} QLIA_COUNT=1\n; {}\n{settings}{}",
        case.0.seed,
        message.trim().replace('\n', "\n; "),
        case.0
    )
}

/// Checks `plan`, and returns what was counted on the way.
///
/// The environment variables `QLIA_SEED`, `QLIA_COUNT` and `QLIA_WORK` replace the first seed, the
/// number of cases and the work limit.
pub fn run(plan: Plan) -> Tally {
    let first = variable("QLIA_SEED", 0);
    let end = first + variable("QLIA_COUNT", plan.count);
    let work_limit = variable("QLIA_WORK", plan.work_limit);
    let (next, failures, total) = (AtomicU64::new(first), AtomicU64::new(0), Mutex::new(Tally::default()));

    let work = |report: &dyn Fn(u64)| {
        let mut judge = Judge { z3: Z3::start(), tally: Tally::default() };
        let seeds = std::iter::repeat_with(|| next.fetch_add(1, Ordering::Relaxed));
        for seed in seeds.take_while(|&seed| seed < end && failures.load(Ordering::Relaxed) < MOST_FAILURES) {
            report(seed);
            let problem = (plan.generate)(seed);
            let mut settings = Setting::all(seed, work_limit);
            fastrand::Rng::with_seed(seed).shuffle(&mut settings[1..]);
            settings.truncate(plan.settings);
            if let Some(message) = failure(plan.property, &problem, &settings, &mut judge) {
                failures.fetch_add(1, Ordering::Relaxed);
                println!("{}", shrink(plan.property, (problem, settings), message, &mut judge));
            }
        }
        judge.tally.0.iter().for_each(|(event, &row)| total.lock().unwrap().add(event, row));
    };
    thread::scope(|scope| {
        for _ in 0..thread::available_parallelism().map_or(1, usize::from) {
            let (sender, seeds) = channel();
            scope.spawn(move || work(&|seed| sender.send(seed).unwrap()));
            scope.spawn(move || {
                let mut current = first;
                loop {
                    match seeds.recv_timeout(HANG) {
                        Ok(seed) => current = seed,
                        Err(RecvTimeoutError::Disconnected) => return,
                        Err(RecvTimeoutError::Timeout) => hang(current, &(plan.generate)(current)),
                    }
                }
            });
        }
    });

    let total = total.into_inner().unwrap();
    println!("seeds {first} to {}, work-limit {work_limit}\n{total}", end - 1);
    assert_eq!(failures.into_inner(), 0, "cases failed; each is printed above, shrunk");
    if end - first >= plan.count {
        for event in total.0.keys().filter(|event| event.starts_with("unknown")) {
            let most = if event.ends_with("auto, all rules") { UNKNOWN_BY_DEFAULT } else { UNKNOWN_AT_ALL };
            assert!(total.percent(event) <= most || total.0[event].1 < 100, "too many calls were {event}");
        }
    }
    total
}

fn hang(seed: u64, problem: &Problem) -> ! {
    use std::io::Write;
    // Written past the test runner's capture, which an exit would lose.
    writeln!(std::io::stderr(), "; QLIA_SEED={seed} QLIA_COUNT=1 does not end\n{problem}").ok();
    std::process::exit(1)
}
