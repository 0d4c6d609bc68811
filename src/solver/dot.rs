//! A formula's derivative automaton in the DOT language of Graphviz.

use std::fmt::Write;

use super::core::Core;
use crate::automata::{Derivatives, Exploration};
use crate::formula::{Formula, Notation, Sums, Var, Vars, purify};
use crate::rewrite::Dialect;
use crate::runtime::budget::{Res, spend};
use crate::runtime::memory;
use crate::runtime::tables::{Map, Seen};

impl Core {
    /// A state is labelled by its formula, and a transition by its symbols, with a digit for each
    /// parameter and `*` for either. An accepting transition is red and bold.
    pub(super) fn dot(&mut self, formula: Formula, parameters: &[Var], names: &[&str]) -> Res<String> {
        let formula = self.rewriter(Dialect::Linear, 0).simplify(formula)?;
        let formula = purify(&mut self.store, formula, Sums::Whole)?;
        let mut tracks = Vars::from_slice(parameters);
        tracks.sort_unstable();
        let Exploration { states, transitions } =
            Derivatives::new(self.rules).exploration(&mut self.store, formula, &tracks)?;

        let mut taken = Seen::default();
        let unique = |name: &&str| {
            (0..).map(|primes| format!("{name}{}", "′".repeat(primes))).find(|name| taken.add(name.clone()))
        };
        let names: Vec<String> = names.iter().filter_map(unique).collect();
        let named: Map<Var, String> = parameters.iter().copied().zip(names.iter().cloned()).collect();
        let bound_name = |var: Var| {
            (0..).map(|primes| format!("y{}{}", var.index(), "′".repeat(primes))).find(|name| !taken.contains(name))
        };
        let name = |var: Var| named.get(&var).cloned().or_else(|| bound_name(var)).unwrap_or_default();
        let notation = Notation { store: &self.store, name: &name };

        let mut text = format!(
            "digraph automaton {{\n  rankdir=LR;\n  label={};\n",
            quoted(&format!("symbols: {}", names.join(" ")))
        );
        text += "  node [shape=box, style=rounded];\n  start [shape=point];\n  start -> 0;\n";
        let mut add = |line: std::fmt::Arguments| {
            writeln!(text, "  {line};").expect("a string takes any text");
            spend(100).and_then(|()| memory::require(2 * text.len()))
        };
        let is_shown = |state: u32| state == 0 || states[state as usize] != Formula::FALSE;
        for (state, &formula) in (0..).zip(&states).filter(|entry| is_shown(entry.0)) {
            add(format_args!("{state} [label={}]", quoted(&notation.text(formula))))?;
        }
        for from_one_state in transitions.chunk_by(|a, b| a.0 == b.0) {
            let mut arrows: Vec<_> = from_one_state.iter().filter(|arrow| is_shown(arrow.1)).collect();
            arrows.sort_by_key(|arrow| (arrow.1, arrow.2));
            for parallel in arrows.chunk_by(|a, b| (a.1, a.2) == (b.1, b.2)) {
                let digit = |pattern: &[Option<bool>], var: &Var| {
                    pattern[tracks.partition_point(|track| track < var)].map_or('*', |bit| if bit { '1' } else { '0' })
                };
                let symbols: Vec<String> =
                    parallel.iter().map(|arrow| parameters.iter().map(|var| digit(&arrow.3, var)).collect()).collect();
                let &(source, target, accepts, _) = parallel[0];
                let style = if accepts { ", color=red, fontcolor=red, style=bold" } else { "" };
                add(format_args!("{source} -> {target} [label={}{style}]", quoted(&symbols.join(", "))))?;
            }
        }
        Ok(text + "}\n")
    }
}

fn quoted(label: &str) -> String {
    let mut text = String::from('"');
    for character in label.chars() {
        match character {
            '"' | '\\' => text.extend(['\\', character]),
            '&' => text += "&amp;",
            _ if character.is_control() => text.extend(character.escape_default().flat_map(char::escape_default)),
            _ => text.push(character),
        }
    }
    text + "\""
}
