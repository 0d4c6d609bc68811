//! Replacing variables by terms, and the metering of work that makes terms.

mod free;

use smallvec::SmallVec;

use self::free::{FreeVariables, Operation, VarSet};
use super::{Context, Kind, Node, Term, TermId};
use crate::error::{Error, ErrorKind};
use crate::options::Options;
use crate::runtime::budget::{self, Account, Limits, Reason, Res};
use crate::runtime::tables::{Map, Seen};
use crate::runtime::{memory, stack};

impl Context {
    /// `term` with each free occurrence of a variable in `pairs` replaced, all at once.
    ///
    /// A bound variable that would capture a variable of a replacement is renamed. Fails if a pair
    /// does not start with a variable, if its sorts differ, or if a variable is listed twice.
    ///
    /// ```
    /// use qlia::{Context, Kind, Sort};
    ///
    /// let context = Context::new();
    /// let (x, y) = (context.var(Sort::Int, "x")?, context.var(Sort::Int, "y")?);
    /// let swapped = context.substitute(context.term(Kind::Lt, &[x, y])?, &[(x, y), (y, x)])?;
    /// assert_eq!(swapped, context.term(Kind::Lt, &[y, x])?);
    /// # Ok::<(), qlia::Error>(())
    /// ```
    pub fn substitute(&self, term: Term, pairs: &[(Term, Term)]) -> Result<Term, Error> {
        let root = self.id(term)?;
        let mut listed = Seen::default();
        let mut ids = Vec::with_capacity(pairs.len());
        for (position, &(var, replacement)) in (1..).zip(pairs) {
            let var = self.id(var)?;
            if self.node(var).kind != Kind::Var {
                return Err(Error::argument(format!("only variables are replaced, and term {position} is not one")));
            }
            if !listed.add(var) {
                return Err(Error::argument(format!("variable {position} of the substitution is listed twice")));
            }
            ids.push((var, self.id_of_sort(replacement, self.node(var).sort, "the replacement of a variable")?));
        }
        let limits = Options::default().limits(None);
        Error::metered(limits, &mut Account::default(), || self.substitute_ids(root, &ids)).map(|id| self.handle(id))
    }

    /// [`Context::substitute`] for well-sorted pairs of distinct variables, within the call in progress. The pairs
    /// may also be for all the outermost quantifiers of `root`.
    pub(crate) fn substitute_ids(&self, root: TermId, pairs: &[(TermId, TermId)]) -> Result<TermId, Error> {
        let changes = || pairs.iter().copied().filter(|(var, replacement)| var != replacement);
        let Some(oldest) = changes().map(|pair| pair.0).min() else { return Ok(root) };
        budget::owe(4 * pairs.len() as u64);
        let mut images = Images::default();
        changes().for_each(|(var, replacement)| images.insert(var, replacement));
        Substitution { context: self, pairs, oldest, images, binders: None }.outside(root)
    }

    /// Runs `make`, and counts its term against the budget: as work, and as memory if it is new.
    #[inline]
    pub(crate) fn counted(&self, width: usize, make: impl FnOnce() -> Result<TermId, Error>) -> Result<TermId, Error> {
        self.counted_apart(width, make).map_err(Error::stopped)?
    }

    /// The same, with the end of the budget apart from other errors.
    #[inline]
    pub(crate) fn counted_apart(
        &self,
        width: usize,
        make: impl FnOnce() -> Result<TermId, Error>,
    ) -> Res<Result<TermId, Error>> {
        let bytes = size_of::<Node>() + 16 + width * size_of::<TermId>();
        budget::spend(6 + width).and_then(|()| memory::require(bytes))?;
        let known = self.0.nodes.count();
        Ok(make().inspect(|id| memory::charge(if id.0 as usize >= known { bytes as isize } else { 0 })))
    }
}

impl Error {
    /// Passes the end of the budget through code that fails in other ways too. [`Error::metered`]
    /// fills in the true reason.
    #[cold]
    pub(crate) fn stopped(_: budget::Stop) -> Error {
        Reason::Work.into()
    }

    /// [`budget::run`] for a task with errors of its own.
    pub(crate) fn metered<T>(
        limits: Limits,
        account: &mut Account,
        task: impl FnOnce() -> Result<T, Error>,
    ) -> Result<T, Error> {
        budget::run(limits, account, || Error::unmetered(task()))?
    }

    /// Takes the end of the budget out of the errors again.
    pub(crate) fn unmetered<T>(result: Result<T, Error>) -> Res<Result<T, Error>> {
        match result.as_ref().map_err(Error::kind) {
            Err(ErrorKind::Stopped(reason)) => Err(budget::stop(reason)),
            _ => Ok(result),
        }
    }
}

/// The results outside all quantifiers. Terms that were made together are visited together, so
/// neighbouring ids share an entry, which saves most cache misses in a large term.
#[derive(Default)]
struct Images(Map<u32, [TermId; 8]>);

impl Images {
    const NONE: TermId = TermId(u32::MAX);

    #[inline]
    fn get(&self, term: TermId) -> Option<TermId> {
        self.0.get(&(term.0 / 8)).map(|row| row[term.0 as usize % 8]).filter(|&image| image != Images::NONE)
    }

    #[inline]
    fn insert(&mut self, term: TermId, image: TermId) {
        self.0.get_or_insert_with(term.0 / 8, || [Images::NONE; 8])[term.0 as usize % 8] = image;
    }
}

struct Substitution<'a> {
    context: &'a Context,
    pairs: &'a [(TermId, TermId)],
    /// No older term holds a variable to replace.
    oldest: TermId,
    images: Images,
    /// Made at the first quantifier.
    binders: Option<Box<Binders<'a>>>,
}

impl Substitution<'_> {
    fn outside(&mut self, term: TermId) -> Result<TermId, Error> {
        let context = self.context;
        let node = context.node(term);
        if term < self.oldest || node.value().is_some() {
            return Ok(term);
        }
        if let Some(image) = self.images.get(term) {
            return Ok(image);
        }
        let image = if node.binder().is_some() {
            let binders = match &mut self.binders {
                Some(binders) => binders,
                none => none.insert(Box::new(Binders::new(context, self.pairs).map_err(Error::stopped)?)),
            };
            binders.inside(term, Active { replaced: binders.domain, renamed: VarSet::EMPTY })?
        } else {
            rebuild(context, term, |arg| self.outside(arg))?
        };
        self.images.insert(term, image);
        Ok(image)
    }
}

/// `term` with `image` applied to each child.
#[inline]
fn rebuild(
    context: &Context,
    term: TermId,
    mut image: impl FnMut(TermId) -> Result<TermId, Error>,
) -> Result<TermId, Error> {
    let node = context.node(term);
    let mut args = SmallVec::<[TermId; 4]>::with_capacity(node.args.len());
    stack::guard(|| {
        node.args.iter().try_for_each(|&arg| {
            budget::spend(2).map_err(Error::stopped)?;
            image(arg).map(|image| args.push(image))
        })
    })?;
    if args == node.args {
        return Ok(term);
    }
    context.counted(args.len(), || match node.binder() {
        Some((vars, _)) => context.quantify(node.kind, &args[..vars.len()], args[vars.len()]),
        None => context.apply_freely(node.kind, &args),
    })
}

/// The variables that change at a place under quantifiers.
#[derive(Clone, Copy, PartialEq, Eq, Hash)]
struct Active {
    replaced: VarSet,
    renamed: VarSet,
}

/// Substitution under quantifiers. A result is remembered for just those active variables that
/// are free in its term, so a subterm is visited again only if its result may differ.
struct Binders<'a> {
    context: &'a Context,
    replacements: Map<TermId, TermId>,
    domain: VarSet,
    /// The free variables of the replacements, each with the variable that binders use instead.
    exposed: Map<TermId, Option<TermId>>,
    free: FreeVariables,
    images: Map<(TermId, Active), TermId>,
}

impl<'a> Binders<'a> {
    fn new(context: &'a Context, pairs: &[(TermId, TermId)]) -> Res<Binders<'a>> {
        let (mut free, mut domain) = (FreeVariables::default(), VarSet::EMPTY);
        let (mut of_replacements, mut exposed) = (FreeVariables::default(), VarSet::EMPTY);
        for &(var, replacement) in pairs.iter().filter(|(var, replacement)| var != replacement) {
            budget::spend(8)?;
            let single = free.singleton(var);
            domain = free.combine(Operation::Union, domain, single);
            let more = of_replacements.of(context, replacement, &|_| true)?;
            exposed = of_replacements.combine(Operation::Union, exposed, more);
        }
        let exposed = of_replacements.members(exposed).iter().map(|&var| (var, None)).collect();
        let replacements = pairs.iter().copied().collect();
        Ok(Binders { context, replacements, domain, exposed, free, images: Map::default() })
    }

    fn inside(&mut self, term: TermId, active: Active) -> Result<TermId, Error> {
        let context = self.context;
        let matters = |var| self.replacements.contains(&var) || self.exposed.contains(&var);
        let free = self.free.of(context, term, &matters).map_err(Error::stopped)?;
        let [replaced, renamed] =
            [active.replaced, active.renamed].map(|set| self.free.combine(Operation::Intersection, set, free));
        if replaced == VarSet::EMPTY && renamed == VarSet::EMPTY {
            return Ok(term);
        }
        let active = Active { replaced, renamed };
        if let Some(&image) = self.images.get(&(term, active)) {
            return Ok(image);
        }
        let node = context.node(term);
        let image = match node.name() {
            Some(name) if replaced == VarSet::EMPTY => self.stand_in(term, name)?,
            Some(_) => *self.replacements.get(&term).expect("an active variable has a replacement"),
            None => {
                // A binder's own variables are not free in it, so they are inactive by now.
                let mut below = active;
                for &var in node.binder().filter(|_| replaced != VarSet::EMPTY).map_or(&[][..], |binder| binder.0) {
                    if self.exposed.contains(&var) {
                        let single = self.free.singleton(var);
                        below.renamed = self.free.combine(Operation::Union, below.renamed, single);
                    }
                }
                rebuild(context, term, |arg| self.inside(arg, below))?
            }
        };
        self.images.insert((term, active), image);
        Ok(image)
    }

    fn stand_in(&mut self, var: TermId, name: &str) -> Result<TermId, Error> {
        let context = self.context;
        let slot = self.exposed.get_mut(&var).expect("only an exposed variable is renamed");
        match *slot {
            Some(fresh) => Ok(fresh),
            None => {
                Ok(*slot.insert(context.counted(name.len() / 4, || context.new_var(context.node(var).sort, name))?))
            }
        }
    }
}
