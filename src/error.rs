//! The one error type of the public API.

use crate::runtime::budget::Reason;

/// The class of an [`Error`], for callers that react to it rather than print it.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum ErrorKind {
    /// An argument is wrong: its sort, their number, a foreign term, an unknown option.
    Argument,
    /// The input is well formed but is not linear integer arithmetic.
    Unsupported,
    /// The call does not fit the object's state, such as asking for a model after `unsat`.
    State,
    /// SMT-LIB text is malformed.
    Syntax,
    /// The input is past one of the stated limits on size.
    Limit,
    /// The work was stopped before it had a result.
    Stopped(Reason),
    /// A defect in qlia, caught before it became a wrong answer.
    Internal,
}

/// A failed call. The object that it was made on is as it was before.
#[derive(Clone, Debug, PartialEq, Eq, thiserror::Error)]
#[error("{message}")]
pub struct Error {
    kind: ErrorKind,
    message: String,
}

impl Error {
    pub(crate) fn new(kind: ErrorKind, message: impl Into<String>) -> Self {
        Self { kind, message: message.into() }
    }

    pub(crate) fn argument(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::Argument, message)
    }

    pub(crate) fn state(message: impl Into<String>) -> Self {
        Self::new(ErrorKind::State, message)
    }

    /// The class of this error.
    pub fn kind(&self) -> ErrorKind {
        self.kind
    }
}

impl From<Reason> for Error {
    fn from(reason: Reason) -> Self {
        Self::new(ErrorKind::Stopped(reason), format!("stopped: {reason}"))
    }
}
