use crate::{Context, Error, Term, Value};

/// A value for every variable: a snapshot that outlives later checks. `Send + Sync`.
#[derive(Clone)]
pub struct Model(Context);

impl Model {
    /// The context that the model's terms come from.
    pub fn context(&self) -> &Context {
        &self.0
    }

    /// The value of any term, quantified ones too. A variable that no assertion constrains is 0 or false.
    pub fn evaluate(&self, _term: Term) -> Result<Value, Error> {
        todo!()
    }
}
