use super::*;

#[test]
fn runs_on_busy_threads_agree_in_answer_model_and_every_counter() {
    let texts = [
        frobenius(&[31, 37, 41]),
        frobenius(&[101, 103]) + &pigeons(5).replace("(assert (or p0_0", "(assert (or true"),
    ];
    let run = |text: &str| {
        let mut solver = load(text, &[]);
        (check(&mut solver), value(&mut solver, "f"), solver.solver().statistics())
    };
    for text in &texts {
        let alone = run(text);
        std::thread::scope(|scope| {
            let threads: Vec<_> = (0..6).map(|_| scope.spawn(|| run(text))).collect();
            threads.into_iter().for_each(|thread| assert_eq!(thread.join().unwrap(), alone));
        });
    }
}

#[test]
fn threads_give_the_same_answers_on_one_part_and_on_several() {
    // Hard enough to last until threads start, and no harder.
    let (coins, other_coins) = ([281, 331, 389], [277, 337, 397]);
    let second = frobenius(&other_coins).replace("payable", "paid").replace(" f", " g").replace(" gorall", " forall");
    for threads in ["2", "3"] {
        let options = [("threads", threads), ("rule.optimize", "false")];
        let mut one = load(&frobenius(&coins), &options);
        assert_eq!((check(&mut one), value(&mut one, "f")), (Answer::Sat, greatest_unpayable(&coins)));
        let mut two = load(&(frobenius(&coins) + &second), &options);
        assert_eq!((check(&mut two), value(&mut two, "g")), (Answer::Sat, greatest_unpayable(&other_coins)));
        assert_eq!(value(&mut two, "f"), greatest_unpayable(&coins));
        let mut none =
            load(&format!("{}(assert (distinct f {}))", frobenius(&coins), greatest_unpayable(&coins)), &options);
        assert_eq!(check(&mut none), Answer::Unsat);
        assert_eq!([one, two, none].map(|solver| counter(&solver, "workers") > 0), [true; 3]);
        assert_eq!(check(&mut load(&(frobenius(&coins) + &pigeons(6)), &[("threads", threads)])), Answer::Unsat);
    }
}

#[test]
fn a_hard_base_is_not_solved_again_after_push_and_pop() {
    let mut solver = load(&frobenius(&[211, 263, 347]), &[]);
    assert_eq!(check(&mut solver), Answer::Sat);
    let (first, number) = (counter(&solver, "work"), greatest_unpayable(&[211, 263, 347]).parse::<i64>().unwrap());
    for bound in number - 25..number + 25 {
        solver.push(1).unwrap();
        solver.read(format!("(assert (> f {bound}))").as_bytes()).unwrap();
        assert_eq!(check(&mut solver), if bound < number { Answer::Sat } else { Answer::Unsat });
        solver.pop(1).unwrap();
    }
    assert!(counter(&solver, "work") < 2 * first);
}
