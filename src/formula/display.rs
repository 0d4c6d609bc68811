//! Formulas in mathematical notation, for labels.

use super::{Formula, Node, Store, Var};
use crate::int::Int;

/// A label ends in an ellipsis after this many bytes, which also bounds the recursion.
const MAX_LENGTH: usize = 400;

pub(crate) struct Notation<'a> {
    pub(crate) store: &'a Store,
    /// The name of a plain variable.
    pub(crate) name: &'a dyn Fn(Var) -> String,
}

impl Notation<'_> {
    pub(crate) fn text(&self, formula: Formula) -> String {
        let mut text = String::new();
        if self.formula(formula, &mut text).is_none() {
            text.push('…');
        }
        text
    }

    fn formula(&self, formula: Formula, text: &mut String) -> Option<()> {
        let negated = formula.is_negated();
        let pick = |plain: &'static str, negation: &'static str| if negated { negation } else { plain };
        let (form, right) = match self.store.node(formula) {
            Node::True => return write(text, pick("⊤", "⊥")),
            Node::Bool(var) => return write(text, &format!("{}{}", pick("", "¬"), (self.name)(*var))),
            Node::Le(form, bound) if negated => (form, format!(" ≥ {}", bound + Int::ONE)),
            Node::Le(form, bound) => (form, format!(" ≤ {bound}")),
            Node::Eq(form, value) => (form, format!(" {} {value}", pick("=", "≠"))),
            Node::Mod(form, residue, modulus) => (form, format!(" {} {residue} (mod {modulus})", pick("≡", "≢"))),
            Node::And(list) => {
                for (at, &child) in self.store.list(*list).iter().enumerate() {
                    let (open, close) =
                        if matches!(self.store.node(child), Node::And(_)) { ("(", ")") } else { ("", "") };
                    write(text, if at == 0 { "" } else { pick(" ∧ ", " ∨ ") })?;
                    write(text, open)?;
                    self.formula(child.negated_if(negated), text)?;
                    write(text, close)?;
                }
                return Some(());
            }
            Node::Exists(binder, body) => {
                let names: Vec<String> = self.store.bound(*binder).iter().map(|&var| (self.name)(var)).collect();
                write(text, &format!("{}∃{}(", pick("", "¬"), names.join(",")))?;
                self.formula(*body, text)?;
                return write(text, ")");
            }
        };
        self.terms(self.store.terms(*form), text)?;
        write(text, &right)
    }

    fn terms(&self, terms: &[(Var, Int)], text: &mut String) -> Option<()> {
        for (at, (var, coefficient)) in terms.iter().enumerate() {
            let sign = if coefficient.is_negative() { ["-", " - "] } else { ["", " + "] };
            write(text, sign[at.min(1)])?;
            if !coefficient.is_unit() {
                write(text, &format!("{}·", coefficient.abs()))?;
            }
            match self.store.floor_of(*var) {
                None => match self.store.choice_of(*var) {
                    None => write(text, &(self.name)(*var))?,
                    Some(choice) => {
                        write(text, "ite(")?;
                        self.formula(choice.condition, text)?;
                        for branch in &choice.branches {
                            write(text, ", ")?;
                            self.terms(&branch.terms, text)?;
                            write(
                                text,
                                &format!("{}{}", if branch.is_constant() { "" } else { " + " }, branch.constant),
                            )?;
                        }
                        write(text, ")")?;
                    }
                },
                Some(floor) => {
                    write(text, "⌊(")?;
                    self.terms(self.store.terms(floor.form), text)?;
                    write(text, &format!(" + {})/{}⌋", floor.offset, floor.divisor))?;
                }
            }
        }
        Some(())
    }
}

fn write(text: &mut String, more: &str) -> Option<()> {
    (text.len() + more.len() <= MAX_LENGTH).then(|| text.push_str(more))
}
