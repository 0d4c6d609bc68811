//! What keeps a call within its limits: counted work, counted memory and a stack that grows.
//!
//! The meters are thread-local and belong to the call in progress, which installs them and
//! takes them away again. Big numbers and tables charge them from operators and destructors,
//! where no parameter could reach.

pub(crate) mod budget;
pub(crate) mod memory;
pub(crate) mod rounds;
pub(crate) mod stack;
pub(crate) mod stats;
pub(crate) mod tables;
