//! Methods in a row, each of which takes over when the one before has stalled or has cost enough.

use std::collections::VecDeque;

use super::tuning::{EXACT_AIM, LEAST_AIM};
use crate::referee;
use crate::solver::{Kept, Oracle, Solver, Step};
use crate::{Error, Result};

/// The relative gap to aim for.
pub fn aim(oracle: &Oracle) -> f64 {
    oracle.aim.unwrap_or(EXACT_AIM).max(LEAST_AIM)
}

pub fn stalled<T>() -> Result<T> {
    Err(Error::Stalled("round-off allows no smaller gap".into()))
}

/// Starts a method, which may learn from the best x so far.
type Start = fn(&Oracle, &[f64]) -> Result<Box<dyn Solver>>;

pub struct Stage {
    start: Start,
    products: u64,
    is_cold: bool,
}

impl Stage {
    /// It hands over after so many products, unless it is the last.
    pub fn new(start: Start, products: usize) -> Self {
        Self {
            start,
            products: products as u64,
            is_cold: false,
        }
    }

    /// From zero, whatever the problem's start.
    pub fn cold(self) -> Self {
        Self {
            is_cold: true,
            ..self
        }
    }

    /// A start that is worse than zero would only leave its round-off in the answer.
    fn begin(&self, oracle: &Oracle, best: &[f64]) -> Result<Box<dyn Solver>> {
        let problem = oracle.problem;
        let objective = |x: &[f64]| oracle.referee.borrow_mut().objective(problem, x);
        let is_better = || objective(&problem.cold_start()) > objective(&problem.start());
        if problem.loss().curved().is_none()
            || !problem.has_own_start()
            || (!self.is_cold && is_better())
        {
            return (self.start)(oracle, best);
        }
        let cold = problem.clone().starting_at(&problem.cold_start())?;
        oracle.on(&cold, oracle.aim, |oracle| (self.start)(oracle, best))
    }
}

pub struct Stages {
    solver: Box<dyn Solver>,
    /// The count of products at which it hands over.
    products: u64,
    to_come: VecDeque<Stage>,
    /// The best of the methods that have handed over, with its F.
    earlier: Option<(f64, Box<dyn Solver>)>,
}

impl Stages {
    pub fn new(oracle: &Oracle, stages: Vec<Stage>) -> Result<Self> {
        let mut to_come = VecDeque::from(stages);
        let first = to_come
            .pop_front()
            .ok_or_else(|| Error::unsupported("no method applies"))?;
        Ok(Self {
            products: first.products.saturating_add(oracle.operator.products()),
            solver: first.begin(oracle, &[])?,
            to_come,
            earlier: None,
        })
    }

    fn objective(&self, oracle: &Oracle) -> f64 {
        let mut referee = oracle.referee.borrow_mut();
        referee.objective(oracle.problem, self.solver.x())
    }

    /// Whether a method that has stalled has done so at the minimum.
    fn is_done(&self, oracle: &Oracle) -> bool {
        let problem = oracle.problem;
        let x = self.solver.x();
        let mut referee = oracle.referee.borrow_mut();
        let (bounds, _) = referee.proof(problem, x, self.solver.kept().hints.dual);
        bounds.is_closed()
            || bounds.relative_gap() <= aim(oracle)
            || referee::lack_of_minimum(problem, x).is_some()
    }

    fn hand_over(&mut self, oracle: &Oracle, next: Stage) -> Result<()> {
        let objective = self.objective(oracle);
        let earlier = self.earlier.take().filter(|(least, _)| *least < objective);
        let best = earlier
            .as_ref()
            .map_or(self.solver.x(), |(_, solver)| solver.x());
        let solver = next.begin(oracle, best)?;
        let last = std::mem::replace(&mut self.solver, solver);
        self.earlier = earlier.or(Some((objective, last)));
        self.products = next.products.saturating_add(oracle.operator.products());
        Ok(())
    }
}

impl Solver for Stages {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        if oracle.operator.products() < self.products || self.to_come.is_empty() {
            match self.solver.step(oracle) {
                Err(stall @ Error::Stalled(_))
                    if self.to_come.is_empty() || self.is_done(oracle) =>
                {
                    let has_lost = |(least, _): &(f64, _)| {
                        *least < self.objective(oracle) && !self.is_done(oracle)
                    };
                    if self.earlier.as_ref().is_some_and(has_lost)
                        && let Some((_, earlier)) = self.earlier.take()
                    {
                        self.solver = earlier;
                    }
                    return Err(stall);
                }
                Err(Error::Stalled(_)) => {}
                outcome => return outcome,
            }
        }
        let next = self.to_come.pop_front();
        next.map_or(Ok(()), |next| self.hand_over(oracle, next))?;
        self.step(oracle)
    }

    fn x(&self) -> &[f64] {
        self.solver.x()
    }

    fn kept(&self) -> Kept<'_> {
        self.solver.kept()
    }

    fn resume(&mut self, oracle: &Oracle) -> bool {
        self.earlier = None;
        self.solver.resume(oracle)
    }
}
