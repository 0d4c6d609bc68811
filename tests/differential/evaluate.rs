//! The meaning of a formula, by enumeration. It shares no code with the library.

use qlia::{Kind, Sort};

use crate::expr::{Binder, Expr, Node, VARIABLES};

/// A value for each variable. A Boolean is 0 or 1.
pub type Point = [i128; VARIABLES];

pub const ORIGIN: Point = [0; VARIABLES];

/// The nodes that one evaluation may visit.
const FUEL: u32 = 400_000;

/// An unbounded variable is tried this far from 0, which can find a witness but never exclude one.
const PROBE: i128 = 2;

/// The value at `point`; `None` on overflow, on too much work, or if it hangs on an unbounded variable.
pub fn evaluate(expr: &Expr, point: &Point) -> Option<i128> {
    Evaluator { point: *point, fuel: FUEL }.value(expr)
}

pub fn holds(expr: &Expr, point: &Point) -> Option<bool> {
    evaluate(expr, point).map(|value| value == 1)
}

/// Every point inside the windows of `binders`, with an unbounded variable from `-reach` to `reach`;
/// `None` if there are too many.
pub fn points(binders: &[Binder], reach: i128) -> Option<Vec<Point>> {
    let mut points = vec![ORIGIN];
    for binder in binders {
        let mut longer = Vec::new();
        for mut point in points {
            let (low, high) = Evaluator { point, fuel: FUEL }.range(binder, reach)?;
            for value in low..=high {
                point[binder.var.0] = value;
                longer.push(point);
            }
        }
        points = Some(longer).filter(|points| points.len() <= 20_000)?;
    }
    Some(points)
}

struct Evaluator {
    point: Point,
    fuel: u32,
}

impl Evaluator {
    fn value(&mut self, expr: &Node) -> Option<i128> {
        self.fuel = self.fuel.checked_sub(1)?;
        match expr {
            Node::Number(value) => Some(*value),
            Node::Truth(value) => Some((*value).into()),
            Node::Var(var) => Some(self.point[var.0]),
            Node::Apply(kind, args) => self.operator(*kind, args),
            Node::Quantify(kind, binders, body) => self.search(binders, body, (*kind == Kind::Exists).into()),
        }
    }

    fn range(&mut self, binder: &Binder, reach: i128) -> Option<(i128, i128)> {
        match &binder.window {
            _ if binder.var.sort() == Sort::Bool => Some((0, 1)),
            None => Some((-reach, reach)),
            Some(window) => self.value(&window.low).and_then(|low| Some((low, low.checked_add(window.width)?))),
        }
    }

    /// `wanted` if some choice of `binders` gives `body` that value, else the other truth value.
    fn search(&mut self, binders: &[Binder], body: &Node, wanted: i128) -> Option<i128> {
        let Some((binder, rest)) = binders.split_first() else { return self.value(body) };
        let (low, high) = self.range(binder, PROBE)?;
        let outer = self.point[binder.var.0];
        let result = self.decisive(low..=high, wanted, |this, value| {
            this.point[binder.var.0] = value;
            this.search(rest, body, wanted)
        });
        self.point[binder.var.0] = outer;
        result.filter(|&value| value == wanted || binder.window.is_some() || binder.var.sort() == Sort::Bool)
    }

    /// `wanted` if some item has that value, even when others have none.
    fn decisive<T>(
        &mut self,
        items: impl IntoIterator<Item = T>,
        wanted: i128,
        mut value: impl FnMut(&mut Self, T) -> Option<i128>,
    ) -> Option<i128> {
        let mut otherwise = Some(1 - wanted);
        for item in items {
            match value(self, item) {
                Some(found) if found == wanted => return Some(wanted),
                Some(_) => {}
                None if self.fuel == 0 => return None,
                None => otherwise = None,
            }
        }
        otherwise
    }

    fn fold(&mut self, args: &[Expr], step: fn(i128, i128) -> Option<i128>) -> Option<i128> {
        let first = self.value(&args[0])?;
        args[1..].iter().try_fold(first, |left, arg| step(left, self.value(arg)?))
    }

    fn chain(&mut self, args: &[Expr], related: fn(&i128, &i128) -> bool) -> Option<i128> {
        self.decisive(args.windows(2), 0, |this, pair| {
            Some(related(&this.value(&pair[0])?, &this.value(&pair[1])?).into())
        })
    }

    fn operator(&mut self, kind: Kind, args: &[Expr]) -> Option<i128> {
        match kind {
            Kind::Not => Some(1 - self.value(&args[0])?),
            Kind::And => self.decisive(args, 0, |this, arg| this.value(arg)),
            Kind::Or => self.decisive(args, 1, |this, arg| this.value(arg)),
            Kind::Implies => self.decisive(0..args.len(), 1, |this, index| {
                Some(this.value(&args[index])? ^ i128::from(index + 1 < args.len()))
            }),
            Kind::Xor => self.fold(args, |left, right| Some(left ^ right)),
            Kind::Ite => {
                let branch = if self.value(&args[0])? == 1 { 1 } else { 2 };
                self.value(&args[branch])
            }
            Kind::Distinct => {
                let values: Vec<i128> = args.iter().map(|arg| self.value(arg)).collect::<Option<_>>()?;
                Some((0..values.len()).all(|index| !values[..index].contains(&values[index])).into())
            }
            Kind::Eq => self.chain(args, i128::eq),
            Kind::Le => self.chain(args, i128::le),
            Kind::Lt => self.chain(args, i128::lt),
            Kind::Ge => self.chain(args, i128::ge),
            Kind::Gt => self.chain(args, i128::gt),
            Kind::Add => self.fold(args, i128::checked_add),
            Kind::Sub => self.fold(args, i128::checked_sub),
            Kind::Mul => self.fold(args, i128::checked_mul),
            Kind::Div => self.fold(args, i128::checked_div_euclid),
            Kind::Mod => self.fold(args, i128::checked_rem_euclid),
            Kind::Neg => self.value(&args[0])?.checked_neg(),
            Kind::Abs => self.value(&args[0])?.checked_abs(),
            _ => unreachable!("{kind:?} is not an operator"),
        }
    }
}
