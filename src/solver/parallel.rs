//! The option `threads`: independent parts, or else the engines, each on a thread of its own.
//!
//! Every worker has a copy of the core, which is dropped with all that it has learnt. The calling
//! thread only waits and polls, so the host's callback never runs anywhere else.

use std::sync::Arc;
use std::sync::atomic::Ordering;
use std::sync::mpsc::{self, RecvTimeoutError};
use std::time::Duration;

use super::core::Core;
use super::portfolio::{Attempt, Decision};
use crate::formula::{Assignment, Formula};
use crate::options::Engine;
use crate::runtime::budget::{self, Account, Control, Limits, Reason, Res};
use crate::runtime::memory;
use crate::runtime::stats::{self, Counter};

const POLL_INTERVAL: Duration = Duration::from_millis(1);

#[derive(Clone, Copy)]
struct Job {
    formula: Formula,
    engine: Engine,
}

type Finding = Result<Option<Arc<Assignment>>, Reason>;

impl Core {
    /// Decides `formula`, of which `main` is the attempt so far. `None` if threads would not help,
    /// could not be started, or all ran out of their shares of the memory.
    pub(super) fn race(&mut self, main: &mut Attempt, formula: Formula) -> Res<Option<Decision>> {
        // Each worker needs room for its copy of the core, and as much again.
        let threads = self.threads.min(memory::room() / (2 * memory::held().max(1) as usize));
        if threads < 2 || budget::is_in_slice() {
            return Ok(None);
        }
        let open = self.store.and(main.open.iter().copied())?;
        let shares_parts = main.open.len() > 1;
        let mut jobs = Vec::new();
        if shares_parts {
            for parts in main.open.chunks(main.open.len().div_ceil(threads)) {
                jobs.push(Job { formula: self.store.and(parts.iter().copied())?, engine: Engine::Auto });
            }
        } else if self.engines.handicap(&mut self.store, open)? <= 2 {
            jobs.push(Job { formula: open, engine: Engine::Search });
            jobs.extend(
                [Engine::Classical, Engine::Derivative]
                    .map(|engine| Job { formula, engine })
                    .into_iter()
                    .take(threads - 1),
            );
        }
        let is_final = |finding: &Finding| finding.as_ref().is_ok_and(|model| model.is_none() || !shares_parts);
        for (job, finding) in self.run_jobs(&jobs, is_final)? {
            match finding {
                Ok(None) => return Ok(Some(Decision::Unsat)),
                Ok(Some(model)) if !shares_parts && job.formula == formula => {
                    return Ok(Some(Decision::Sat((*model).clone())));
                }
                Ok(Some(model)) => {
                    main.model.extend(self.store.free_vars(job.formula)?.iter().map(|&var| (var, model.get(var))));
                    let solved = self.store.conjuncts(job.formula)?;
                    for part in std::mem::take(&mut main.open) {
                        main.open.extend((!solved.contains(&self.store.conjuncts(part)?[0])).then_some(part));
                    }
                }
                Err(_) => {}
            }
        }
        self.conclude(main)
    }

    /// Runs the jobs until all have ended or one has a final finding.
    fn run_jobs(&self, jobs: &[Job], is_final: impl Fn(&Finding) -> bool) -> Res<Vec<(Job, Finding)>> {
        let (control, outer) = (Arc::new(Control::default()), budget::current_limits().unwrap_or_default());
        let limits = Limits {
            deadline: outer.deadline,
            work: outer.work.map(|work| work.saturating_sub(budget::spent()) / jobs.len().max(1) as u64),
            bytes: outer.bytes.map(|_| memory::room() / jobs.len().max(1)),
            control: Some(control.clone()),
        };
        let (sender, receiver) = mpsc::channel();
        std::thread::scope(|scope| {
            let start = |&job: &Job| {
                let (sender, limits) = (sender.clone(), limits.clone());
                let work = move || {
                    let mut account = Account::default();
                    let finding = budget::run(limits, &mut account, || self.worker(job.engine).decide(&[job.formula]));
                    let _ = sender.send((job, finding));
                    account
                };
                std::thread::Builder::new().name("qlia".into()).spawn_scoped(scope, work).ok()
            };
            let workers: Vec<_> = jobs.iter().filter_map(start).collect();
            stats::add(Counter::Workers, workers.len() as u64);
            drop(sender);
            let mut findings = Vec::new();
            let waited = loop {
                match (budget::check(), receiver.recv_timeout(POLL_INTERVAL)) {
                    (Err(stop), _) => break Err(stop),
                    (_, Err(RecvTimeoutError::Timeout)) => {}
                    (_, Err(RecvTimeoutError::Disconnected)) => break Ok(()),
                    (_, Ok((job, finding))) => {
                        let is_last = is_final(&finding);
                        findings.push((job, finding));
                        if is_last {
                            break Ok(());
                        }
                    }
                }
            };
            control.interrupted.store(true, Ordering::Relaxed);
            for worker in workers {
                budget::absorb(worker.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
            }
            waited.map(|()| findings)
        })
    }

    fn worker(&self, engine: Engine) -> Core {
        let mut core = self.clone();
        (core.threads, core.decided, core.engines.choice, core.tries_both_dialects) =
            (1, 0, engine, engine != Engine::Search);
        core
    }
}
