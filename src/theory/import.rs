//! From a host's formula to its reduced normal form, which is equivalent under the host's definitions.

use super::arithmetic::Arithmetic;
use super::expr::{Exprs, HostSort, Id, Ids, Op};
use super::limits::{INNER_ELIMINATION_WORK, MOST_EQUIVALENT_SIZE};
use super::substitute::Memo;
use crate::options::Options;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::runtime::tables::Map;
use crate::term::Kind;

#[derive(Default)]
pub(super) struct Importer {
    pub(super) options: Options,
    /// Whether the host can only be handed back its quantifiers as they were.
    pub(super) is_plain: bool,
    /// Whether a variable of some quantifier has been eliminated.
    pub(super) has_gained: bool,
    /// The host's definitions, and for each function that they define the normal form of its definition.
    sources: Vec<Id>,
    definitions: Map<u64, Id>,
    closed: Memo,
    shortened: Memo,
    pointwise: Memo,
    /// For a normal form that gained nothing, the host's quantifier, with all that the host knows about it.
    pub(super) originals: Memo,
    /// For a constant that stands for a quantifier of a plain host, that quantifier.
    pub(super) kept: Memo,
}

/// The variables of the binders around a subterm, and the results under the innermost.
#[derive(Default)]
struct Scope {
    vars: Vec<(Id, Id)>,
    memo: Memo,
    /// Inside a quantifier that is LIA as it stands, which the solver's own rules take better whole.
    is_verbatim: bool,
}

impl Importer {
    pub(super) fn new(options: Options) -> Importer {
        Importer { options, ..Importer::default() }
    }

    /// Takes the definitions among `assertions` as true from now on, and forgets all others.
    pub(super) fn assume(&mut self, exprs: &mut Exprs, assertions: &[Id], is_plain: bool) -> Res<()> {
        let sources: Vec<Id> = assertions.iter().copied().filter(|&id| matches!(exprs.op(id), Op::Define(_))).collect();
        if (&sources, is_plain) == (&self.sources, self.is_plain) {
            return Ok(());
        }
        let mut next = Importer { options: self.options, is_plain, ..Importer::default() };
        for &source in &sources {
            let Op::Define(symbol) = *exprs.op(source) else { continue };
            if !next.definitions.contains(&symbol) {
                let args = next.under_binder(exprs, source, &mut Scope::default())?;
                next.definitions.insert(symbol, exprs.node(Op::Define(symbol), HostSort::BOOL, &args));
                // What was made before lacks this definition, but is still equivalent.
                next.closed.insert(source, exprs.truth(true));
            }
        }
        *self = Importer { sources, ..next };
        Ok(())
    }

    pub(super) fn reduce(&mut self, exprs: &mut Exprs, formula: Id) -> Res<Id> {
        self.import(exprs, formula, &mut Scope::default())
    }

    /// The form that is checked against tables.
    pub(super) fn pointwise(&mut self, exprs: &mut Exprs, formula: Id) -> Res<Id> {
        let reduced = self.reduce(exprs, formula)?;
        let pointwise = exprs.pointwise(reduced, &mut self.pointwise)?;
        self.shorten(exprs, pointwise)
    }

    fn import(&mut self, exprs: &mut Exprs, id: Id, scope: &mut Scope) -> Res<Id> {
        let is_closed = exprs.is_closed(id);
        if let Some(&known) = if is_closed { self.closed.get(&id) } else { scope.memo.get(&id) } {
            return Ok(known);
        }
        spend(8)?;
        let result = stack::guard(|| match *exprs.op(id) {
            Op::Var(_) | Op::FreshVar(_) => Ok(scope.vars.iter().rfind(|pair| pair.0 == id).expect("it is bound").1),
            Op::Builtin(Kind::Forall | Kind::Exists) | Op::Define(_) if is_closed => self.atom(exprs, id),
            Op::Builtin(Kind::Forall | Kind::Exists) | Op::Define(_) => self.quantifier(exprs, id, scope),
            _ => {
                let args = exprs.parts(id).into_iter().map(|arg| self.import(exprs, arg, scope));
                let args: Ids = args.collect::<Res<_>>()?;
                self.application(exprs, exprs.op(id).clone(), exprs.sort(id), &args)
            }
        })?;
        (if is_closed { &mut self.closed } else { &mut scope.memo }).insert(id, result);
        Ok(result)
    }

    fn application(&mut self, exprs: &mut Exprs, op: Op, sort: HostSort, args: &[Id]) -> Res<Id> {
        if let Op::Apply(symbol) = op
            && let Some(&definition) = self.definitions.get(&symbol)
            && let (vars, body) = exprs.open(definition)
            && exprs.sort(body) == sort
            && vars.iter().map(|&var| exprs.sort(var)).eq(args.iter().map(|&arg| exprs.sort(arg)))
        {
            return exprs.substitute(body, &vars, args);
        }
        exprs.apply(op, sort, args)
    }

    /// New variables for those of `binder`, and then the normal form of its body.
    fn under_binder(&mut self, exprs: &mut Exprs, binder: Id, scope: &mut Scope) -> Res<Ids> {
        let (vars, body) = exprs.open(binder);
        let mut args: Ids = vars.iter().map(|&var| exprs.fresh_var(exprs.sort(var))).collect();
        let (depth, outer) = (scope.vars.len(), std::mem::take(&mut scope.memo));
        scope.vars.extend(vars.into_iter().zip(args.iter().copied()));
        args.push(self.import(exprs, body, scope)?);
        scope.vars.truncate(depth);
        scope.memo = outer;
        Ok(args)
    }

    fn quantifier(&mut self, exprs: &mut Exprs, id: Id, scope: &mut Scope) -> Res<Id> {
        let args = self.under_binder(exprs, id, scope)?;
        let (&(mut body), vars) = args.split_last().expect("it has a body");
        if let Op::Define(symbol) = *exprs.op(id) {
            let call = self.application(exprs, Op::Apply(symbol), exprs.sort(body), vars)?;
            body = exprs.eq(call, body);
        }
        let sign = exprs.is(id, Kind::Exists);
        let body = exprs.literal(body, sign);
        let block = if scope.is_verbatim { exprs.bind(vars, body) } else { exprs.exists(vars, body)? };
        Ok(exprs.literal(block, sign))
    }

    fn atom(&mut self, exprs: &mut Exprs, id: Id) -> Res<Id> {
        if self.is_plain && exprs.is_leaf(id) {
            let name = exprs.fresh(Op::Fresh, HostSort::BOOL);
            self.kept.insert(name, id);
            return Ok(name);
        }
        let before = exprs.eliminated;
        let normal = self.quantifier(exprs, id, &mut Scope { is_verbatim: !exprs.is_leaf(id), ..Scope::default() })?;
        let normal = self.shorten(exprs, normal)?;
        let inner = exprs.reach(&[normal], |id| exprs.contents(id).quantifier)?;
        let is_same = exprs.eliminated == before && !inner.into_iter().any(|id| exprs.is_arithmetic_atom(id));
        self.has_gained |= exprs.eliminated > before || !exprs.contents(normal).quantifier;
        if is_same && exprs.contents(normal).quantifier {
            let (atom, sign) = exprs.signed(normal);
            let original = if sign { id } else { exprs.node(Op::Builtin(Kind::Not), HostSort::BOOL, &[id]) };
            self.originals.insert(atom, original);
        }
        Ok(normal)
    }

    /// Eliminates the variables that only arithmetic sees, inside the quantifiers that are not LIA.
    fn shorten(&mut self, exprs: &mut Exprs, id: Id) -> Res<Id> {
        if !exprs.contents(id).quantifier || exprs.is_arithmetic_atom(id) {
            return Ok(id);
        }
        if let Some(&known) = self.shortened.get(&id) {
            return Ok(known);
        }
        let is_whole = exprs.is(id, Kind::Exists) && !exprs.is_leaf(id);
        let mut result = if is_whole { id } else { exprs.rebuild(id, |exprs, arg| self.shorten(exprs, arg))? };
        if exprs.is(result, Kind::Exists) && !exprs.is_arithmetic_atom(result) {
            result = self.without_visible(exprs, result)?;
        }
        self.shortened.insert(id, result);
        self.shortened.insert(result, result);
        Ok(result)
    }

    /// `∃x y. a(x) ∧ b(x, y)`  ⇒  `∃x. a(x) ∧ c(x)`, where nothing hides `y`, and `c` is equivalent to `∃y. b`.
    fn without_visible(&mut self, exprs: &mut Exprs, block: Id) -> Res<Id> {
        let (vars, body) = exprs.open(block);
        let (hidden, visible): (Vec<Id>, Vec<Id>) = vars.iter().partition(|&&var| exprs.hides(body, var));
        let has_visible = |part: &Id| visible.iter().any(|&var| exprs.mentions(*part, var));
        let (inner, mut outer): (Vec<Id>, Vec<Id>) = exprs.conjuncts(&[body])?.into_iter().partition(has_visible);
        if inner.is_empty() {
            return Ok(block);
        }
        let inner = exprs.and(&inner);
        let inner = exprs.bind(&visible, inner);
        let mut arithmetic = Arithmetic::new(&self.options);
        let Some(equivalent) = arithmetic.eliminate(exprs, inner, INNER_ELIMINATION_WORK, MOST_EQUIVALENT_SIZE)? else {
            return Ok(block);
        };
        exprs.eliminated += 1;
        outer.push(equivalent);
        let body = exprs.and(&outer);
        exprs.exists(&hidden, body)
    }
}
