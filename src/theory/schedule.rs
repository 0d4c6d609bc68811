//! A whole check, as a series of requests to the host. Its own attempt on the unchanged problem takes turns with the
//! stages. The turns are measured by the clock, since the host's work cannot be counted.

use std::collections::VecDeque;
use std::time::{Duration, Instant};

use super::expr::{Contents, Exprs, Id};
use super::import::Importer;
use super::limits::*;
use super::stage::{Ground, Problem, Progress, Stage};
use crate::runtime::budget::{self, Account, Limits, Reason, Res};
use crate::term::Value;

/// What a host is asked to do next. Its *side solver* is a second solver, on the same terms as the user's.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Step {
    /// Check the user's solver as it is, for the given time. Reply with the verdict.
    Attempt,
    /// Reply with the assertions that cores leave out. If it has a time, they only serve to plan the turns, and a
    /// host that runs out of that time puts a gap in their place.
    Assertions,
    /// Reply with the assumptions, and the assertions that cores are made of.
    Assumptions,
    /// Empty the side solver, and assert the expressions there.
    Restart,
    /// Assert the expressions in the side solver.
    Assert,
    /// Check the side solver for the given time, with the expressions as assumptions. Reply with the verdict.
    Check,
    /// Reply with the value of each expression in the side solver's model, or none where it has none.
    Values,
    /// Reply with those of the expressions that are in the side solver's core.
    Core,
    /// The check is over, and the answer of the last attempt stands.
    Done,
    /// The check is over. The expressions imply the problem, and hold in the side solver's model.
    Sat,
    /// The check is over. The expressions are assumptions that conflict with the assertions.
    Unsat,
    /// The check is over, with no answer.
    Unknown(Reason),
}

pub(super) struct Order {
    pub(super) step: Step,
    pub(super) ids: Vec<Id>,
    pub(super) time: Option<Duration>,
}

fn order(step: Step, ids: Vec<Id>) -> Order {
    Order { step, ids, time: None }
}

/// What a theory remembers of earlier checks.
#[derive(Default)]
pub(super) struct History {
    has_won: bool,
    /// The time that the host has yet to spend on attempts before the assertions are read ahead of one again.
    survey_debt: Duration,
}

/// The kind of problem, which sets the turns.
#[derive(Clone, Copy, PartialEq, Eq)]
enum Class {
    /// qlia has nothing to offer.
    Foreign,
    Mixed,
    /// There are quantifiers, and all of them are LIA.
    Arithmetic,
}

/// What the check does at its next step.
enum Task {
    Survey,
    HostTurn,
    GuestTurn,
    /// Go on with the first stage.
    Search,
    Ask(Order),
    Query,
    Answer(Vec<Option<Value>>),
}

/// The end of a span of time, or none.
type End = Option<Instant>;

fn left(end: End) -> Option<Duration> {
    end.map(|end| end.saturating_duration_since(Instant::now()))
}

/// A host's timer may round down.
fn has_passed(end: End) -> bool {
    left(end).is_some_and(|left| left < Duration::from_millis(1))
}

fn after(time: Option<Duration>) -> End {
    Instant::now().checked_add(time?)
}

fn shorter(one: Option<Duration>, other: Option<Duration>) -> Option<Duration> {
    one.into_iter().chain(other).min()
}

pub(super) struct Check {
    deadline: End,
    is_plain: bool,
    task: Task,
    /// The request that is out, and when it was made.
    pub(super) asked: (Step, Vec<Id>),
    asked_at: Instant,
    problem: Option<Problem>,
    class: Class,
    /// Round 0 is the probe.
    round: u32,
    host_has_had_turn: bool,
    has_attempted: bool,
    host_gave_up: bool,
    /// The stages that may still succeed, the one at work first.
    stages: VecDeque<Stage>,
    turn_end: End,
    /// When the host's attempt, or the stage at work, has to stop.
    pub(super) end: End,
    /// How many of the first stage's formulas the side solver has, and whether it vouched for its last model.
    sent: Option<usize>,
    is_vouched: bool,
    /// The conditions that the side solver is checking, and the originals that it checks with them.
    candidate: Option<(Vec<Id>, Vec<Id>)>,
    reason: Reason,
}

impl Check {
    pub(super) fn new(timeout: Option<Duration>, is_plain: bool, history: &History) -> Check {
        let surveys = is_plain || history.has_won || history.survey_debt.is_zero();
        Check {
            deadline: after(timeout),
            is_plain,
            task: if surveys { Task::Survey } else { Task::HostTurn },
            asked: (Step::Done, Vec::new()),
            asked_at: Instant::now(),
            problem: None,
            class: Class::Mixed,
            round: 1,
            host_has_had_turn: false,
            has_attempted: false,
            host_gave_up: is_plain,
            stages: VecDeque::new(),
            turn_end: None,
            end: None,
            sent: None,
            is_vouched: false,
            candidate: None,
            reason: Reason::Incomplete,
        }
    }

    /// Frees the stages, and books that to the account that their memory is on.
    pub(super) fn finish(self, account: &mut Account) {
        if !self.stages.is_empty() {
            _ = budget::run(Limits::default(), account, || {
                drop(self);
                Ok(())
            });
        }
    }

    /// Whether the host has yet to make an attempt that it will be asked for.
    pub(super) fn is_planning(&self) -> bool {
        !self.host_has_had_turn && !self.is_plain
    }

    fn ask(&mut self, step: Step, ids: Vec<Id>) {
        self.task = Task::Ask(order(step, ids));
    }

    /// The next request, if it takes no work to find.
    pub(super) fn request(&mut self, history: &mut History) -> Option<Order> {
        loop {
            match std::mem::replace(&mut self.task, Task::Search) {
                Task::Ask(mut order) => {
                    if matches!(order.step, Step::Attempt | Step::Check) {
                        order.time = left(self.end);
                    }
                    if order.step == Step::Assertions && self.is_planning() {
                        order.time = Some(SURVEY_TIME);
                    }
                    if matches!(order.step, Step::Done | Step::Sat | Step::Unsat | Step::Unknown(_)) {
                        history.has_won = matches!(order.step, Step::Sat | Step::Unsat);
                    }
                    if order.step != Step::Assumptions {
                        self.asked_at = Instant::now();
                    }
                    self.asked = (order.step, order.ids.clone());
                    return Some(order);
                }
                _ if self.host_has_had_turn && has_passed(self.deadline) => {
                    self.ask(Step::Unknown(Reason::Timeout), Vec::new());
                }
                Task::Survey => self.ask(Step::Assertions, Vec::new()),
                Task::HostTurn => self.start_host_turn(),
                Task::GuestTurn => self.start_guest_turn(),
                Task::Search if has_passed(self.end) => self.leave_stage(true),
                work => {
                    self.task = work;
                    return None;
                }
            }
        }
    }

    /// The turns of the host and of qlia in this round.
    fn turns(&self) -> (Duration, Duration) {
        let Some(earlier) = self.round.checked_sub(1) else { return PROBE };
        let grown = |time: Duration, growth: u32| time.saturating_mul(growth.saturating_pow(earlier));
        let growth = if self.class == Class::Arithmetic { HOST_GROWTH } else { GUEST_GROWTH };
        (grown(FIRST_TURNS.0, HOST_GROWTH), grown(FIRST_TURNS.1, growth))
    }

    fn start_host_turn(&mut self) {
        let is_alone = self.problem.is_some() && self.stages.is_empty();
        self.host_has_had_turn = true;
        if self.host_gave_up {
            self.task = Task::GuestTurn;
            return;
        }
        let part = if self.round <= 1 || self.class == Class::Arithmetic { HOST_PARTS.0 } else { HOST_PARTS.1 };
        let time = shorter(Some(self.turns().0), left(self.deadline).map(|left| left.mul_f64(part)));
        self.end = if is_alone { self.deadline } else { after(time) };
        self.ask(Step::Attempt, Vec::new());
    }

    fn start_guest_turn(&mut self) {
        if self.problem.is_none() {
            self.task = Task::Survey;
            return;
        }
        let (host, guest) = self.turns();
        // An attempt that is shorter than the last would get no further.
        let is_last = left(self.deadline).is_some_and(|left| left < guest.saturating_add(host));
        let may_not_end = self.class != Class::Arithmetic && !self.is_plain && self.deadline.is_none();
        if self.host_gave_up && (self.stages.is_empty() || (may_not_end && guest > LAST_TURN)) {
            return self.ask(Step::Unknown(self.reason), Vec::new());
        }
        self.turn_end = if is_last { self.deadline } else { after(shorter(Some(guest), left(self.deadline))) };
        self.enter_stage();
    }

    fn enter_stage(&mut self) {
        (self.sent, self.candidate) = (None, None);
        let Some(stage) = self.stages.front().filter(|_| !has_passed(self.turn_end)) else {
            self.round += 1;
            self.task = Task::HostTurn;
            return;
        };
        let slice = (self.stages.len() > 1).then_some(stage.slice);
        self.end = after(shorter(slice, left(self.turn_end)));
        self.task = Task::Search;
    }

    fn leave_stage(&mut self, may_go_on: bool) {
        match self.stages.pop_front().filter(|_| may_go_on) {
            // One that was cut short by the end of the turn begins the next.
            Some(stage) if has_passed(self.turn_end) => self.stages.push_front(stage),
            Some(mut stage) => {
                stage.slice = stage.slice.saturating_mul(SLICE_GROWTH);
                self.stages.push_back(stage);
            }
            None => {}
        }
        self.enter_stage();
    }

    /// Takes in that a limit stopped [`Check::work`].
    pub(super) fn stopped(&mut self, reason: Reason) {
        match reason {
            Reason::Interrupted => self.ask(Step::Unknown(reason), Vec::new()),
            Reason::Timeout if has_passed(self.end) => self.leave_stage(true),
            _ => {
                self.reason = reason;
                self.leave_stage(false);
            }
        }
    }

    fn classify(&mut self, exprs: &Exprs, importer: &Importer, history: &History) {
        let formulas = || self.problem.iter().flat_map(Problem::formulas);
        let contents = formulas().fold(Contents::default(), |contents, id| contents.union(exprs.contents(id)));
        self.class = match contents {
            Contents { quantifier: true, foreign_quantifier: false, .. } => Class::Arithmetic,
            Contents { quantifier: false, division: false, .. } => Class::Foreign,
            _ => Class::Mixed,
        };
        let grounds: &[Ground] = match (self.class, self.is_plain) {
            (Class::Foreign, true) => &[Ground::HostWithQuantifiers],
            (Class::Foreign, false) => &[],
            (Class::Arithmetic, _) | (_, true) => &[Ground::Own, Ground::HostWithQuantifiers],
            (Class::Mixed, false) => &[Ground::Own, Ground::HostWithQuantifiers, Ground::Host],
        };
        let is_favourite = |ground| ground == Ground::Own && self.class == Class::Arithmetic;
        let slice = |ground| if is_favourite(ground) { FIRST_SLICE * SLICE_GROWTH } else { FIRST_SLICE };
        self.stages = grounds.iter().map(|&ground| Stage::new(ground, slice(ground), &importer.options)).collect();
        if self.is_planning() && (contents.arithmetic_quantifier || history.has_won) {
            self.round = 0;
        }
        self.task = if self.host_has_had_turn { Task::GuestTurn } else { Task::HostTurn };
    }

    /// Takes in the host's reply to the request that is out. `verdict` is whether it found a model, if it knows.
    pub(super) fn reply(
        &mut self,
        (exprs, importer, history): (&Exprs, &Importer, &mut History),
        verdict: Option<bool>,
        ids: Vec<Option<Id>>,
    ) {
        let formulas = || ids.iter().flatten().copied().collect::<Vec<Id>>();
        match self.asked.0 {
            Step::Attempt => {
                history.survey_debt = history.survey_debt.saturating_sub(self.asked_at.elapsed());
                self.host_gave_up = !has_passed(self.end);
                // A host may know more of its problem once it need not keep its first attempt undisturbed.
                if !std::mem::replace(&mut self.has_attempted, true) && !self.stages.is_empty() {
                    self.problem = None;
                }
                if verdict.is_some() { self.ask(Step::Done, Vec::new()) } else { self.task = Task::GuestTurn }
            }
            Step::Assertions if ids.contains(&None) => {
                history.survey_debt = self.asked_at.elapsed().saturating_mul(SURVEY_RATIO);
                self.task = Task::HostTurn;
            }
            Step::Assertions => {
                self.problem = Some(Problem { assertions: formulas(), assumptions: Vec::new() });
                self.ask(Step::Assumptions, Vec::new());
            }
            Step::Assumptions => {
                self.problem.iter_mut().for_each(|problem| problem.assumptions = formulas());
                self.classify(exprs, importer, history);
                history.survey_debt = self.asked_at.elapsed().saturating_mul(SURVEY_RATIO);
            }
            Step::Restart | Step::Assert if self.candidate.is_some() => self.ask(Step::Check, Vec::new()),
            Step::Restart | Step::Assert => self.ask(Step::Check, self.stages[0].selectors.clone()),
            Step::Check => self.checked(verdict),
            Step::Values => self.task = Task::Answer(ids.iter().map(|&id| exprs.value(id?).cloned()).collect()),
            Step::Core => {
                let (core, assumptions) = (formulas(), self.problem.iter().flat_map(|problem| &problem.assumptions));
                let used = assumptions.zip(&self.stages[0].selectors).filter(|pair| core.contains(pair.1));
                self.ask(Step::Unsat, used.map(|pair| *pair.0).collect());
            }
            Step::Done | Step::Sat | Step::Unsat | Step::Unknown(_) => unreachable!("the check is over"),
        }
    }

    fn confirm(&mut self, conditions: Vec<Id>, originals: Vec<Id>) {
        self.ask(Step::Restart, [&conditions[..], &originals].concat());
        self.candidate = Some((conditions, originals));
    }

    fn checked(&mut self, verdict: Option<bool>) {
        let selectors = self.stages[0].selectors.clone();
        match (verdict, self.candidate.take()) {
            (Some(true), Some((conditions, _))) => self.ask(Step::Sat, conditions),
            (None, _) if has_passed(self.end) => self.leave_stage(true),
            (None, Some((conditions, originals))) if !originals.is_empty() => self.confirm(conditions, Vec::new()),
            (_, Some(_)) => self.leave_stage(false),
            (Some(false), None) => self.ask(if selectors.is_empty() { Step::Unsat } else { Step::Core }, selectors),
            (_, None) => (self.is_vouched, self.task) = (verdict.is_some(), Task::Query),
        }
    }

    /// One step of the first stage.
    pub(super) fn work(&mut self, exprs: &mut Exprs, importer: &mut Importer) -> Res<()> {
        let (stage, problem) = (&mut self.stages[0], self.problem.as_ref().expect("the stages have a problem"));
        importer.assume(exprs, &problem.assertions, self.is_plain)?;
        let progress = match std::mem::replace(&mut self.task, Task::Search) {
            Task::Answer(values) => stage.answer(exprs, importer, problem, &values)?,
            Task::Query => {
                let queries = stage.queries(exprs, importer)?;
                if queries.is_empty() {
                    self.task = Task::Answer(Vec::new())
                } else {
                    self.ask(Step::Values, queries)
                }
                return Ok(());
            }
            _ if !stage.prepare(exprs, importer, problem)? => Progress::Exhausted,
            _ if stage.ground == Ground::Own => stage.search(exprs, importer, problem)?,
            _ => {
                let news = stage.news(exprs, importer, problem, self.sent.unwrap_or(0))?;
                let sent = self.sent.replace(self.sent.unwrap_or(0) + news.len());
                self.ask(if sent.is_some() { Step::Assert } else { Step::Restart }, news);
                return Ok(());
            }
        };
        match progress {
            Progress::Refined => {}
            Progress::Candidate { conditions, originals } => self.confirm(conditions, originals),
            Progress::Sat(conditions) if self.is_vouched => self.ask(Step::Sat, conditions),
            Progress::Unsat(core) => self.ask(Step::Unsat, core),
            Progress::Sat(_) | Progress::Exhausted => self.leave_stage(false),
        }
        Ok(())
    }
}
