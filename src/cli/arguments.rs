//! The command line.

use std::path::PathBuf;

use clap::{Arg, ArgAction, Command, value_parser};

const EXAMPLES: &str = "\
Examples:
  qlia problem.smt2
  qlia --timeout 2.5 --memory 512 --stats problem.smt2
  qlia --engine classical --option rewrite=false problem.smt2
  echo '(assert (forall ((x Int)) (exists ((y Int)) (> y x)))) (check-sat)' | qlia

Ctrl-C makes a running check answer unknown.
Exit status: 0, or 1 if a command failed, or 2 for wrong usage.";

pub(crate) struct Arguments {
    /// `None` for standard input.
    pub(crate) file: Option<PathBuf>,
    /// The solver's options by name, in the order in which they are to be set.
    pub(crate) options: Vec<(String, String)>,
    pub(crate) shows_statistics: bool,
    pub(crate) lists_options: bool,
}

impl Arguments {
    /// Ends the process on wrong usage, and after `--help` and `--version`.
    pub(crate) fn parse() -> Arguments {
        let words: Vec<_> = std::env::args_os().collect();
        let plain = |file| Arguments { file, options: Vec::new(), shows_statistics: false, lists_options: false };
        // Setting up the parser takes longer than deciding a small file.
        match &words[..] {
            [_] => return plain(None),
            [_, file] if !file.as_encoded_bytes().starts_with(b"-") => return plain(Some(file.into())),
            _ => {}
        }
        let mut matches = command().get_matches_from(words);
        let mut options = Vec::new();
        for (flag, option) in [("engine", "engine"), ("timeout", "timeout-ms"), ("memory", "memory-mb")] {
            options.extend(matches.remove_one::<String>(flag).map(|value| (option.to_owned(), value)));
        }
        options.extend(matches.remove_many::<(String, String)>("option").into_iter().flatten());
        Arguments {
            file: matches.remove_one::<PathBuf>("file").filter(|path| path.as_os_str() != "-"),
            options,
            shows_statistics: matches.get_flag("stats"),
            lists_options: matches.get_flag("list-options"),
        }
    }
}

fn command() -> Command {
    let valued =
        |name, value, help| Arg::new(name).long(name).value_name(value).help(help).allow_negative_numbers(true);
    let flag = |name, help| Arg::new(name).long(name).action(ArgAction::SetTrue).help(help);
    Command::new("qlia")
        .version(env!("CARGO_PKG_VERSION"))
        .about("Decides quantified linear integer arithmetic: runs an SMT-LIB 2.7 script.")
        .after_help(EXAMPLES)
        .args_override_self(true)
        .args([
            Arg::new("file")
                .value_name("FILE")
                .value_parser(value_parser!(PathBuf))
                .help("The script; without it, or for -, standard input"),
            valued("engine", "ENGINE", "The decision procedure: auto (the default), classical, derivative or search"),
            valued("timeout", "SECONDS", "Time for each check, such as 10 or 0.25; 0 is no limit")
                .value_parser(milliseconds),
            valued("memory", "MB", "Mebibytes for each check; 0 is no limit"),
            valued("option", "NAME=VALUE", "Set an option of the solver; may be repeated")
                .value_parser(assignment)
                .action(ArgAction::Append),
            flag("stats", "Print statistics to standard error at the end"),
            flag("list-options", "List the options with their defaults"),
        ])
}

fn milliseconds(seconds: &str) -> Result<String, &'static str> {
    match seconds.parse::<f64>() {
        // A short time must not round to 0, which is no limit.
        Ok(seconds) if seconds.is_finite() && seconds >= 0.0 => {
            Ok(((seconds * 1000.0).round() as u64).max(u64::from(seconds > 0.0)).to_string())
        }
        _ => Err("expected a number of seconds, such as 10 or 0.25"),
    }
}

fn assignment(text: &str) -> Result<(String, String), &'static str> {
    let (name, value) = text.split_once('=').ok_or("expected NAME=VALUE, such as rewrite=false")?;
    Ok((name.into(), value.into()))
}

/// The text of `--list-options`.
pub(crate) fn option_list() -> String {
    qlia::smtlib::describe_options()
        .map(|option| format!("{}={}  ({})\n    {}\n", option.name, option.default, option.values, option.help))
        .collect()
}
