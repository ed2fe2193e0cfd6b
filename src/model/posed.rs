//! A model as a problem, with the way back to the user's terms.

use std::sync::Arc;

use super::answer::{Answer, Point, Translation};
use super::defaults::Defaults;
use super::fit::Fit;
use crate::Result;
use crate::linalg::Array;
use crate::problem::Problem;
use crate::referee::Referee;
use crate::solver::{Solution, Solve, Status};

/// Arrays and settings that pose a problem min f(Ax) + g(x).
pub trait Model: Sized {
    /// Checks the arrays and the settings, and puts the problem together.
    fn pose(self) -> Result<Posed>;

    /// Solves it with the solver and the tolerance that suit the model. Not converging is no
    /// error: see [`Fit::status`].
    fn solve(self) -> Result<Fit> {
        self.solve_with(&Solve::new())
    }

    /// As [`solve`](Self::solve), with whatever `settings` choose in place of the model's own.
    fn solve_with(self, settings: &Solve) -> Result<Fit> {
        self.pose()?.solve(settings)
    }
}

/// One problem at every ρ.
pub trait Family: Send + Sync {
    fn at(&self, problem: &Problem, rho: f64) -> Result<Problem>;

    /// The smallest ρ at which all that is penalised is zero.
    fn largest_rho(&self, problem: &Problem) -> Result<f64>;

    /// Where a path begins.
    fn first_rho(&self, problem: &Problem) -> Result<f64> {
        self.largest_rho(problem)
    }

    /// Whether ρ is a radius, so that the smallest gives the simplest model.
    fn is_constraint(&self) -> bool {
        false
    }

    /// The minimum at that ρ, if it was found on the way and is not simply zero.
    fn null_model(&self) -> Option<Vec<f64>> {
        None
    }
}

type Amendment = dyn Fn(&[f64], &mut Answer) + Send + Sync;

/// The problem of a [`Model`], to solve or to race solvers on.
pub struct Posed {
    pub(crate) problem: Problem,
    /// The objective in a line, with the values of its weights.
    pub(crate) formula: String,
    pub(crate) rho: Option<f64>,
    /// The planted x.
    pub(crate) truth: Option<Vec<f64>>,
    /// b, if the problem is given by a real A and a vector b alone.
    pub(crate) rhs: Option<Vec<f64>>,
    pub(crate) defaults: Defaults,
    /// What the user should know of the data.
    pub(crate) notes: Vec<String>,
    /// The time of the arithmetic that posing it took, which is part of the first fit's.
    pub(super) seconds: f64,
    pub(super) family: Option<Arc<dyn Family>>,
    pub(super) translation: Arc<dyn Translation>,
    amendments: Vec<Box<Amendment>>,
}

impl Posed {
    pub(crate) fn new(
        problem: Problem,
        formula: String,
        answer: impl Fn(&[f64]) -> Answer + Send + Sync + 'static,
    ) -> Self {
        Self::translated(problem, formula, Arc::new(answer))
    }

    pub(super) fn translated(
        problem: Problem,
        formula: String,
        translation: Arc<dyn Translation>,
    ) -> Self {
        Self {
            problem,
            formula,
            rho: None,
            truth: None,
            rhs: None,
            defaults: Defaults::default(),
            notes: Vec::new(),
            seconds: 0.0,
            family: None,
            translation,
            amendments: Vec::new(),
        }
    }

    pub(super) fn with(self, rho: Option<f64>, defaults: Defaults) -> Self {
        Self {
            rho,
            defaults,
            ..self
        }
    }

    /// The problem that the solvers see. Its unknown may be scaled, or that of a dual.
    pub fn problem(&self) -> &Problem {
        &self.problem
    }

    /// Starts from an earlier solution, given as the first of [`Fit::variables`]. A model that is
    /// solved by its dual or from a random point takes none.
    pub fn starting_at(mut self, solution: &Array) -> Result<Self> {
        let x = self
            .problem
            .made_feasible(self.translation.unknown("start", solution)?);
        self.problem = self.problem.starting_at(&x)?;
        Ok(self)
    }

    /// Solves the problem. The model chooses what `settings` leave open.
    pub fn solve(&self, settings: &Solve) -> Result<Fit> {
        let mut solution = self.complete(settings)?.run(&self.problem)?;
        solution.seconds += self.seconds;
        Ok(self.fit(&self.problem, &mut solution, self.rho))
    }

    pub(crate) fn complete(&self, settings: &Solve) -> Result<Solve> {
        let Defaults {
            solver,
            solve_stop,
            max_iter,
            ..
        } = self.defaults;
        Ok(settings
            .clone()
            .or_else(solver.parse()?, solve_stop, max_iter))
    }

    /// The verdict is that on the answer, where this is not quite the solution.
    pub(super) fn fit(&self, problem: &Problem, solution: &mut Solution, rho: Option<f64>) -> Fit {
        let Solution {
            x,
            objective,
            image,
            constants,
            dual,
            ..
        } = &*solution;
        let answer = self.answer_at(&Point {
            problem,
            x,
            objective: *objective,
            image,
            constants,
            dual,
        });
        solution.objective = answer.objective.unwrap_or(solution.objective);
        if let Some(mut bounds) = solution.bounds {
            bounds = bounds.after_rounding(solution.objective, answer.round_off);
            if let Some((Ok([primal, unit]), origin)) = self
                .translation
                .primal(&answer.variables[0].1)
                .zip(problem.dual_origin)
            {
                bounds.lower = origin - primal / unit;
            }
            solution.judge(bounds);
        }
        if solution.status == Status::Converged && problem.concave_blocks().is_some() {
            let remark =
                "a stationary point; the problem is not convex, so it need not be the minimum";
            solution.message.get_or_insert_with(|| remark.to_owned());
        }
        Fit::new(solution, answer, rho, &self.notes)
    }

    fn answer_at(&self, point: &Point) -> Answer {
        let mut answer = self.translation.answer(point);
        self.amendments
            .iter()
            .for_each(|amend| amend(point.x, &mut answer));
        answer
    }

    pub(crate) fn answer(&self, x: &[f64]) -> Answer {
        let (problem, mut referee) = (&self.problem, Referee::default());
        let (objective, constants) = (
            referee.objective(problem, x),
            &referee.constants(problem, x),
        );
        self.answer_at(&Point {
            problem,
            x,
            objective,
            image: referee.image(problem, x),
            constants,
            dual: &[],
        })
    }

    pub(crate) fn in_units(&self, x: &[f64]) -> Array {
        self.translation.in_units(x)
    }

    /// Lets `change` add to every answer.
    pub(crate) fn amend_answer(
        mut self,
        change: impl Fn(&[f64], &mut Answer) + Send + Sync + 'static,
    ) -> Self {
        self.amendments.push(Box::new(change));
        self
    }
}
