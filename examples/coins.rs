//! The coin problem: the greatest amount that coins of 6, 9 and 20 cannot pay.

use qlia::{Answer, Context, Error, Kind, Solver, Sort, Term, Value};

/// There are counts, none negative, of the coins that add up to `amount`.
fn payable(context: &Context, coins: &[i64], amount: Term) -> Result<Term, Error> {
    let zero = context.int(0)?;
    let (mut counts, mut conditions, mut parts) = (Vec::new(), Vec::new(), vec![zero]);
    for &coin in coins {
        let count = context.var(Sort::Int, "count")?;
        counts.push(count);
        conditions.push(context.term(Kind::Ge, &[count, zero])?);
        parts.push(context.term(Kind::Mul, &[context.int(coin)?, count])?);
    }
    conditions.push(context.term(Kind::Eq, &[context.term(Kind::Add, &parts)?, amount])?);
    context.exists(&counts, context.term(Kind::And, &conditions)?)
}

fn main() -> Result<(), Error> {
    let coins = [6, 9, 20];
    let context = Context::new();
    let (p, r) = (context.var(Sort::Int, "p")?, context.var(Sort::Int, "r")?);
    let greater = context.term(Kind::Gt, &[r, p])?;

    let mut solver = Solver::new(&context);
    solver.assert(context.term(Kind::Not, &[payable(&context, &coins, p)?])?)?;
    solver.assert(context.forall(&[r], context.term(Kind::Implies, &[greater, payable(&context, &coins, r)?])?)?)?;
    if solver.check()? == Answer::Sat
        && let Value::Int(number) = solver.model()?.evaluate(p)?
    {
        println!("The Frobenius number of {coins:?} is {number}");
    }
    Ok(())
}
