//! Models, and the evaluation of terms in them.

use std::sync::Arc;

use super::core::{Core, Session};
use super::linear::{Linearizer, Tables};
use crate::error::Error;
use crate::formula::{Assignment, Lowering, Substitution};
use crate::options::Options;
use crate::runtime::budget::{Control, Res, spend};
use crate::runtime::tables::Map;
use crate::term::{Context, Kind, Term, TermId, Value, evaluate};

/// The values of the caller's variables, in the order of the variables.
pub(crate) type Values = Arc<[(TermId, Value)]>;

/// A value for every variable: a snapshot that outlives later checks, and its solver too.
#[derive(Clone)]
pub struct Model {
    pub(super) context: Context,
    pub(super) values: Values,
    pub(crate) tables: Arc<Tables>,
    pub(super) options: Options,
    pub(super) control: Arc<Control>,
}

impl Model {
    /// The context that the model's terms come from.
    pub fn context(&self) -> &Context {
        &self.context
    }

    /// The value of any term, quantified ones too. A variable that no assertion constrains has
    /// some value all the same.
    ///
    /// The limits that the solver had hold for each call, and so do its interrupt and its callback.
    pub fn evaluate(&self, term: Term) -> Result<Value, Error> {
        let term = self.context.id(term)?;
        if self.context.node(term).kind == Kind::Var {
            return Ok(value_of(&self.context, &self.values, term));
        }
        Session::default().run(&self.options, &self.control, |core| {
            let mut linearizer = Linearizer::new(core, &self.context, &[term])?;
            let value = linearizer.evaluate(term, &self.values, &self.tables, &mut Map::default())?;
            Ok(value.ok_or_else(|| linearizer.refusal()))
        })?
    }
}

pub(super) fn value_of(context: &Context, values: &[(TermId, Value)], var: TermId) -> Value {
    let found = values.binary_search_by_key(&var, |entry| entry.0);
    found.map_or_else(|_| Value::default_of(context.node(var).sort), |at| values[at].1.clone())
}

pub(super) fn values(context: &Context, lowering: &Lowering, model: &Assignment) -> Res<Values> {
    let mut values = Vec::new();
    for (var, value) in model.entries() {
        spend(4)?;
        values.extend(lowering.source(var).map(|term| (term, Value::from_int(context.node(term).sort, value))));
    }
    values.sort_unstable_by_key(|entry| entry.0);
    Ok(values.into())
}

impl Core {
    pub(super) fn values(&self, context: &Context, model: &Assignment) -> Res<Values> {
        values(context, &self.lowering, model)
    }

    /// A model of the linear `formulas`, of which the first `lasting` are expected in later calls too.
    pub(super) fn model_of_terms(
        &mut self,
        context: &Context,
        formulas: &[TermId],
        lasting: usize,
    ) -> Res<Option<Values>> {
        let parts = self.lower(context, formulas.iter().copied(), &[])?;
        self.decide_lasting(&parts, lasting)?.map(|model| self.values(context, &model)).transpose()
    }

    /// Operators are evaluated on the terms themselves. Only a quantifier goes to the engines.
    pub(super) fn evaluate(
        &mut self,
        context: &Context,
        values: &[(TermId, Value)],
        term: TermId,
        memo: &mut Map<TermId, Value>,
    ) -> Res<Value> {
        let mut leaf = |leaf: TermId| {
            if context.node(leaf).kind == Kind::Var {
                return Ok(value_of(context, values, leaf));
            }
            let formula = self.lower_closed(context, leaf)?;
            let mut substitution = Substitution::default();
            for &var in self.store.free_vars(formula)?.iter() {
                let source = self.lowering.source(var).expect("the names are bound");
                substitution.set_value(&self.store, var, value_of(context, values, source).to_int());
            }
            let closed = substitution.apply(&mut self.store, formula)?;
            Ok(Value::Bool(self.decide(&[closed.positive()])?.is_some() != closed.is_negated()))
        };
        evaluate::term(context, term, &mut leaf, memo)
    }
}
