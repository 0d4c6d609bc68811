//! The problems of `../shared/corpus`, whose answers are known from elsewhere.

use std::fs;
use std::path::Path;

use qlia::smtlib::Interpreter;
use qlia::{Context, Solver};

/// About ten seconds of work, which stands in for a time limit and is the same on every machine.
const AMPLE_WORK: (&str, &str) = ("work-limit", "1000000000");
const LITTLE_WORK: (&str, &str) = ("work-limit", "100000");

struct File {
    name: String,
    answer: String,
    text: String,
}

/// Every file, or none if the corpus is absent.
fn corpus() -> Vec<File> {
    let root = Path::new(env!("CARGO_MANIFEST_DIR")).join("../shared/corpus");
    let Ok(table) = fs::read_to_string(root.join("expected.tsv")) else {
        assert!(std::env::var_os("CI").is_none(), "{} is needed when CI is set", root.display());
        eprintln!("skipped: there is no corpus at {}", root.display());
        return Vec::new();
    };
    let file = |row: &str| {
        let columns: Vec<&str> = row.split('\t').collect();
        let text = String::from_utf8_lossy(&fs::read(root.join(columns[0])).unwrap()).into();
        File { name: columns[0].into(), answer: columns[1].into(), text }
    };
    let files: Vec<File> = table.lines().skip(1).map(file).collect();
    assert!(!files.is_empty(), "the corpus lists no file");
    files
}

fn output(script: &str, options: &[(&str, &str)]) -> String {
    let mut solver = Solver::new(&Context::new());
    options.iter().for_each(|(name, value)| solver.set_option(name, value).unwrap());
    let mut output = Vec::new();
    Interpreter::new(solver).run(script.as_bytes(), &mut output).unwrap();
    String::from_utf8(output).unwrap().trim().into()
}

/// The files whose output is neither their answer nor, if that is allowed, `unknown`.
fn misses(files: &[File], options: &[(&str, &str)], may_give_up: bool) -> Vec<String> {
    let miss = |file: &File| {
        let found = output(&file.text, options);
        let is_fine = found == file.answer || may_give_up && found == "unknown";
        (!is_fine).then(|| format!("{} with {options:?}: {found}, not {}", file.name, file.answer))
    };
    files.iter().filter_map(miss).collect()
}

#[test]
fn no_engine_gives_a_wrong_answer() {
    let (files, mut wrong) = (corpus(), Vec::new());
    for engine in ["classical", "derivative", "search"] {
        for rewrite in ["true", "false"] {
            wrong.extend(misses(&files, &[("engine", engine), ("rewrite", rewrite), LITTLE_WORK], true));
        }
    }
    assert!(wrong.is_empty(), "{}", wrong.join("\n"));
}

#[test]
fn the_default_options_decide_every_file_without_coins() {
    let mut files = corpus();
    files.retain(|file| !file.name.starts_with("frobenius"));
    let missed = misses(&files, &[AMPLE_WORK], false);
    assert!(missed.is_empty(), "{}", missed.join("\n"));
}

/// The last amount that `coins` cannot pay. It is less than the product of two coprime ones.
fn frobenius_number(coins: &[usize]) -> usize {
    let mut payable = vec![true];
    for amount in 1..coins[0] * coins[1] {
        payable.push(coins.iter().any(|&coin| amount >= coin && payable[amount - coin]));
    }
    payable.iter().rposition(|&is_payable| !is_payable).unwrap()
}

/// Checks every `step`th coin file, whose name lists its coins.
fn check_frobenius_numbers(options: &[(&str, &str)], step: usize) {
    for file in corpus().iter().filter(|file| file.name.starts_with("frobenius")).step_by(step) {
        let coins: Vec<usize> = file.name.split(['_', '.']).filter_map(|part| part.parse().ok()).collect();
        let found = output(&file.text.replace("(exit)", "(get-value (P))"), options);
        assert_eq!(found, format!("sat\n((P {}))", frobenius_number(&coins)), "{}", file.name);
    }
}

#[test]
fn the_default_options_give_every_frobenius_number() {
    check_frobenius_numbers(&[AMPLE_WORK], 1);
}

#[test]
fn automata_alone_give_the_frobenius_numbers() {
    check_frobenius_numbers(&[("engine", "classical"), ("rewrite", "false"), AMPLE_WORK], 5);
}
