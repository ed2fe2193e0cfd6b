//! A step solves the problem on the active blocks and those furthest from optimal, and then takes
//! one full gradient, which certifies the result or names the next blocks.

use std::rc::Rc;
use std::sync::Arc;

use super::candidates::Candidates;
use super::line_search::LineSearch;
use super::newton::Newton;
use super::selection::{Goal, Selection};
use super::stages::{aim, stalled};
use super::stepwise;
use super::tuning::{
    BELOW_LAST_LEVEL, BELOW_LEFT_OUT, GRADUAL, LEAST_COLUMNS, LEAST_FALL, MOST_LEVELS, PATIENCE,
    PROGRESS, ROUGH, ROUGH_BY_NEWTON,
};
use crate::linalg::{Stall, vector};
use crate::operator::{Columns, Stored};
use crate::problem::Problem;
use crate::problem::loss::{Curved, Fidelity};
use crate::problem::penalty::Blocks;
use crate::solver::{Kept, Oracle, Solver, Step};
use crate::{Error, Result};

pub struct WorkingSet {
    /// The columns of a matrix-free operator, once they have been read off.
    probed: Option<Rc<Stored>>,
    x: Vec<f64>,
    gradient: Arc<Vec<f64>>,
    objective: f64,
    newton: Newton,
    /// The multiple of the thresholds in the last step, which falls to 1.
    level: f64,
    least_objective: f64,
    stall: Stall,
}

/// The columns and the loss, as Newton's method needs them.
pub fn parts<'a>(
    problem: &'a Problem,
    probed: Option<&'a Stored>,
) -> Result<(Columns<'a>, &'a dyn Curved)> {
    let columns = probed.map(Stored::view).or(problem.operator().columns());
    (columns.zip(problem.loss().curved()))
        .ok_or_else(|| Error::unsupported("Newton steps need columns and a curvature"))
}

fn blocks(oracle: &Oracle) -> Result<Blocks> {
    (oracle.problem.blocks().cloned())
        .ok_or_else(|| Error::unsupported("working sets need a penalty in blocks"))
}

pub fn start(oracle: &Oracle, _best: &[f64]) -> Result<Box<dyn Solver>> {
    Ok(Box::new(WorkingSet::new(oracle, oracle.probed())?))
}

impl WorkingSet {
    pub fn new(oracle: &Oracle, probed: Option<Rc<Stored>>) -> Result<Self> {
        let (problem, x) = (oracle.problem, oracle.problem.made_feasible(oracle.start()));
        oracle.operator.add(f64::from(vector::nonzeros(&x) > 0));
        let image = oracle.referee.borrow_mut().image(problem, &x).to_vec();
        let search = LineSearch::new(oracle, parts(problem, probed.as_deref())?.1, image);
        let mut solver = Self {
            probed,
            x,
            gradient: Arc::default(),
            objective: 0.0,
            newton: Newton::new(search, blocks(oracle)?),
            level: f64::INFINITY,
            least_objective: f64::INFINITY,
            stall: Stall::new(PATIENCE, PROGRESS),
        };
        solver.measure(oracle);
        match vector::norm_inf(&solver.gradient).is_finite() {
            true => Ok(solver),
            false => Err(Error::data("the gradient overflows; scale the data down")),
        }
    }

    fn measure(&mut self, oracle: &Oracle) {
        let (now, mut referee) = (&self.newton.search.now, oracle.referee.borrow_mut());
        // Once it is let go of, the referee need not copy it.
        self.gradient = Arc::default();
        let (gradient, read) = referee.adjoint(oracle.problem, &self.x, &now.slopes);
        self.gradient = gradient;
        oracle.operator.add(read);
        self.objective = now.value + oracle.penalty(&self.x);
    }

    /// Shares the gap that is aimed at among the blocks, as a distance from optimality for each.
    fn set_tolerances(&mut self, oracle: &Oracle) {
        let (now, aim) = (&self.newton.search.now, aim(oracle));
        let Selection {
            penalty,
            blocks,
            chosen,
        } = &mut self.newton.selection;
        let size = self.objective.abs().max(f64::MIN_POSITIVE);
        let (share, force) = (aim * size / blocks.len() as f64, vector::norm(&now.slopes));
        // Scaling the dual point by 1 − ε costs ε times the penalty.
        let scaling = 0.5 * aim / ((self.objective - now.value) / size).clamp(0.05, 1.0);
        for block in blocks {
            let threshold = penalty.threshold(block.id);
            let [lower, upper] = penalty.terms.bounds(block.id);
            let norm_of = |&k: &usize| oracle.problem.column_norm(k);
            let tolerance = match upper - lower {
                _ if penalty.ridge > 0.0 => (0.2 * penalty.ridge * share).sqrt(),
                range if range.is_finite() => 2.0 * share / range,
                _ if threshold > 0.0 => scaling * threshold,
                _ => 0.1 * aim * force * block.of(chosen).iter().map(norm_of).sum::<f64>(),
            };
            block.tolerance = tolerance.max(1e-14 * threshold).clamp(1e-150, 1e150);
        }
    }

    fn gradual(&self) -> f64 {
        GRADUAL[usize::from(vector::nonzeros(&self.x) > LEAST_COLUMNS)]
    }

    /// Lowers the level, and gives the goal of the step.
    fn plan(
        &mut self,
        candidates: &Candidates,
        columns: Columns,
        fidelity: Fidelity,
    ) -> Result<Goal> {
        let (gradual, selection) = (self.gradual(), &mut self.newton.selection);
        let is_convex = selection.penalty.terms.is_convex();
        let (values, slopes) = (selection.gather(&self.x), selection.gather(&self.gradient));
        let has_fallen = self.objective < self.least_objective - LEAST_FALL * self.objective.abs();
        self.least_objective = self.least_objective.min(self.objective);
        let mut violation = selection.violation(&values, &slopes);
        if (self.stall).is_reached(violation, has_fallen || self.level > 1.0) {
            return stalled();
        }
        self.level = match is_convex {
            true => (BELOW_LEFT_OUT * candidates.left_out).min(BELOW_LAST_LEVEL * self.level),
            // Which stationary point is found depends on the way there: a path from the largest ρ.
            false => gradual * candidates.strongest.min(self.level),
        }
        .max(1.0);
        if self.level > 1.0 {
            selection.penalty = selection.penalty.terms.scaled(self.level, 1.0);
            violation = selection.violation(&values, &slopes);
        }
        let share = if fidelity == Fidelity::Local || !is_convex {
            ROUGH_BY_NEWTON
        } else {
            ROUGH
        };
        // The gap is not met, whatever the tolerances say.
        let (fine, rough) = ((0.1 * violation).min(1.0), share * violation);
        // With concave terms, one entry that joins may undo all the digits.
        let may_jump = !is_convex && candidates.violators > 0;
        Ok(
            match candidates.left_out > 1.0 || self.level > 1.0 || may_jump {
                true => Goal::just(rough),
                false if candidates.violators == 0 || self.newton.subproblem.is_on_a_path => {
                    Goal::just(fine)
                }
                // More digits are worth as much as the gradient that they may save.
                false => Goal {
                    rough: rough.max(fine),
                    fine,
                    spare: 2 * columns.all_entries(),
                },
            },
        )
    }

    fn solve_on_candidates(&mut self, oracle: &Oracle) -> Result<()> {
        let (probed, blocks) = (self.probed.clone(), blocks(oracle)?);
        let (columns, loss) = parts(oracle.problem, probed.as_deref())?;
        let may_be_last = self.level.is_infinite() || self.gradual() * self.level <= 1.0;
        let is_searched = !blocks.terms.is_convex()
            && may_be_last
            && loss.fidelity() == Fidelity::Exact
            && stepwise::is_affordable(columns, vector::nonzeros(&self.x));
        let candidates = Candidates::new(
            oracle.problem,
            &blocks,
            &self.x,
            &self.gradient,
            is_searched,
        );
        self.newton.select(blocks, &candidates);
        if is_searched {
            // The referee may only have estimated some of these.
            let (selection, now) = (&self.newton.selection, &self.newton.search.now);
            let mut slopes = vec![0.0; selection.chosen.len()];
            columns.adjoint_on(&selection.chosen, &now.slopes, &mut slopes);
            selection.scatter(&slopes, Arc::make_mut(&mut self.gradient).as_mut_slice());
            self.newton.subproblem.read += columns.entries_of(&selection.chosen);
        }
        self.set_tolerances(oracle);
        let goal = self.plan(&candidates, columns, loss.fidelity())?;
        self.newton.subproblem.is_searched = is_searched && self.level == 1.0;
        self.newton
            .run(oracle, loss, columns, goal, &mut self.x, &self.gradient);
        let read = std::mem::take(&mut self.newton.subproblem.read);
        oracle
            .operator
            .add(read as f64 / columns.all_entries().max(1) as f64);
        self.measure(oracle);
        Ok(())
    }
}

impl Solver for WorkingSet {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        for _ in 0..MOST_LEVELS {
            self.solve_on_candidates(oracle)?;
            // On the way from the largest ρ there is nothing for the referee to see.
            if self.level == 1.0 || oracle.problem.is_convex() {
                break;
            }
        }
        Ok(Step::default())
    }

    fn x(&self) -> &[f64] {
        &self.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept {
            objective: Some(self.objective),
            ..Kept::dual(&self.newton.search.now.slopes)
        }
    }

    fn resume(&mut self, oracle: &Oracle) -> bool {
        (self.level, self.least_objective) = (f64::INFINITY, f64::INFINITY);
        (self.stall, self.newton.subproblem.is_on_a_path) = (Stall::new(PATIENCE, PROGRESS), true);
        self.measure(oracle);
        oracle.problem.blocks().is_some()
    }
}
