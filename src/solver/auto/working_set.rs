//! A step solves the problem on the active blocks and those furthest from optimal, and then takes
//! one full gradient, which certifies the result or names the next blocks.

use std::rc::Rc;
use std::sync::Arc;

use super::candidates::{Candidates, Outlook};
use super::line_search::LineSearch;
use super::newton::Newton;
use super::path_memory::PathMemory;
use super::selection::Goal;
use super::stages::{aim, stalled};
use super::stepwise;
use super::tuning::{
    BELOW_LAST_LEVEL, BELOW_LEFT_OUT, GRADUAL, LEAST_COLUMNS, LEAST_FALL, LONG_PATH, MOST_LEVELS,
    PATIENCE, PROGRESS, ROUGH, ROUGH_BY_NEWTON,
};
use crate::linalg::{Stall, vector};
use crate::operator::{Columns, Stored};
use crate::problem::Problem;
use crate::problem::loss::{Curved, Fidelity};
use crate::problem::penalty::Blocks;
use crate::referee::Referee;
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
    path: PathMemory,
    /// Whether x is a start from there, at which the loss is only roughly known.
    is_rough: bool,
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
            path: PathMemory::new(oracle, &blocks(oracle)?),
            is_rough: false,
        };
        solver.measure(oracle);
        if (oracle.ahead)(LONG_PATH).is_some() {
            oracle.referee.borrow_mut().expect_gaps(LONG_PATH);
        }
        match vector::norm_inf(&solver.gradient).is_finite() {
            true => Ok(solver),
            false => Err(Error::data("the gradient overflows; scale the data down")),
        }
    }

    fn measure(&mut self, oracle: &Oracle) {
        // Once it is let go of, the referee need not copy it.
        self.gradient = Arc::default();
        let (now, problem, x) = (&mut self.newton.search.now, oracle.problem, &self.x);
        Referee::holding(oracle.referee, x, || {
            let mut referee = oracle.referee.borrow_mut();
            now.constant = referee.expect_constant(problem, x, &now.image);
            let (gradient, read) = referee.adjoint(problem, x, &now.slopes);
            (self.gradient, self.objective) = (gradient, now.value + referee.penalty(problem, x));
            oracle.operator.add(read);
        });
    }

    /// The referee may only have estimated the gradient of some candidates.
    fn make_exact(&mut self, oracle: &Oracle) {
        let (chosen, slopes) = (
            &self.newton.selection.chosen,
            &self.newton.search.now.slopes,
        );
        self.gradient = Arc::default();
        let (gradient, read) =
            (oracle.referee.borrow_mut()).exact_on(oracle.problem, slopes, chosen);
        self.gradient = gradient;
        oracle.operator.add(read);
    }

    /// Moves to the start that has been found for this point of a path, if there is a better one.
    fn take_start(&mut self, oracle: &Oracle) -> bool {
        let Newton {
            search, subproblem, ..
        } = &self.newton;
        let start = self.path.start(oracle, &search.now, subproblem.is_slow);
        let Some(lane) = start.filter(|lane| lane.objective < self.objective) else {
            return false;
        };
        for k in vector::support(&self.x) {
            self.x[k] = 0.0;
        }
        lane.selection.scatter(&lane.x, &mut self.x);
        (self.newton.search.now, self.is_rough) = (lane.loss, true);
        self.measure(oracle);
        true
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
        let is_convex = self.newton.selection.penalty.terms.is_convex();
        let gradual = if is_convex { 1.0 } else { self.gradual() };
        let selection = &mut self.newton.selection;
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
        if std::mem::take(&mut self.is_rough) {
            let image = oracle
                .referee
                .borrow_mut()
                .image(oracle.problem, &self.x)
                .clone();
            self.newton.search.jump(oracle, loss, &image);
            self.measure(oracle);
        }
        let is_searched = !blocks.terms.is_convex()
            && (self.level.is_infinite() || self.gradual() * self.level <= 1.0)
            && loss.fidelity() == Fidelity::Exact
            && stepwise::is_affordable(columns, vector::nonzeros(&self.x));
        let candidates = Candidates::new(
            oracle.problem,
            &blocks,
            &self.x,
            &self.gradient,
            Outlook {
                is_broad: is_searched,
                fading: self.path.fading.take(),
            },
        );
        self.newton.select(blocks, &candidates);
        self.make_exact(oracle);
        let Newton {
            selection, search, ..
        } = &mut self.newton;
        selection.set_tolerances(oracle.problem, aim(oracle), self.objective, &search.now);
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
        if self.take_start(oracle) {
            return Ok(Step::default());
        }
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
            is_far: self.path.is_far,
            ..Kept::dual(&self.newton.search.now.slopes)
        }
    }

    fn resume(&mut self, oracle: &Oracle) -> bool {
        (self.level, self.least_objective) = (f64::INFINITY, f64::INFINITY);
        (self.stall, self.newton.subproblem.is_on_a_path) = (Stall::new(PATIENCE, PROGRESS), true);
        let Some(blocks) = oracle.problem.blocks() else {
            return false;
        };
        let penalty = oracle.referee.borrow_mut().penalty(oracle.problem, &self.x);
        let (now, point) = (&self.newton.search.now, (&self.x[..], &self.gradient));
        self.objective = now.value + penalty;
        self.path.move_on(oracle, (blocks, penalty), point, now);
        true
    }
}
