//! The one table of options, which feeds the C ABI, the command line, `set-option` and the docs.

use std::sync::Arc;
use std::time::{Duration, Instant};

use crate::error::Error;
use crate::runtime::budget::{Control, Limits};
use crate::runtime::stats::Rule;

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Engine {
    Auto,
    Classical,
    Derivative,
    Search,
}

/// How several objectives are weighed.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) enum Priority {
    Lexicographic,
    Box,
    Pareto,
}

/// The rewrite rules that are switched on.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Rules(u32);

impl Rules {
    pub(crate) const ALL: Rules = Rules(u32::MAX);
    pub(crate) const NONE: Rules = Rules(0);

    #[inline]
    pub(crate) fn has(self, rule: Rule) -> bool {
        self.0 >> rule as u32 & 1 == 1
    }

    pub(crate) fn with(self, rule: Rule, on: bool) -> Rules {
        Rules(self.0 & !(1 << rule as u32) | u32::from(on) << rule as u32)
    }
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(crate) struct Options {
    pub(crate) engine: Engine,
    pub(crate) priority: Priority,
    pub(crate) timeout_ms: u64,
    pub(crate) memory_mb: u64,
    pub(crate) work_limit: u64,
    pub(crate) cache_mb: u64,
    pub(crate) threads: u64,
    pub(crate) minimal_cores: bool,
    pub(crate) self_check: bool,
    pub(crate) rewrite: bool,
    switches: Rules,
}

impl Default for Options {
    fn default() -> Options {
        Options {
            engine: Engine::Auto,
            priority: Priority::Lexicographic,
            timeout_ms: 0,
            memory_mb: 2048,
            work_limit: 0,
            cache_mb: 64,
            threads: 1,
            minimal_cores: false,
            self_check: false,
            rewrite: true,
            switches: Rules::ALL,
        }
    }
}

/// Where an option's value is kept, and so which values it takes.
#[derive(Clone, Copy)]
enum Field {
    Engine,
    Priority,
    Flag(fn(&mut Options) -> &mut bool),
    Number(fn(&mut Options) -> &mut u64, u64, u64),
    Switch(Rule),
}

const ENGINES: [(&str, Engine); 4] = [
    ("auto", Engine::Auto),
    ("classical", Engine::Classical),
    ("derivative", Engine::Derivative),
    ("search", Engine::Search),
];

const PRIORITIES: [(&str, Priority); 3] =
    [("lex", Priority::Lexicographic), ("box", Priority::Box), ("pareto", Priority::Pareto)];

#[rustfmt::skip]
const TABLE: &[(&str, Field, &str)] = &[
    ("engine", Field::Engine, "The decision procedure."),
    ("timeout-ms", Field::Number(|o| &mut o.timeout_ms, 0, u64::MAX), "Milliseconds for each call; 0 is no limit."),
    ("memory-mb", Field::Number(|o| &mut o.memory_mb, 0, u64::MAX), "Mebibytes that a solver may hold; 0 is no limit."),
    ("work-limit", Field::Number(|o| &mut o.work_limit, 0, u64::MAX), "Counted work for each call, the same on every run; 0 is no limit."),
    ("cache-mb", Field::Number(|o| &mut o.cache_mb, 0, u64::MAX), "Mebibytes of automata, lemmas and rewriting kept from one check for the next."),
    ("threads", Field::Number(|o| &mut o.threads, 1, 64), "Threads that a check may use."),
    ("priority", Field::Priority, "Optimise several objectives in order, each alone, or so that none can gain unless another loses."),
    ("minimal-cores", Field::Flag(|o| &mut o.minimal_cores), "Shrink an unsat core until no member can be dropped."),
    ("self-check", Field::Flag(|o| &mut o.self_check), "Confirm each answer with a second engine and each model by evaluation."),
    ("rewrite", Field::Flag(|o| &mut o.rewrite), "Use the optional algebra; false turns off every rule."),
];

fn rows() -> impl Iterator<Item = (&'static str, Field, &'static str)> {
    TABLE.iter().copied().chain(Rule::ALL.iter().map(|&(rule, name, help)| (name, Field::Switch(rule), help)))
}

fn field_named(name: &str) -> Result<Field, Error> {
    rows().find(|row| row.0 == name).map(|row| row.1).ok_or_else(|| {
        let shown: String = name.chars().take(60).collect();
        Error::argument(format!("unknown option {shown:?}{}", did_you_mean(name, names())))
    })
}

pub(crate) fn names() -> impl Iterator<Item = &'static str> {
    rows().map(|row| row.0)
}

/// The candidate that `word` is most likely a slip for: one that differs in case or by a few
/// edits, or else one that has `word` as a part, as `timeout-ms` has `timeout`.
pub(crate) fn nearest<'a>(word: &str, candidates: impl Iterator<Item = &'a str>) -> Option<&'a str> {
    const LONGEST: usize = 64;
    let word = Some(word).filter(|word| word.len() <= LONGEST)?.to_lowercase();
    let tolerance = word.len().div_ceil(4).min(3) * usize::from(word.len() > 2);
    let distance = |candidate: &str| {
        let edits = |text: &str| {
            let is_about_as_long = text.chars().count().abs_diff(word.chars().count()) <= tolerance;
            is_about_as_long.then(|| strsim::osa_distance(&word, text)).filter(|&edits| edits <= tolerance)
        };
        let candidate = candidate.to_lowercase();
        let parts = candidate.match_indices(['-', '.']).flat_map(|(at, _)| [&candidate[..at], &candidate[at + 1..]]);
        edits(&candidate).or_else(|| parts.filter_map(edits).min().map(|edits| edits + LONGEST))
    };
    let scored = candidates.filter(|candidate| candidate.len() <= LONGEST);
    scored.filter_map(|candidate| Some((distance(candidate)?, candidate))).min_by_key(|pair| pair.0).map(|pair| pair.1)
}

/// The end of a message about the unknown `word`.
pub(crate) fn did_you_mean<'a>(word: &str, candidates: impl Iterator<Item = &'a str>) -> String {
    nearest(word, candidates).map(|near| format!("; did you mean {near}?")).unwrap_or_default()
}

impl Field {
    fn values(self) -> String {
        match self {
            Field::Engine => ENGINES.map(|engine| engine.0).join(", "),
            Field::Priority => PRIORITIES.map(|priority| priority.0).join(", "),
            Field::Flag(_) | Field::Switch(_) => "true, false".into(),
            Field::Number(_, least, u64::MAX) => format!("a whole number from {least}"),
            Field::Number(_, least, most) => format!("a whole number from {least} to {most}"),
        }
    }

    fn get(self, mut options: Options) -> String {
        match self {
            Field::Engine => ENGINES[options.engine as usize].0.into(),
            Field::Priority => PRIORITIES[options.priority as usize].0.into(),
            Field::Flag(place) => place(&mut options).to_string(),
            Field::Number(place, ..) => place(&mut options).to_string(),
            Field::Switch(rule) => options.switches.has(rule).to_string(),
        }
    }

    fn set(self, options: &mut Options, value: &str) -> Option<()> {
        match self {
            Field::Engine => options.engine = ENGINES.iter().find(|engine| engine.0 == value)?.1,
            Field::Priority => options.priority = PRIORITIES.iter().find(|priority| priority.0 == value)?.1,
            Field::Flag(place) => *place(options) = value.parse().ok()?,
            Field::Number(place, least, most) => {
                *place(options) = value.parse().ok().filter(|number| (least..=most).contains(number))?;
            }
            Field::Switch(rule) => options.switches = options.switches.with(rule, value.parse().ok()?),
        }
        Some(())
    }
}

/// An option as the manual lists it.
pub struct Description {
    /// The name.
    pub name: &'static str,
    /// The value that a new solver has.
    pub default: String,
    /// The values that it takes, in words.
    pub values: String,
    /// What it does.
    pub help: &'static str,
}

/// Every option.
pub fn describe() -> impl Iterator<Item = Description> {
    rows().map(|(name, field, help)| Description {
        name,
        default: field.get(Options::default()),
        values: field.values(),
        help,
    })
}

impl Options {
    pub(crate) fn set(&mut self, name: &str, value: &str) -> Result<(), Error> {
        let field = field_named(name)?;
        field.set(self, value).ok_or_else(|| {
            let shown: String = value.chars().take(60).collect();
            let values = field.values();
            let advice = did_you_mean(value, values.split(", ").filter(|value| !value.contains(' ')));
            Error::argument(format!("option {name} does not take {shown:?}; it takes {values}{advice}"))
        })
    }

    pub(crate) fn get(&self, name: &str) -> Result<String, Error> {
        Ok(field_named(name)?.get(*self))
    }

    pub(crate) fn rules(&self) -> Rules {
        if self.rewrite { self.switches } else { Rules::NONE }
    }

    /// The limits of a call that starts now.
    pub(crate) fn limits(&self, control: Option<Arc<Control>>) -> Limits {
        let positive = |value: u64| (value > 0).then_some(value);
        Limits {
            deadline: positive(self.timeout_ms).and_then(|ms| Instant::now().checked_add(Duration::from_millis(ms))),
            work: positive(self.work_limit),
            bytes: positive(self.memory_mb).and_then(|mb| mb.saturating_mul(1 << 20).try_into().ok()),
            control,
        }
    }
}
