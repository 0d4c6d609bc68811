//! Normal forms as a host gets them: an atom becomes an equivalent without its quantifier, or a Boolean *proxy*.

use super::arithmetic::Arithmetic;
use super::expr::{Exprs, HostSort, Id, Ids, Op};
use super::import::Importer;
use super::limits::{ATOM_ELIMINATION_WORK, MOST_EQUIVALENT_SIZE};
use super::substitute::Memo;
use crate::runtime::budget::{Res, spend};
use crate::runtime::stack;
use crate::term::Kind;

/// Which of the atoms that have no short equivalent get a proxy. The others stay with the host.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(super) enum Proxied {
    None,
    Arithmetic,
    All,
}

pub(super) struct Abstraction {
    proxied: Proxied,
    memo: Memo,
    /// Each atom that has a proxy, and that proxy.
    pub(super) proxies: Vec<(Id, Id)>,
    /// Whether it has met an atom of LIA.
    pub(super) has_replaced: bool,
}

impl Abstraction {
    pub(super) fn new(proxied: Proxied) -> Abstraction {
        Abstraction { proxied, memo: Memo::default(), proxies: Vec::new(), has_replaced: false }
    }

    /// The abstraction of a host's formula, which is the formula itself where qlia has nothing to offer.
    pub(super) fn of_original(&mut self, exprs: &mut Exprs, importer: &mut Importer, formula: Id) -> Res<Id> {
        let normal = importer.reduce(exprs, formula)?;
        if matches!(exprs.op(formula), Op::Define(_))
            || !(exprs.contents(normal).quantifier || exprs.contents(formula).quantifier)
        {
            return Ok(formula);
        }
        self.of(exprs, importer, normal)
    }

    pub(super) fn of(&mut self, exprs: &mut Exprs, importer: &Importer, id: Id) -> Res<Id> {
        if !exprs.contents(id).quantifier {
            return Ok(id);
        }
        if let Some(&known) = self.memo.get(&id) {
            return Ok(known);
        }
        spend(4)?;
        let result = stack::guard(|| self.make(exprs, importer, id))?;
        self.memo.insert(id, result);
        Ok(result)
    }

    fn make(&mut self, exprs: &mut Exprs, importer: &Importer, id: Id) -> Res<Id> {
        if self.proxied != Proxied::All
            && let Some(&original) = importer.originals.get(&id)
        {
            return Ok(original);
        }
        let is_arithmetic = exprs.is_arithmetic_atom(id);
        self.has_replaced |= is_arithmetic;
        if is_arithmetic
            && let Some(equivalent) =
                Arithmetic::new(&importer.options).eliminate(exprs, id, ATOM_ELIMINATION_WORK, MOST_EQUIVALENT_SIZE)?
        {
            return self.of(exprs, importer, equivalent);
        }
        if exprs.is(id, Kind::Exists)
            && (self.proxied == Proxied::All || (is_arithmetic && self.proxied != Proxied::None))
        {
            let proxy = exprs.fresh(Op::Fresh, HostSort::BOOL);
            self.proxies.push((id, proxy));
            return Ok(proxy);
        }
        // The host's originals are not in normal form, so nothing but negations is simplified around them.
        let args: Ids = exprs.parts(id).into_iter().map(|arg| self.of(exprs, importer, arg)).collect::<Res<_>>()?;
        Ok(if exprs.is(id, Kind::Not) {
            exprs.not(args[0])
        } else {
            exprs.node(exprs.op(id).clone(), exprs.sort(id), &args)
        })
    }
}
