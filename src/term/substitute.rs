//! Replacing variables by terms.

use super::{Context, Term};
use crate::error::Error;

impl Context {
    /// `term` with each free occurrence of a variable in `pairs` replaced, all at once.
    pub fn substitute(&self, _term: Term, _pairs: &[(Term, Term)]) -> Result<Term, Error> {
        todo!()
    }
}
