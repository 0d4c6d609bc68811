//! `define-fun-rec` and `define-funs-rec`. They assert their equations, which may have no solution even if nothing
//! uses them. A recursion that always ends has one, so all that matters of an unused one is whether it does.

use super::definition::Header;
use super::{Change, Command, Parser};
use crate::error::{Error, ErrorKind};
use crate::runtime::tables::{Map, Seen};
use crate::runtime::{budget, stack};
use crate::smtlib::encoding::decode;
use crate::smtlib::lexer::{Lexer, Token};
use crate::smtlib::symbols::{Body, Meaning, Symbol, Type};
use crate::smtlib::{Fault, hints};
use crate::term::{Kind, Sort, TermId, Value};

/// Each position is tried as a measure, so only the first few are.
const MEASURES: usize = 8;

/// That a parameter moves towards a bound in each call of some functions.
struct Measure<'a> {
    functions: &'a Seen<TermId>,
    position: usize,
    parameter: TermId,
    direction: Kind,
    bound: TermId,
    memo: Map<TermId, TermId>,
}

/// An order in which each function comes after those that it calls, unless there is a cycle.
fn callees_first(callees: &[Vec<usize>]) -> Option<Vec<usize>> {
    let (mut waiting, mut callers): (Vec<usize>, Vec<Vec<usize>>) =
        callees.iter().map(|own| (own.len(), Vec::new())).unzip();
    for (caller, own) in callees.iter().enumerate() {
        own.iter().for_each(|&callee| callers[callee].push(caller));
    }
    let mut order: Vec<usize> = (0..callees.len()).filter(|&at| waiting[at] == 0).collect();
    for done in 0..callees.len() {
        for &caller in &callers[*order.get(done)?] {
            waiting[caller] -= 1;
            order.extend((waiting[caller] == 0).then_some(caller));
        }
    }
    Some(order)
}

impl Parser<'_> {
    pub(super) fn define_recursive(&mut self, is_list: bool) -> Result<Command, Fault> {
        let mut headers = Vec::new();
        if is_list {
            self.expect(Token::Open, "a list of functions")?;
            while self.another("a function in parentheses")? {
                headers.push(self.header(true)?);
                self.expect(Token::Close, ") after the sort of a function")?;
            }
            self.expect(Token::Open, "a list of bodies")?;
        } else {
            headers.push(self.header(true)?);
        }
        let places: Map<_, _> = headers.iter().enumerate().map(|(at, header)| (header.symbol, at)).collect();
        let (mut starts, mut callees) = (Vec::new(), Vec::new());
        for _ in &headers {
            starts.push(self.lexer.clone());
            let text = self.skip("a body")?;
            callees.push(self.mentions(text, &places));
        }
        let end = self.lexer.clone();
        let command = match callees_first(&callees) {
            None => {
                self.lexer = starts.swap_remove(0);
                self.recursion(&headers).map(Command::Change)?
            }
            Some(order) => {
                for at in order {
                    self.lexer = starts[at].clone();
                    self.stacks.expansion.begin_command(&[]);
                    self.define(&headers[at])?;
                }
                Command::Done
            }
        };
        self.lexer = end;
        if is_list {
            self.expect(Token::Close, ") after one body for each function")?;
        }
        Ok(command)
    }

    /// The places of the names that are in `text`.
    fn mentions(&self, text: &[u8], places: &Map<Symbol, usize>) -> Vec<usize> {
        let (mut lexer, mut found) = (Lexer::new(text), Vec::new());
        loop {
            let name = match (lexer.next(), lexer.token()) {
                (Token::End, _) => return found,
                (Token::Quoted, [_, name @ .., _]) | (_, name) => decode(name),
            };
            found.extend(self.symbols.find(name.as_bytes()).and_then(|symbol| places.get(&symbol)));
        }
    }

    /// Constants stay, with their equations. Functions become unusable.
    fn recursion(&mut self, headers: &[Header]) -> Result<Change, Fault> {
        let known = self.symbols.declarations().len();
        for header in headers {
            let meaning = self.unknown(header.symbol, header.parameters.clone(), header.sort);
            self.declare(header.symbol, header.offset, meaning.map_err(|error| self.fault(error))?)?;
        }
        let meanings = || self.symbols.declarations()[known..].iter().map(|declaration| &declaration.meaning);
        let constants: Option<Vec<TermId>> = meanings().map(Meaning::term).collect();
        let function = |meaning: &Meaning| match meaning {
            Meaning::Function(function) => {
                if let Body::Unknown(name) = function.body {
                    Some((name, ()))
                } else {
                    None
                }
            }
            _ => None,
        };
        let functions: Option<Seen<TermId>> = meanings().map(function).collect();
        let bodies = match headers.iter().map(|header| self.body(header, Type::Int)).collect::<Result<Vec<_>, _>>() {
            Err(fault) if fault.0.1.kind() != ErrorKind::Unsupported => return Err(fault),
            bodies => bodies.ok(),
        };
        let (name, is_global) = (self.shown(headers[0].symbol), self.symbols.global);
        if let (Some(constants), Some(bodies), false) = (constants, &bodies, is_global) {
            let equations =
                constants.iter().zip(bodies).map(|(&constant, body)| self.apply(Kind::Eq, &[constant, body.0]));
            let all = equations.collect::<Result<Vec<_>, _>>().and_then(|equations| self.apply(Kind::And, &equations));
            return all.map(Change::Equations).map_err(|error| self.fault(error));
        }
        self.symbols.truncate(known);
        let cause = hints::outside_the_theory("a recursive function");
        for header in headers {
            self.declare(header.symbol, header.offset, self.unusable(header.symbol, &cause))?;
        }
        let ends = functions.zip(bodies).map(|(functions, bodies)| self.termination(&functions, &bodies));
        Ok(Change::Recursion { name, is_global, ends: ends.transpose().map_err(|error| self.fault(error))? })
    }

    /// A formula that implies that each call ends: at some position, each recursive call has a smaller argument and is made
    /// only above some bound, or the other way round.
    fn termination(&self, functions: &Seen<TermId>, bodies: &[(TermId, Vec<TermId>)]) -> Result<TermId, Error> {
        let (context, mut ways) = (self.context, Vec::new());
        let bound = context.reserved("bound", Sort::Int)?;
        for position in 0..MEASURES {
            let is_number = |own: &&TermId| context.node(**own).sort == Sort::Int;
            let parameters = bodies.iter().map(|body| body.1.get(position).filter(is_number));
            let Some(parameters) = parameters.collect::<Option<Vec<_>>>() else { continue };
            for direction in [Kind::Lt, Kind::Gt] {
                let mut demands = Vec::new();
                for ((body, variables), &&parameter) in bodies.iter().zip(&parameters) {
                    let mut measure =
                        Measure { functions, position, parameter, direction, bound, memo: Map::default() };
                    demands.push(context.quantify(Kind::Forall, variables, self.descends(*body, &mut measure)?)?);
                }
                ways.push(context.quantify(Kind::Exists, &[bound], self.apply(Kind::And, &demands)?)?);
            }
        }
        self.apply(Kind::Or, &ways)
    }

    /// That each recursive call which the value of `term` needs keeps to the measure.
    fn descends(&self, term: TermId, measure: &mut Measure) -> Result<TermId, Error> {
        let (context, node) = (self.context, self.context.node(term));
        if let Some(&known) = measure.memo.get(&term) {
            return Ok(known);
        }
        if node.is_linear || node.binder().is_some() {
            return self.literal(Value::Bool(node.is_linear));
        }
        budget::spend(4).map_err(Error::stopped)?;
        let demand = |&arg: &TermId| stack::guard(|| self.descends(arg, measure));
        let mut demands = node.operands().iter().map(demand).collect::<Result<Vec<_>, _>>()?;
        if node.function().is_some_and(|function| measure.functions.contains(&function)) {
            let argument = node.operands()[measure.position];
            demands.push(match context.node(argument).is_linear {
                true => self.apply(measure.direction, &[measure.bound, argument, measure.parameter])?,
                false => self.literal(Value::Bool(false))?,
            });
        }
        let guard = node.args[0];
        let demand = match node.kind {
            Kind::Ite if context.node(guard).is_linear => self.apply(Kind::Ite, &[guard, demands[1], demands[2]])?,
            Kind::Or if context.node(guard).is_linear => {
                self.apply(Kind::Or, &[guard, self.apply(Kind::And, &demands)?])?
            }
            Kind::And | Kind::Implies if context.node(guard).is_linear => {
                self.apply(Kind::Implies, &[guard, self.apply(Kind::And, &demands)?])?
            }
            _ => self.apply(Kind::And, &demands)?,
        };
        measure.memo.insert(term, demand);
        Ok(demand)
    }
}
