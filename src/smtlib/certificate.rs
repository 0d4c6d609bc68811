//! The text of a certificate, which `docs/certificates.md` describes.

use std::fmt::Write;

use super::print::text_of;
use crate::error::Error;
use crate::int::Int;
use crate::runtime::budget::{Res, spend};
use crate::runtime::tables::{Map, Seen};
use crate::runtime::{memory, stack};
use crate::solver::{Certificate, Solver};
use crate::term::{Context, TermId};

impl Solver {
    /// After `Sat` or `Unsat`, text with which a checker can confirm the answer by one query without quantifiers.
    /// `docs/certificates.md` gives the format. Finding it is a call of its own, under the limits of a check; if it is
    /// stopped, the answer stands.
    pub fn certificate(&mut self) -> Result<String, Error> {
        self.certify(write)
    }
}

/// The numbers of quantifiers, which count the outermost ones of each term in turn, as if it were written out in full.
struct Numbering<'a> {
    context: &'a Context,
    counts: Map<TermId, Int>,
    numbers: Map<TermId, Int>,
    visited: Seen<TermId>,
    last: Int,
}

impl Numbering<'_> {
    fn visit(&mut self, term: TermId) -> Res<()> {
        spend(3)?;
        if !self.visited.add(term) {
            self.last += self.counts.get(&term).expect("a term is not its own part");
            return Ok(());
        }
        let (node, before) = (self.context.node(term), self.last.clone());
        if node.binder().is_some() {
            self.last += Int::ONE;
            self.numbers.insert(term, self.last.clone());
        } else {
            node.args.iter().try_for_each(|&arg| stack::guard(|| self.visit(arg)))?;
        }
        self.counts.insert(term, &self.last - before);
        Ok(())
    }
}

fn write(context: &Context, Certificate { formulas, values, moves }: Certificate) -> Result<String, Error> {
    let (counts, numbers, visited, last) = Default::default();
    let mut numbering = Numbering { context, counts, numbers, visited, last };
    formulas.into_iter().try_for_each(|formula| numbering.visit(formula)).map_err(Error::stopped)?;
    let mut text = format!("(certificate {}", if values.is_some() { "sat" } else { "unsat" });
    for (constant, value) in values.into_iter().flatten() {
        let _ = write!(text, "\n  (value {} {})", text_of(context, constant)?, text_of(context, value)?);
    }
    for made in moves {
        let number = numbering.numbers.get(&made.quantifier).expect("a move comes after its quantifier");
        let _ = write!(text, "\n  ({} {number}", if made.is_opening { "open" } else { "instance" });
        for term in made.terms {
            text.extend([" ", &text_of(context, term)?]);
            memory::require(text.len()).map_err(Error::stopped)?;
        }
        text.push(')');
        numbering.visit(made.body).map_err(Error::stopped)?;
    }
    Ok(text + ")")
}
