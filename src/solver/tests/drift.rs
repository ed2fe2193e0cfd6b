//! A built-in solver whose own Ax, F or dual point is wrong is found out.

use super::*;
use crate::Benchmark;
use crate::solver::{Kept, Method, Oracle, Solver, Status, Step};

#[derive(Clone, Copy)]
enum Drift {
    None,
    /// Ax is b itself.
    Image,
    /// F is this much off, from the step after that many on.
    Objective(f64, usize),
    Dual,
}

/// ISTA, which takes at most so many steps and then stays.
#[derive(Clone, Copy)]
struct Drifting(Drift, usize);

struct Running {
    method: Drifting,
    ista: Box<dyn Solver>,
    b: Vec<f64>,
    objective: f64,
    steps: usize,
}

impl Method for Drifting {
    fn name(&self) -> String {
        "drifting".to_owned()
    }

    fn start(&self, oracle: &Oracle) -> crate::Result<Box<dyn Solver>> {
        Ok(Box::new(Running {
            method: *self,
            ista: builtin("ista").start(oracle)?,
            b: oracle.problem.least_squares().unwrap().to_vec(),
            objective: oracle.problem.objective(&oracle.start()),
            steps: 0,
        }))
    }
}

impl Solver for Running {
    fn step(&mut self, oracle: &Oracle) -> crate::Result<Step> {
        self.steps += 1;
        if self.steps <= self.method.1 {
            self.ista.step(oracle)?;
        }
        self.objective = oracle.problem.objective(self.x());
        Ok(Step::default())
    }

    fn x(&self) -> &[f64] {
        self.ista.x()
    }

    fn kept(&self) -> Kept<'_> {
        let nothing = Kept::default();
        match self.method.0 {
            Drift::Image => Kept {
                image: Some(&self.b),
                ..nothing
            },
            Drift::Objective(by, after) if self.steps > after => Kept {
                objective: Some(self.objective + by),
                ..nothing
            },
            Drift::Dual => Kept {
                objective: Some(-1e9),
                ..Kept::dual(&self.b)
            },
            _ => nothing,
        }
    }
}

const DRIFTS: [Drift; 5] = [
    Drift::Image,
    Drift::Objective(-1.0, 0),
    Drift::Objective(-1.0, 5),
    Drift::Objective(1.0, 5),
    Drift::Dual,
];

#[test]
fn a_solve_says_what_is_true_of_x() {
    let problem = random_problem(6);
    let least = certified(&problem).objective;
    for drift in DRIFTS {
        let run = |steps| {
            Solve::new()
                .solver(Drifting(drift, steps))
                .max_iter(3000)
                .run(&problem)
                .unwrap()
        };
        let early = run(2);
        assert!(early.status != Status::Converged && !early.certified);
        assert_eq!(early.objective, problem.objective(&early.x));
        assert!(
            early.gap.unwrap() >= (1.0 - least / early.objective) * (1.0 - 1e-9)
                && early.gap.unwrap() > 1e-3
        );
        assert!(run(3000).certified);
    }
}

#[test]
fn a_race_has_the_rows_of_the_same_solver_without_the_drift() {
    let problem = random_problem(6);
    for steps in [2, 3000] {
        let rows = |drift| {
            let race = Benchmark::new()
                .solver(Drifting(drift, steps))
                .checkpoints([5, 10])
                .tolerance(1e-6);
            let results = race.max_iter(3000).run("drift", &problem).unwrap();
            let rows: Vec<_> = results
                .rows()
                .map(|row| (row.reached.then_some(row.iter), row.objective))
                .collect();
            (results.status("drifting"), rows)
        };
        assert_eq!(rows(Drift::None).0 == Some(Status::Converged), steps > 2);
        DRIFTS
            .into_iter()
            .for_each(|drift| assert_eq!(rows(drift), rows(Drift::None)));
    }
}
