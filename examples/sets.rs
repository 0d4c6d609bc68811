//! A formula read from SMT-LIB text, compiled once, and then asked many questions.

use qlia::smtlib::{self, Interpreter};
use qlia::{Context, Direction, Error, Solver};

const TEXT: &str = "
    (declare-const amount Int)
    (define-fun gap () Bool
      (and (>= amount 0)
           (forall ((a Int) (b Int)) (=> (and (>= a 0) (>= b 0)) (distinct amount (+ (* 5 a) (* 7 b)))))))";

fn main() -> Result<(), Error> {
    let context = Context::new();
    let mut interpreter = Interpreter::new(Solver::new(&context));
    interpreter.read(TEXT.as_bytes())?;
    let [amount, gap] = ["amount", "gap"].map(|name| interpreter.lookup(name).expect("the text has this name"));

    let mut gaps = interpreter.solver_mut().compile(gap, &[amount])?;
    println!("16 is a gap: {}", gaps.contains_i64(&[16])?);
    println!("the number of gaps: {:?}", gaps.count()?);
    println!("the last gap: {:?}", gaps.optimize(amount, Direction::Maximize)?);
    let (member, region) = gaps.explain(&[100.into()])?;
    println!("100 is a gap: {member}, as is so wherever {}", smtlib::print(&context, region)?);
    Ok(())
}
