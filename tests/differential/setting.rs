//! The ways to configure a solver that are compared, and what became of their calls.

use std::collections::BTreeMap;
use std::fmt::{self, Display, Formatter};

use fastrand::Rng;
use qlia::{Context, Solver};

const ENGINES: [&str; 4] = ["auto", "classical", "derivative", "search"];

/// Options that must change no answer.
const EXTRAS: [(&str, &str); 4] = [("threads", "2"), ("memory-mb", "1"), ("cache-mb", "0"), ("self-check", "true")];

#[derive(Clone)]
pub struct Setting {
    engine: &'static str,
    /// The rules that are switched off; `None` for `rewrite=false`.
    off: Option<Vec<&'static str>>,
    extra: Option<(&'static str, &'static str)>,
    work_limit: u64,
}

fn rules() -> Vec<&'static str> {
    let names = Solver::new(&Context::new()).statistics().into_iter().map(|counter| counter.0);
    names.filter(|name| name.starts_with("rule.")).collect()
}

impl Setting {
    /// Each engine with every rule, with none, and with a random subset and perhaps one more option.
    pub fn all(seed: u64, work_limit: u64) -> Vec<Setting> {
        let mut rng = Rng::with_seed(!seed);
        let mut settings = Vec::new();
        for engine in ENGINES {
            let percent_off = rng.choice([15, 50, 80]).unwrap();
            let subset = rules().into_iter().filter(|_| rng.u8(..100) < percent_off).collect();
            let extra = EXTRAS.get(rng.usize(..2 * EXTRAS.len())).copied();
            let choices = [(Some(Vec::new()), None), (None, None), (Some(subset), extra)];
            settings.extend(choices.map(|(off, extra)| Setting { engine, off, extra, work_limit }));
        }
        settings
    }

    /// This setting, and each engine without rules in a memory that many problems fill.
    pub fn cramped(&self) -> Vec<Setting> {
        let cramped =
            ENGINES.map(|engine| Setting { engine, off: None, extra: Some(("memory-mb", "1")), ..self.clone() });
        [self.clone()].into_iter().chain(cramped).collect()
    }

    pub fn limits_memory(&self) -> bool {
        self.extra.is_some_and(|extra| extra.0 == "memory-mb")
    }

    pub fn solver(&self, context: &Context) -> Solver {
        let mut solver = Solver::new(context);
        for (name, value) in self.options() {
            solver.set_option(name, &value).unwrap();
        }
        solver
    }

    fn options(&self) -> Vec<(&'static str, String)> {
        let off = self.off.clone().unwrap_or(vec!["rewrite"]).into_iter().map(|name| (name, "false"));
        let options = [("engine", self.engine)].into_iter().chain(self.extra).chain(off);
        options.map(|(name, value)| (name, value.into())).chain([("work-limit", self.work_limit.to_string())]).collect()
    }

    /// The row of the summary that this setting counts in.
    pub fn class(&self) -> String {
        let rules = self.off.as_ref().map_or("no", |off| if off.is_empty() { "all" } else { "some" });
        format!("{}, {rules} rules", self.engine)
    }

    fn on(&self) -> Vec<&'static str> {
        rules().into_iter().filter(|rule| self.off.as_ref().is_some_and(|off| !off.contains(rule))).collect()
    }

    /// Settings with fewer rules, so that shrinking leaves only the rules at fault.
    pub fn smaller(&self) -> Vec<Setting> {
        let Some(off) = &self.off else { return Vec::new() };
        let fewer = self.on().into_iter().map(|rule| Some([off.as_slice(), &[rule]].concat()));
        let plain = self.extra.map(|_| Setting { extra: None, ..self.clone() });
        plain.into_iter().chain([None].into_iter().chain(fewer).map(|off| Setting { off, ..self.clone() })).collect()
    }
}

impl Display for Setting {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "; {} with [{}]: qlia", self.engine, self.on().join(" "))?;
        self.options().iter().try_for_each(|(name, value)| write!(out, " --option {name}={value}"))
    }
}

/// For each kind of event, how often it happened and how often it could have.
#[derive(Default)]
pub struct Tally(pub BTreeMap<String, (u64, u64)>);

impl Tally {
    pub fn count(&mut self, event: &str, happened: bool) {
        self.add(event, (happened.into(), 1));
    }

    pub fn add(&mut self, event: &str, (happened, tries): (u64, u64)) {
        let row = self.0.entry(event.into()).or_default();
        *row = (row.0 + happened, row.1 + tries);
    }

    pub fn percent(&self, event: &str) -> f64 {
        self.0.get(event).map_or(0.0, |row| 100.0 * row.0 as f64 / row.1 as f64)
    }
}

impl Display for Tally {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        self.0.iter().try_for_each(|(event, (happened, tries))| {
            writeln!(out, "  {event:<34}{:6.2}% {happened:>8} of {tries}", self.percent(event))
        })
    }
}
