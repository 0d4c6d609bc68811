//! Any bytes as an SMT-LIB script, and as text read into a solver.

#![no_main]

use std::sync::atomic::{AtomicU32, Ordering};

use qlia::smtlib::{self, Interpreter};
use qlia::{Context, Error, ErrorKind, Solver};

fn interpreter(context: &Context) -> Interpreter {
    let mut solver = Solver::new(context);
    for (name, value) in [("work-limit", "30000"), ("memory-mb", "64"), ("self-check", "true")] {
        solver.set_option(name, value).unwrap();
    }
    // The script may lift those limits, but not this one.
    let polls = AtomicU32::new(0);
    solver.set_terminate(Some(Box::new(move || polls.fetch_add(1, Ordering::Relaxed) > 60)));
    Interpreter::new(solver)
}

fn unless_internal<T>(result: Result<T, Error>) -> Option<T> {
    result.inspect_err(|error| assert_ne!(error.kind(), ErrorKind::Internal, "{error}")).ok()
}

/// Whether `text` has `word` in it, in any encoding that the parser reads.
fn mentions(text: &[u8], word: &str) -> bool {
    String::from_utf8_lossy(text).replace('\0', "").contains(word)
}

libfuzzer_sys::fuzz_target!(|text: &[u8]| {
    // The options for output channels would create files wherever the input says.
    if mentions(text, "-channel") {
        return;
    }
    let context = Context::new();
    let mut replies = Vec::new();
    interpreter(&context).run(text, &mut replies).unwrap();
    let replies = String::from_utf8(replies).unwrap();
    // A script can make a reply say anything, by `echo` or by a name, but only with words of its own.
    assert!(mentions(text, "internal") || !replies.contains("internal error"), "{replies}");

    let mut reader = interpreter(&context);
    if unless_internal(reader.read(text)).is_some() {
        unless_internal(reader.solver_mut().check());
        if let Some(term) = reader.lookup("f") {
            unless_internal(smtlib::print(&context, term));
        }
    }
});
