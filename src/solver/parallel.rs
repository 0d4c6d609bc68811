//! The option `threads`: engines, or independent parts, on threads of their own.

use super::core::Core;
use super::portfolio::{Attempt, Decision};
use crate::formula::Formula;
use crate::runtime::budget::Res;

impl Core {
    pub(super) fn race(&mut self, _main: &mut Attempt, _formula: Formula) -> Res<Option<Decision>> {
        Ok(None)
    }
}
