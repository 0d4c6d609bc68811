//! Random terms, atoms and binders.
//!
//! Each variable in scope has a sample value, and an atom's constant is chosen to make it nearly
//! tight there. Without that, almost every atom over large numbers would be constant.

use fastrand::Rng;
use qlia::{Kind, Sort};

use crate::evaluate::{ORIGIN, Point, evaluate};
use crate::expr::*;

const LARGE: [i128; 7] = [1 << 31, 1 << 32, 1 << 62, 1 << 63, 1 << 63, 1 << 64, 1 << 64];
const COMPARISONS: [Kind; 6] = [Kind::Le, Kind::Lt, Kind::Ge, Kind::Gt, Kind::Eq, Kind::Distinct];

/// What is visible at one place in a formula.
#[derive(Clone)]
struct Scope {
    vars: Vec<Var>,
    /// Earlier terms and formulas, to use again, perhaps under a binder that changes their meaning.
    shared: Vec<Expr>,
    sample: Point,
    /// The factor by which further windows may still multiply the cost of enumeration.
    room: i128,
}

pub struct Generator {
    rng: Rng,
    scope: Scope,
    /// The percentage of variables that get a window.
    pub bounded: u8,
    /// The percentages of large constants and of large coefficients and divisors.
    pub large_constants: u8,
    pub large_factors: u8,
    /// The percentage of summands that are not just a variable.
    pub nested: u8,
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        let scope = Scope { vars: Vec::new(), shared: Vec::new(), sample: ORIGIN, room: 3000 };
        let mut rng = Rng::with_seed(seed);
        let (large_constants, large_factors) = rng.choice([(0, 0), (0, 0), (0, 0), (0, 0), (30, 0), (15, 20)]).unwrap();
        let nested = rng.choice([0, 0, 10, 30]).unwrap();
        Generator { rng, scope, bounded: 100, large_constants, large_factors, nested }
    }

    pub fn chance(&mut self, percent: u8) -> bool {
        self.rng.u8(..100) < percent
    }

    pub fn between(&mut self, low: i128, high: i128) -> i128 {
        self.rng.i128(low..=high)
    }

    pub fn pick<T: Clone>(&mut self, items: &[T]) -> T {
        items[self.rng.usize(..items.len())].clone()
    }

    pub fn several<T>(&mut self, low: i128, high: i128, mut make: impl FnMut(&mut Self) -> T) -> Vec<T> {
        (0..self.between(low, high)).map(|_| make(self)).collect()
    }

    fn signed(&mut self, magnitude: i128, percent_negative: u8) -> i128 {
        if self.chance(percent_negative) { -magnitude } else { magnitude }
    }

    fn large(&mut self) -> i128 {
        self.pick(&LARGE) + self.pick(&[-2, -1, -1, 0, 0, 0, 1, 3])
    }

    pub fn constant(&mut self) -> i128 {
        let magnitude = if self.chance(self.large_constants) { self.large() } else { self.between(0, 9) };
        self.signed(magnitude, 50)
    }

    pub fn modulus(&mut self) -> i128 {
        if self.chance(self.large_factors) {
            return self.large();
        }
        let most = self.pick(&[4, 4, 8, 8, 16, 60]);
        self.between(2, most)
    }

    pub fn coefficient(&mut self) -> i128 {
        let magnitude = if self.chance(45) { 1 } else { self.modulus() };
        self.signed(magnitude, 40)
    }

    fn divisor(&mut self) -> Expr {
        let magnitude = if self.chance(4) { 1 } else { self.modulus() };
        number(self.signed(magnitude, 25))
    }

    pub fn vars(&self, sort: Sort) -> Vec<Var> {
        self.scope.vars.iter().copied().filter(|var| var.sort() == sort).collect()
    }

    /// A variable in scope, the inner ones more often, or a constant if there is none.
    pub fn leaf(&mut self, sort: Sort) -> Expr {
        match self.vars(sort).as_slice() {
            [] if sort == Sort::Int => number(self.constant()),
            [] => truth(self.chance(50)),
            vars => var(vars[self.rng.usize(..vars.len()).max(self.rng.usize(..vars.len()))]),
        }
    }

    /// A number near the sample value of `term`.
    pub fn near(&mut self, term: &Expr) -> Expr {
        let value = evaluate(term, &self.scope.sample).filter(|value| value.unsigned_abs() < 1 << 120);
        number(value.unwrap_or(0) + self.pick(&[0, 0, 0, 0, 1, -1, 2, -3, 7]))
    }

    fn share(&mut self, sort: Sort, make: impl FnOnce(&mut Self) -> Expr) -> Expr {
        let earlier: Vec<Expr> = self.scope.shared.iter().filter(|expr| expr.sort() == sort).cloned().collect();
        if !earlier.is_empty() && self.chance(15) {
            return self.pick(&earlier);
        }
        let expr = make(self);
        self.scope.shared.push(expr.clone());
        expr
    }

    /// A sum of multiples of `parts`.
    pub fn combination(&mut self, parts: impl IntoIterator<Item = Expr>) -> Expr {
        sum(parts.into_iter().map(|part| times(self.coefficient(), part)).collect::<Vec<_>>())
    }

    pub fn term(&mut self, depth: u8) -> Expr {
        self.share(Sort::Int, |this| {
            let parts = this.several(1, 2, |this| this.summand(depth));
            let combination = this.combination(parts);
            if this.chance(25) { sum([combination, number(this.constant())]) } else { combination }
        })
    }

    fn summand(&mut self, depth: u8) -> Expr {
        if depth == 0 || !self.chance(self.nested) {
            return self.leaf(Sort::Int);
        }
        let inner = if self.chance(30) { self.quotient(depth - 1) } else { self.term(depth - 1) };
        match self.between(0, 11) {
            0..=2 => apply(Kind::Div, [inner, self.divisor()]),
            3..=5 => apply(Kind::Mod, [inner, self.divisor()]),
            6 => apply(Kind::Abs, [inner]),
            7 | 8 => {
                let condition = if self.chance(10) { self.formula(depth - 1) } else { self.atom(depth - 1) };
                apply(Kind::Ite, [condition, inner, self.term(0)])
            }
            9 => apply(Kind::Sub, [vec![inner], self.several(1, 2, |this| this.term(0))].concat()),
            10 if self.chance(50) => apply(Kind::Neg, [inner]),
            10 => apply(Kind::Mul, [number(self.between(-2, 2)), inner, number(self.coefficient())]),
            _ => apply(Kind::Div, [inner, self.divisor(), self.divisor()]),
        }
    }

    /// A `div` or a `mod`.
    pub fn quotient(&mut self, depth: u8) -> Expr {
        let inner = if depth > 0 && self.chance(40) { self.quotient(depth - 1) } else { self.term(0) };
        apply(self.pick(&[Kind::Div, Kind::Mod]), [inner, self.divisor()])
    }

    /// `left` related by one of `kinds` to a constant that it is near.
    pub fn relate(&mut self, kinds: &[Kind], left: Expr) -> Expr {
        let right = self.near(&left);
        apply(self.pick(kinds), if self.chance(50) { [left, right] } else { [right, left] })
    }

    pub fn bound(&mut self, left: Expr) -> Expr {
        self.relate(&COMPARISONS[..4], left)
    }

    pub fn compare(&mut self, left: Expr) -> Expr {
        self.relate(&COMPARISONS, left)
    }

    pub fn congruence(&mut self, left: Expr) -> Expr {
        let remainder = apply(Kind::Mod, [left, self.divisor()]);
        self.relate(&[Kind::Eq, Kind::Eq, Kind::Eq, Kind::Distinct], remainder)
    }

    pub fn atom(&mut self, depth: u8) -> Expr {
        if !self.vars(Sort::Bool).is_empty() && self.chance(20) {
            return self.leaf(Sort::Bool);
        }
        let left = self.term(depth);
        match self.between(0, 9) {
            0 | 1 => self.congruence(left),
            2 => apply(self.pick(&COMPARISONS), [left, self.term(depth)]),
            3 => apply(self.pick(&COMPARISONS), [self.near(&left), left, self.term(0)]),
            _ => self.compare(left),
        }
    }

    /// Any connective over formulas from `part`.
    pub fn connective(&mut self, mut part: impl FnMut(&mut Self) -> Expr) -> Expr {
        use Kind::*;
        let kind = self.pick(&[And, And, And, And, Or, Or, Or, Not, Implies, Xor, Eq, Distinct, Ite]);
        let count = match kind {
            Not => 1,
            Ite => 3,
            _ => self.pick(&[2, 2, 2, 3]),
        };
        apply(kind, self.several(count, count, &mut part))
    }

    pub fn formula(&mut self, depth: u8) -> Expr {
        self.share(Sort::Bool, |this| match this.between(0, 9) {
            _ if depth == 0 => this.atom(0),
            0 | 1 => this.atom(depth.min(2)),
            2..=5 => this.connective(|this| this.formula(depth - 1)),
            _ => {
                let kind = this.quantifier();
                this.block(kind, 2, |this, _| this.formula(depth - 1))
            }
        })
    }

    pub fn quantifier(&mut self) -> Kind {
        self.pick(&[Kind::Forall, Kind::Exists])
    }

    /// A variable that is new, or now and then one that is in scope but not in `taken`.
    pub fn choose_var(&mut self, sort: Sort, taken: &[Var]) -> Var {
        let stock = || (0..VARIABLES).map(Var).filter(|var| var.sort() == sort && !taken.contains(var));
        let visible: Vec<Var> = stock().filter(|var| self.scope.vars.contains(var)).collect();
        match stock().find(|var| !visible.contains(var)) {
            Some(fresh) if visible.is_empty() || self.chance(88) => fresh,
            _ => self.pick(&visible),
        }
    }

    /// Brings `var` into scope, with a window if one is given.
    pub fn bind(&mut self, var: Var, window: Option<(Expr, i128)>) -> Binder {
        self.scope.room /= window.as_ref().map_or(2, |window| window.1 + 1);
        self.scope.sample[var.0] = match &window {
            _ if var.sort() == Sort::Bool => self.between(0, 1),
            Some((low, width)) => {
                evaluate(low, &self.scope.sample).unwrap_or(0).saturating_add(self.between(0, *width))
            }
            None => self.constant(),
        };
        self.scope.vars.retain(|&other| other != var);
        self.scope.vars.push(var);
        Binder { var, window: window.map(|(low, width)| Window { low, width, wording: self.rng.u8(..3) }) }
    }

    /// Brings distinct variables of the sorts `sorts` into scope.
    pub fn binders(&mut self, sorts: &[Sort]) -> Vec<Binder> {
        let mut vars = Vec::new();
        for &sort in sorts {
            vars.push(self.choose_var(sort, &vars));
        }
        self.scope.vars.retain(|var| !vars.contains(var));
        let binder = |var: Var| {
            let window = (var.sort() == Sort::Int && self.chance(self.bounded)).then(|| self.window());
            self.bind(var, window)
        };
        vars.into_iter().map(binder).collect()
    }

    fn window(&mut self) -> (Expr, i128) {
        let most = self.pick(&[4, 8, 12, 24]).min(self.scope.room.max(3).isqrt() + 1);
        let width = if self.chance(4) { 0 } else { self.between((most / 2).max(1), most) };
        let low = match self.between(0, 9) {
            0 | 1 => {
                let outer = self.leaf(Sort::Int);
                self.combination([outer])
            }
            2 | 3 => number(0),
            _ => number(self.constant() - width / 2),
        };
        (low, width)
    }

    /// Runs `make`, and forgets the variables that it bound.
    pub fn scoped(&mut self, make: impl FnOnce(&mut Self) -> Expr) -> Expr {
        let outer = self.scope.clone();
        let expr = make(self);
        self.scope = outer;
        expr
    }

    /// A quantifier of up to `most` variables. `body` is given the integer ones.
    pub fn block(&mut self, kind: Kind, most: i128, body: impl FnOnce(&mut Self, &[Expr]) -> Expr) -> Expr {
        self.scoped(|this| {
            let sorts = this.several(1, most, |this| if this.chance(12) { Sort::Bool } else { Sort::Int });
            let binders = this.binders(&sorts);
            let ints: Vec<Expr> = binders.iter().filter(|b| b.var.sort() == Sort::Int).map(|b| var(b.var)).collect();
            let body = body(this, &ints);
            quantify(kind, binders, body)
        })
    }
}
