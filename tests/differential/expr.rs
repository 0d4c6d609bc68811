//! The tests' own formulas, their SMT-LIB text, and their translation to and from terms.

use std::collections::{BTreeSet, HashMap};
use std::fmt::{self, Display, Formatter};
use std::rc::Rc;

use qlia::{Context, Int, Kind, Sort, Term, Value};

pub const VARIABLES: usize = 32;

/// One of a fixed stock, so that binders shadow each other. The second half is Boolean.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub struct Var(pub usize);

impl Var {
    pub fn sort(self) -> Sort {
        if self.0 < VARIABLES / 2 { Sort::Int } else { Sort::Bool }
    }
}

impl Display for Var {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        write!(out, "{}{}", if self.sort() == Sort::Int { 'x' } else { 'p' }, self.0)
    }
}

/// The values `low..=low + width`. Of its own block, `low` mentions only earlier variables.
#[derive(Clone, Debug, PartialEq)]
pub struct Window {
    pub low: Expr,
    pub width: i128,
    pub wording: u8,
}

#[derive(Clone, Debug, PartialEq)]
pub struct Binder {
    pub var: Var,
    pub window: Option<Window>,
}

impl Binder {
    fn guard(&self) -> Option<Expr> {
        let Window { low, width, wording } = self.window.clone()?;
        let from_low = |offset| match *low {
            Node::Number(low) => number(low + offset),
            _ => apply(Kind::Add, [low.clone(), number(offset)]),
        };
        let x = var(self.var);
        Some(match wording % 3 {
            0 => apply(Kind::Le, [low.clone(), x, from_low(width)]),
            1 => all([apply(Kind::Ge, [x.clone(), low.clone()]), apply(Kind::Lt, [x, from_low(width + 1)])]),
            _ => not(any([apply(Kind::Le, [x.clone(), from_low(-1)]), apply(Kind::Gt, [x, from_low(width)])])),
        })
    }
}

pub type Expr = Rc<Node>;

#[derive(Clone, Debug, PartialEq)]
pub enum Node {
    Number(i128),
    Truth(bool),
    Var(Var),
    Apply(Kind, Vec<Expr>),
    Quantify(Kind, Vec<Binder>, Expr),
}

pub fn number(value: i128) -> Expr {
    Rc::new(Node::Number(value))
}

pub fn truth(value: bool) -> Expr {
    Rc::new(Node::Truth(value))
}

pub fn var(var: Var) -> Expr {
    Rc::new(Node::Var(var))
}

pub fn apply(kind: Kind, args: impl IntoIterator<Item = Expr>) -> Expr {
    Rc::new(Node::Apply(kind, args.into_iter().collect()))
}

pub fn quantify(kind: Kind, binders: Vec<Binder>, body: Expr) -> Expr {
    if binders.is_empty() { body } else { Rc::new(Node::Quantify(kind, binders, body)) }
}

fn fold(kind: Kind, neutral: Expr, args: impl IntoIterator<Item = Expr>) -> Expr {
    let mut args: Vec<Expr> = args.into_iter().collect();
    if args.len() < 2 { args.pop().unwrap_or(neutral) } else { apply(kind, args) }
}

pub fn all(args: impl IntoIterator<Item = Expr>) -> Expr {
    fold(Kind::And, truth(true), args)
}

pub fn any(args: impl IntoIterator<Item = Expr>) -> Expr {
    fold(Kind::Or, truth(false), args)
}

pub fn sum(args: impl IntoIterator<Item = Expr>) -> Expr {
    fold(Kind::Add, number(0), args)
}

pub fn not(arg: Expr) -> Expr {
    apply(Kind::Not, [arg])
}

pub fn times(factor: i128, arg: Expr) -> Expr {
    if factor == 1 { arg } else { apply(Kind::Mul, [number(factor), arg]) }
}

/// The windows of `binders`, as a formula.
pub fn guards(binders: &[Binder]) -> Expr {
    all(binders.iter().filter_map(Binder::guard))
}

/// A quantifier's body with the windows spelled out.
fn guarded(kind: Kind, binders: &[Binder], body: &Expr) -> Expr {
    if binders.iter().all(|binder| binder.window.is_none()) {
        return body.clone();
    }
    apply(if kind == Kind::Exists { Kind::And } else { Kind::Implies }, [guards(binders), body.clone()])
}

impl Node {
    pub fn sort(&self) -> Sort {
        match self {
            Node::Var(var) => var.sort(),
            Node::Apply(Kind::Ite, args) => args[1].sort(),
            Node::Number(_)
            | Node::Apply(Kind::Add | Kind::Sub | Kind::Neg | Kind::Mul | Kind::Div | Kind::Mod | Kind::Abs, _) => {
                Sort::Int
            }
            _ => Sort::Bool,
        }
    }

    pub fn free_vars(&self) -> BTreeSet<Var> {
        match self {
            Node::Number(_) | Node::Truth(_) => BTreeSet::new(),
            Node::Var(var) => [*var].into(),
            Node::Apply(_, args) => args.iter().flat_map(|arg| arg.free_vars()).collect(),
            Node::Quantify(kind, binders, body) => {
                &guarded(*kind, binders, body).free_vars() - &binders.iter().map(|binder| binder.var).collect()
            }
        }
    }
}

fn symbol(kind: Kind) -> String {
    match kind {
        Kind::Implies => "=>".into(),
        Kind::Eq => "=".into(),
        Kind::Le => "<=".into(),
        Kind::Lt => "<".into(),
        Kind::Ge => ">=".into(),
        Kind::Gt => ">".into(),
        Kind::Add => "+".into(),
        Kind::Sub | Kind::Neg => "-".into(),
        Kind::Mul => "*".into(),
        _ => format!("{kind:?}").to_lowercase(),
    }
}

impl Display for Node {
    fn fmt(&self, out: &mut Formatter) -> fmt::Result {
        match self {
            Node::Number(value) if *value < 0 => write!(out, "(- {})", value.unsigned_abs()),
            Node::Number(value) => write!(out, "{value}"),
            Node::Truth(value) => write!(out, "{value}"),
            Node::Var(var) => write!(out, "{var}"),
            Node::Apply(kind, args) => {
                write!(out, "({}", symbol(*kind))?;
                args.iter().try_for_each(|arg| write!(out, " {arg}"))?;
                write!(out, ")")
            }
            Node::Quantify(kind, binders, body) => {
                let list: Vec<_> = binders.iter().map(|b| format!("({} {:?})", b.var, b.var.sort())).collect();
                write!(out, "({} ({}) {})", symbol(*kind), list.join(" "), guarded(*kind, binders, body))
            }
        }
    }
}

pub fn declarations(vars: impl IntoIterator<Item = Var>) -> String {
    vars.into_iter().map(|var| format!("(declare-const {var} {:?})\n", var.sort())).collect()
}

pub fn to_int(value: i128) -> Int {
    value.to_string().parse().unwrap()
}

pub fn from_int(value: &Int) -> Option<i128> {
    value.to_string().parse().ok()
}

/// A Boolean is 0 or 1. `None` if the number is too large for the tests' arithmetic.
pub fn from_value(value: &Value) -> Option<i128> {
    match value {
        Value::Int(value) => from_int(value),
        Value::Bool(value) => Some((*value).into()),
    }
}

/// A context with a term for each variable of the stock.
pub struct Terms {
    pub context: Context,
    vars: Vec<Term>,
}

impl Terms {
    pub fn new() -> Terms {
        let context = Context::new();
        let vars = (0..VARIABLES).map(Var).map(|var| context.var(var.sort(), &var.to_string()).unwrap()).collect();
        Terms { context, vars }
    }

    pub fn var(&self, var: Var) -> Term {
        self.vars[var.0]
    }

    pub fn build(&self, expr: &Expr) -> Term {
        let context = &self.context;
        let built = match &**expr {
            Node::Number(value) => context.int(to_int(*value)),
            Node::Truth(value) => context.bool(*value),
            Node::Var(var) => Ok(self.var(*var)),
            Node::Apply(kind, args) => context.term(*kind, &args.iter().map(|arg| self.build(arg)).collect::<Vec<_>>()),
            Node::Quantify(kind, binders, body) => {
                let vars: Vec<Term> = binders.iter().map(|binder| self.var(binder.var)).collect();
                let body = self.build(&guarded(*kind, binders, body));
                if *kind == Kind::Forall { context.forall(&vars, body) } else { context.exists(&vars, body) }
            }
        };
        built.unwrap_or_else(|error| panic!("{expr} was refused: {error}"))
    }

    /// Reads back a term that must be quantifier-free and over `allowed`. `None` if a number is too large.
    pub fn read(&self, term: Term, allowed: &[Var]) -> Option<Expr> {
        self.read_shared(term, allowed, &mut HashMap::new())
    }

    fn read_shared(&self, term: Term, allowed: &[Var], seen: &mut HashMap<Term, Expr>) -> Option<Expr> {
        if let Some(expr) = seen.get(&term) {
            return Some(expr.clone());
        }
        let expr = match self.context.kind(term).unwrap() {
            Kind::Forall | Kind::Exists => panic!("the result has a quantifier"),
            Kind::Var => var(*allowed.iter().find(|&&var| self.var(var) == term).expect("a stray variable")),
            Kind::Value => match self.context.value(term).unwrap().unwrap() {
                Value::Int(value) => number(from_int(&value)?),
                Value::Bool(value) => truth(value),
            },
            kind => {
                let children = self.context.children(term).unwrap().into_iter();
                apply(kind, children.map(|child| self.read_shared(child, allowed, seen)).collect::<Option<Vec<_>>>()?)
            }
        };
        seen.insert(term, expr.clone());
        Some(expr)
    }
}
