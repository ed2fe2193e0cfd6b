//! The method of multipliers, for a loss with corners. Each round solves a smooth problem, whose loss
//! is rounded about the slopes that the last round found. So the corners come out exact, though the
//! rounding never gets so narrow that it costs digits.

use std::cell::RefCell;

use super::stages::{aim, stalled};
use super::tuning::{
    ABOVE_ROUND_OFF, FIRST_ROUNDING, LEAST_ROUNDING, NARROWING, PATIENCE_IN_ROUND, PROGRESS,
    ROUND_PATIENCE, ROUND_SHARE, STEPS_BETWEEN_LOOKS,
};
use crate::linalg::Stall;
use crate::problem::Problem;
use crate::referee::{self, Effort, Hints, Referee};
use crate::solver::{Kept, Oracle, Solver, Step};
use crate::{Error, Result};

/// Starts the method for a smooth problem.
type Start = fn(&Oracle) -> Result<Box<dyn Solver>>;

struct Round {
    problem: Problem,
    referee: RefCell<Referee>,
    solver: Box<dyn Solver>,
    /// The relative gap that ends it.
    aim: f64,
    least_objective: f64,
    stall: Stall,
}

#[derive(Clone, Copy, PartialEq)]
enum Phase {
    UnderWay,
    Solved,
    Stalled,
}

impl Round {
    fn new(
        oracle: &Oracle,
        start: Start,
        [x, slopes]: [&[f64]; 2],
        [cost, aim]: [f64; 2],
    ) -> Result<Self> {
        let loss = (oracle.problem.loss().cornered())
            .ok_or_else(|| Error::unsupported("this loss has no corners"))?;
        let problem = (oracle.problem.with_loss(loss.rounded(cost, slopes))).starting_at(x)?;
        let referee = RefCell::default();
        let solver = oracle.judged_by(&referee, &problem, Some(aim), start)?;
        Ok(Self {
            problem,
            referee,
            solver,
            aim,
            least_objective: f64::INFINITY,
            stall: Stall::new(PATIENCE_IN_ROUND, 0.5),
        })
    }

    /// Goes on until a look is due. Gives the slopes there.
    fn go_on(&mut self, oracle: &Oracle) -> Result<(Vec<f64>, Phase)> {
        let (problem, solver) = (&self.problem, &mut self.solver);
        let outcome = oracle.judged_by(&self.referee, problem, Some(self.aim), |oracle| {
            let steps = solver.kept().hints.dual.map_or(STEPS_BETWEEN_LOOKS, |_| 1);
            (0..steps).try_for_each(|_| solver.step(oracle).map(drop))
        });
        let has_stalled = matches!(outcome, Err(Error::Stalled(_)));
        if !has_stalled {
            outcome?;
        }
        let (x, referee) = (solver.x(), self.referee.get_mut());
        let hint = (solver.kept().hints.dual).filter(|hint| !hint.is_empty());
        let slopes = hint.unwrap_or_else(|| referee.slopes(problem, x)).to_vec();
        let objective = referee.objective(problem, x);
        let wanted = self.aim * objective.abs();
        let error = if referee::has_dual(problem) {
            let dual = referee.dual(
                problem,
                x,
                Some(&slopes),
                Effort::Quick { objective, wanted },
            );
            referee.bounds(problem, x, &dual).relative_gap()
        } else {
            let [largest, force] = referee.residual(problem, x, Hints::default()).by_columns;
            largest / force
        };
        // A first-order method may be slow, or about to hand over.
        let has_gained = hint.is_none() || objective < self.least_objective - wanted;
        self.least_objective = self.least_objective.min(objective);
        Ok(if error <= self.aim {
            (slopes, Phase::Solved)
        } else if !has_stalled && !self.stall.is_reached(error, has_gained) {
            (slopes, Phase::UnderWay)
        } else if let Some(projected) = self.proof(&slopes) {
            (projected, Phase::Solved)
        } else {
            (slopes, Phase::Stalled)
        })
    }

    /// A dual point that shows the round to be solved, though round-off keeps the slopes from doing so.
    fn proof(&mut self, slopes: &[f64]) -> Option<Vec<f64>> {
        let (problem, x, referee) = (&self.problem, self.solver.x(), self.referee.get_mut());
        let (bounds, dual) =
            referee::has_dual(problem).then(|| referee.proof(problem, x, Some(slopes)))?;
        (bounds.relative_gap() <= self.aim).then(|| dual.point.to_vec())
    }
}

pub struct Multipliers {
    start: Start,
    round: Round,
    /// The most that the rounding takes from the loss, as a share of F.
    share: f64,
    /// The first and widest rounding, in the units of F.
    widest: f64,
    /// How many times the round-off of F the rounding is at least.
    margin: f64,
    /// The error after the last round.
    error: f64,
    /// The best point and the best dual point so far, each with its value.
    best: (f64, Vec<f64>),
    best_dual: (f64, Vec<f64>),
    stall: Stall,
}

impl Multipliers {
    pub fn new(oracle: &Oracle, start: Start) -> Result<Self> {
        let problem = oracle.problem;
        let value = |x: Vec<f64>| (oracle.referee.borrow_mut().objective(problem, &x), x);
        let [own, cold] = [problem.made_feasible(oracle.start()), problem.cold_start()].map(value);
        let best = if own.0 < cold.0 { own } else { cold };
        let slopes = vec![0.0; oracle.rows()];
        let settings = [
            cost_of(FIRST_ROUNDING, best.0),
            ROUND_SHARE * FIRST_ROUNDING,
        ];
        Ok(Self {
            start,
            round: Round::new(oracle, start, [&best.1, &slopes], settings)?,
            share: FIRST_ROUNDING,
            widest: settings[0],
            margin: ABOVE_ROUND_OFF,
            error: f64::INFINITY,
            best,
            best_dual: (f64::NEG_INFINITY, slopes),
            stall: Stall::new(ROUND_PATIENCE, PROGRESS),
        })
    }

    /// Keeps what is better than the best, and gives how far the best may be from optimal.
    fn judge(&mut self, oracle: &Oracle, slopes: &[f64], is_over: bool) -> f64 {
        let (problem, x) = (oracle.problem, self.round.solver.x());
        let mut referee = oracle.referee.borrow_mut();
        let objective = referee.objective(problem, x);
        if !referee::has_dual(problem) {
            (self.best, self.best_dual.1) = ((objective, x.to_vec()), slopes.to_vec());
            let [largest, force] = referee.residual(problem, x, self.kept().hints).by_columns;
            return largest / force;
        }
        if objective < self.best.0 {
            self.best = (objective, x.to_vec());
        }
        let wanted = aim(oracle) * objective.abs();
        let effort = if is_over {
            Effort::Full
        } else {
            Effort::Quick { objective, wanted }
        };
        let dual = referee.dual(problem, x, Some(slopes), effort);
        if dual.bound > self.best_dual.0 {
            self.best_dual = (dual.bound, dual.point.to_vec());
        }
        (self.best.0 - self.best_dual.0).max(0.0) / self.best.0.abs()
    }

    /// Whether the aim is met by a proof that the quick look after each step may miss.
    fn is_done(&self, oracle: &Oracle) -> bool {
        let (problem, x) = (oracle.problem, &self.best.1);
        let is_proved = || {
            let mut referee = oracle.referee.borrow_mut();
            let (bounds, _) = referee.proof(problem, x, Some(&self.best_dual.1));
            bounds.relative_gap() <= aim(oracle)
        };
        oracle.aim.is_some()
            && self.error <= aim(oracle)
            && referee::has_dual(problem)
            && is_proved()
    }

    /// What the next round's rounding may cost, after a round that ended so.
    fn next_cost(&mut self, oracle: &Oracle, phase: Phase, is_slow: bool) -> f64 {
        let round_off = (oracle.referee.borrow_mut()).round_off(oracle.problem, &self.best.1);
        self.share = match phase {
            Phase::Stalled => self.share / NARROWING,
            _ => (NARROWING * self.share).max(LEAST_ROUNDING),
        };
        let cost = cost_of(self.share, self.best.0);
        if phase == Phase::Stalled {
            self.margin = (self.margin / NARROWING).min(ABOVE_ROUND_OFF);
        } else if is_slow && self.margin * round_off > cost {
            self.margin *= NARROWING;
        }
        cost.max((self.margin * round_off).min(self.widest))
    }
}

/// Where F is 0 any rounding will do.
fn cost_of(share: f64, objective: f64) -> f64 {
    Some(share * objective.abs())
        .filter(|cost| cost.is_normal())
        .unwrap_or(1.0)
}

impl Solver for Multipliers {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        if self.is_done(oracle) {
            return stalled();
        }
        let (slopes, phase) = self.round.go_on(oracle)?;
        let is_over = phase != Phase::UnderWay;
        let error = self.judge(oracle, &slopes, is_over);
        if !is_over {
            return Ok(Step::default());
        }
        if self.stall.is_reached(error, false) {
            return stalled();
        }
        let is_slow = error > NARROWING * std::mem::replace(&mut self.error, error);
        let next_aim = (ROUND_SHARE * error)
            .min(NARROWING * self.round.aim)
            .max(ROUND_SHARE * aim(oracle));
        let settings = [self.next_cost(oracle, phase, is_slow), next_aim];
        self.round = Round::new(
            oracle,
            self.start,
            [self.round.solver.x(), &slopes],
            settings,
        )?;
        Ok(Step::default())
    }

    fn x(&self) -> &[f64] {
        &self.best.1
    }

    fn kept(&self) -> Kept<'_> {
        Kept {
            objective: Some(self.best.0),
            ..Kept::dual(&self.best_dual.1)
        }
    }
}
