//! The command line, and the pages that describe it.

use std::io::Write;
use std::process::{Command, Stdio};

const ROOT: &str = env!("CARGO_MANIFEST_DIR");

fn start(arguments: &[&str]) -> std::process::Child {
    let mut command = Command::new(env!("CARGO_BIN_EXE_qlia"));
    command.args(arguments).stdin(Stdio::piped()).stdout(Stdio::piped()).stderr(Stdio::piped()).spawn().unwrap()
}

/// The exit status, the standard output and the standard error.
fn qlia(arguments: &[&str], script: &str) -> (i32, String, String) {
    let mut child = start(arguments);
    // After wrong usage nobody reads the script.
    let _ = child.stdin.take().unwrap().write_all(script.as_bytes());
    let output = child.wait_with_output().unwrap();
    (
        output.status.code().unwrap(),
        String::from_utf8(output.stdout).unwrap(),
        String::from_utf8(output.stderr).unwrap(),
    )
}

#[test]
fn a_script_comes_from_a_file_or_from_standard_input() {
    let path = format!("{}/script-{}.smt2", env!("CARGO_TARGET_TMPDIR"), std::process::id());
    std::fs::write(&path, "(echo \"file\")").unwrap();
    assert_eq!(qlia(&[&path], "(echo \"pipe\")"), (0, "\"file\"\n".into(), String::new()));
    assert_eq!(qlia(&["--timeout", "5", &path], "").1, "\"file\"\n");
    assert_eq!(qlia(&[], "(echo \"pipe\")").1, "\"pipe\"\n");
    assert_eq!(qlia(&["-"], "(echo \"pipe\")").1, "\"pipe\"\n");
    std::fs::remove_file(path).unwrap();
}

#[test]
fn a_failed_command_gives_status_1_and_the_script_goes_on() {
    let (status, output, errors) = qlia(&[], "(oops) (echo \"on\")");
    assert_eq!((status, output.lines().last(), &*errors), (1, Some("\"on\""), ""));
}

#[test]
fn flags_set_the_options() {
    let script = "(get-option :engine) (get-option :timeout-ms) (get-option :memory-mb) (get-option :rewrite)";
    let arguments = ["--engine", "search", "--timeout", "1.1", "--memory=64", "--option", "rewrite=false"];
    assert_eq!(qlia(&arguments, script).1, "search\n1100\n64\nfalse\n");
    assert_eq!(qlia(&["--timeout", "0.0001"], "(get-option :timeout-ms)").1, "1\n");
}

#[test]
fn wrong_usage_gives_status_2_and_its_cause() {
    for (arguments, cause) in [
        (&["--timout", "1"][..], "'--timeout'"),
        (&["--timeout", "-1"], "a number of seconds"),
        (&["--timeout", "nan"], "a number of seconds"),
        (&["--memory", "2GB"], "a whole number"),
        (&["--engine", "clasical"], "did you mean classical?"),
        (&["--option", "rewrite"], "NAME=VALUE"),
        (&["--option", "rewirte=false"], "did you mean rewrite?"),
        (&["--option", "timeout=1"], "did you mean timeout-ms?"),
        (&["--option", "cooper=false"], "did you mean rule.cooper?"),
        (&["one.smt2", "two.smt2"], "two.smt2"),
        (&["missing.smt2"], "cannot read missing.smt2"),
        (&[ROOT], "cannot read"),
    ] {
        let (status, output, errors) = qlia(arguments, "(echo \"never\")");
        assert!(status == 2 && output.is_empty() && errors.contains(cause), "{arguments:?}: {errors}");
    }
}

#[test]
fn statistics_go_to_standard_error() {
    let (status, output, errors) = qlia(&["--stats"], "(check-sat)");
    assert!(status == 0 && output == "sat\n" && errors.starts_with("(:checks 1 "), "{errors}");
}

#[test]
fn a_closed_output_ends_the_process_quietly() {
    let mut child = start(&[]);
    drop(child.stdout.take());
    // A process that another test is starting may hold the pipe for a moment, so ask until it fails.
    while child.stdin.as_mut().unwrap().write_all(b"(echo \"lost\")").is_ok() {}
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(1), Vec::new()));
}

#[test]
fn the_man_page_has_the_version_and_every_flag_of_the_help() {
    let page = std::fs::read_to_string(format!("{ROOT}/docs/qlia.1")).unwrap().replace("\\-", "-");
    let (help, version) = (qlia(&["--help"], "").1, qlia(&["--version"], "").1);
    assert_eq!(version, format!("qlia {}\n", env!("CARGO_PKG_VERSION")));
    assert!(page.contains(version.trim()) && help.contains("Examples:"));
    let flags: Vec<_> = help.split_whitespace().filter(|word| word.starts_with("--")).collect();
    assert!(flags.len() >= 8 && flags.iter().all(|flag| page.contains(flag)), "{flags:?}");
}

#[test]
fn the_options_page_and_the_list_match_the_option_table() {
    const HEADER: &str = "| Option | Default | Values | Meaning |\n|---|---|---|---|\n";
    let list = qlia(&["--list-options"], "").1;
    let mut table = HEADER.to_owned();
    for option in qlia::smtlib::describe_options() {
        assert!(list.contains(&format!("{}={} ", option.name, option.default)));
        table += &format!("| `{}` | `{}` | {} | {} |\n", option.name, option.default, option.values, option.help);
    }
    let path = format!("{ROOT}/docs/options.md");
    let page = std::fs::read_to_string(&path).unwrap();
    let expected = page.split_once(HEADER).unwrap().0.to_owned() + &table;
    if std::env::var_os("QLIA_UPDATE_DOCS").is_some() {
        return std::fs::write(path, expected).unwrap();
    }
    assert!(page == expected, "docs/options.md is stale: run `make options-page`");
}
