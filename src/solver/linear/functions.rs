//! Functions: a name for each application, the lemmas that keep names consistent (Ackermann, *Solvable Cases of the
//! Decision Problem*, 1954), and the finite tables of a model.

use std::collections::BTreeMap;

use super::build::Build;
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::{Map, Seen, Table};
use crate::solver::core::Core;
use crate::term::{Context, TermId, Value};
use crate::thresholds::CLASHES_BEFORE_ALL;

pub(super) struct Application {
    pub(super) term: TermId,
    pub(super) function: TermId,
    /// As linear terms.
    pub(super) args: Vec<TermId>,
    pub(super) name: TermId,
}

/// Lemmas that two applications have one value where their arguments are equal. Each is valid, so any choice is sound.
#[derive(Default)]
pub(super) struct Agreements {
    pub(super) lemmas: Table<TermId>,
    seen: Seen<TermId>,
    clashes: Map<TermId, usize>,
}

impl Agreements {
    pub(super) fn add(&mut self, build: Build, one: &Application, other: &Application) -> Res<()> {
        spend(1 + one.args.len())?;
        let (one, other) = if one.term < other.term { (one, other) } else { (other, one) };
        let pairs = || one.args.iter().copied().zip(other.args.iter().copied());
        let is_constant = |term| build.0.node(term).value().is_some();
        let is_like = (one.function, one.args.len()) == (other.function, other.args.len()) && one.term != other.term;
        if is_like && !pairs().any(|(own, others)| own != others && is_constant(own) && is_constant(others)) {
            let equal = build.all(pairs().map(|(own, others)| build.equal(own, others)).collect::<Res<Vec<_>>>()?)?;
            let lemma = build.implies(equal, build.equal(one.name, other.name)?)?;
            if self.seen.add(lemma) {
                self.lemmas.push(lemma);
            }
        }
        Ok(())
    }

    pub(super) fn add_with_all(&mut self, build: Build, one: &Application, all: &[Application]) -> Res<()> {
        all.iter().try_for_each(|other| self.add(build, one, other))
    }

    /// Rules out `clashes`, which are places in `all`. A table that is read at a variable would give one in each round.
    pub(super) fn settle(&mut self, build: Build, all: &[Application], clashes: &[[usize; 2]]) -> Res<()> {
        let mut most = None;
        for clash in clashes {
            self.add(build, &all[clash[0]], &all[clash[1]])?;
            for &at in clash {
                let count = self.clashes.get_or_insert_with(all[at].term, || 0);
                *count += 1;
                most = most.max(Some((*count, at)));
            }
        }
        if let Some((CLASHES_BEFORE_ALL.., at)) = most {
            self.clashes.remove(&all[at].term);
            self.add_with_all(build, &all[at], all)?;
        }
        Ok(())
    }
}

/// The values of functions, with 0 and 1 for Booleans. Each is 0 at all other arguments.
#[derive(Default)]
pub(crate) struct Tables(BTreeMap<TermId, BTreeMap<Vec<Int>, Int>>);

impl Tables {
    /// The tables that `values` give, and the places of the applications that contradict the last one with their arguments.
    pub(super) fn of(
        core: &mut Core,
        context: &Context,
        applications: &[Application],
        values: &[(TermId, Value)],
    ) -> Res<(Tables, Vec<[usize; 2]>)> {
        let (mut tables, mut clashes) = (Tables::default(), Vec::new());
        let (mut memo, mut latest) = (Map::default(), Map::default());
        for (at, application) in applications.iter().enumerate() {
            let mut number =
                |term: &TermId| core.evaluate(context, values, *term, &mut memo).map(|value| value.to_int());
            let (point, value) =
                (application.args.iter().map(&mut number).collect::<Res<Vec<_>>>()?, number(&application.name)?);
            spend(20)?;
            if let Some((earlier, known)) = latest.insert((application.function, point.clone()), (at, value.clone())) {
                clashes.extend((known != value).then_some([earlier, at]));
            }
            tables.0.entry(application.function).or_default().entry(point).or_insert(value);
        }
        Ok((tables, clashes))
    }

    /// The arguments at which `function` is not 0, each with its value.
    pub(crate) fn entries(&self, function: TermId) -> impl DoubleEndedIterator<Item = (&Vec<Int>, &Int)> {
        self.0.get(&function).into_iter().flatten().filter(|entry| !entry.1.is_zero())
    }

    pub(crate) fn has(&self, function: TermId) -> bool {
        self.0.contains_key(&function)
    }

    pub(super) fn value(&self, function: TermId, point: &[Int]) -> Int {
        self.0.get(&function).and_then(|table| table.get(point)).cloned().unwrap_or_default()
    }

    /// The value of `function` at `args`, as a linear term.
    pub(super) fn term(&self, build: Build, function: TermId, args: &[TermId]) -> Res<TermId> {
        let like = |term: TermId, number: &Int| build.literal(Value::from_int(build.0.node(term).sort, number.clone()));
        self.entries(function).try_fold(like(function, &Int::ZERO)?, |otherwise, (point, value)| {
            let tests = args.iter().zip(point).map(|(&arg, number)| build.equal(arg, like(arg, number)?));
            build.ite(build.all(tests.collect::<Res<Vec<_>>>()?)?, like(function, value)?, otherwise)
        })
    }
}
