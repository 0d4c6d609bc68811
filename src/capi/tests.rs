//! What the C tests cannot reach: the header's text, the table of options, and panics.

use std::collections::BTreeSet;
use std::ffi::CStr;
use std::process::Command;

use super::constants::*;
use super::context::{qlia_context_free, qlia_context_new};
use super::failure::{self, qlia_last_error, qlia_last_status};
use super::solver::{self, qlia_solver_check, qlia_solver_free, qlia_solver_new};
use crate::options;

const HEADER: &str = include_str!(concat!(env!("OUT_DIR"), "/qlia.h"));

#[test]
fn the_committed_header_is_the_generated_one() {
    assert!(HEADER == include_str!("../../include/qlia.h"), "include/qlia.h is stale: run `make header`");
}

/// A declaration on one line, without the names of its parameters.
fn signature(declaration: &str) -> String {
    let line = declaration.split_whitespace().collect::<Vec<_>>().join(" ");
    let Some((head, parameters)) = line.rsplit_once('(').filter(|(_, parameters)| *parameters != "void)") else {
        return line;
    };
    let is_name = |letter: char| letter.is_alphanumeric() || letter == '_' || letter == ')';
    let types: Vec<_> = parameters.split(',').map(|parameter| parameter.trim_end_matches(is_name).trim()).collect();
    format!("{head}({})", types.join(", "))
}

/// A line for each type, constant, function and option.
fn surface() -> BTreeSet<String> {
    let constants = HEADER.lines().filter(|line| line.starts_with("#define QLIA_") && !line.contains("_VERSION_"));
    let is_code = |line: &&str| !["//", "#", "extern", "}"].iter().any(|start| line.starts_with(start));
    let code = HEADER.lines().filter(is_code).collect::<Vec<_>>().join(" ");
    let options = options::describe().map(|row| format!("option {} = {} ({})", row.name, row.default, row.values));
    constants
        .map(String::from)
        .chain(code.split(';').map(signature))
        .chain(options)
        .filter(|line| !line.is_empty())
        .collect()
}

#[test]
fn the_abi_has_all_of_its_baseline_and_the_baseline_all_of_the_abi() {
    let baseline: BTreeSet<_> = include_str!("../../capi-tests/baseline.txt").lines().map(String::from).collect();
    let surface = surface();
    let only_in = |one: &BTreeSet<String>, other| one.difference(other).cloned().collect::<Vec<_>>().join("\n");
    let (gone, new) = (only_in(&baseline, &surface), only_in(&surface, &baseline));
    assert!(gone.is_empty(), "hosts rely on these, which were removed or changed:\n{gone}");
    assert!(new.is_empty(), "add these to capi-tests/baseline.txt, where they will stay for good:\n{new}");
}

/// Panic hooks belong to the process, so the test runs itself again in a new one.
#[test]
fn a_panic_is_a_silent_status_and_the_hosts_hook_gets_only_its_own() {
    if std::env::var_os("QLIA_TEST_CHILD").is_none() {
        let name = std::thread::current().name().unwrap().to_owned();
        let mut command = Command::new(std::env::current_exe().unwrap());
        let child = command.args(["--exact", &name, "--nocapture"]).env("QLIA_TEST_CHILD", "1").output().unwrap();
        assert_eq!(String::from_utf8_lossy(&child.stderr), "the host's hook: the host's panic\n");
        return assert!(child.status.success());
    }
    std::panic::set_hook(Box::new(|info| {
        eprintln!("the host's hook: {}", info.payload().downcast_ref::<&str>().unwrap_or(&"a failed assertion"));
    }));
    unsafe {
        let context = qlia_context_new();
        let broken = qlia_solver_new(context);
        assert_eq!(failure::status(|| solver::enter(broken, |_| panic!("a defect"))), QLIA_ERROR_INTERNAL);
        let message = CStr::from_ptr(qlia_last_error()).to_str().unwrap();
        assert!(message.contains("tests.rs") && message.ends_with(": a defect"));
        assert_eq!((qlia_solver_check(broken), qlia_last_status()), (QLIA_ERROR, QLIA_ERROR_INTERNAL));

        let sound = qlia_solver_new(context);
        assert_eq!(qlia_solver_check(sound), QLIA_SAT);
        qlia_solver_free(broken);
        qlia_solver_free(sound);
        qlia_context_free(context);
    }
    assert!(std::panic::catch_unwind(|| panic!("the host's panic")).is_err());
}
