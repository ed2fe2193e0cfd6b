//! A step solves the problem on the blocks that are under way and those that most want to be, and
//! then takes one full gradient, which certifies the result or names the next blocks.

use std::rc::Rc;

use super::gradient::{Gradient, Place};
use super::newton::Newton;
use super::selection::{self, Goal};
use super::survey::Survey;
use crate::linalg::vector;
use crate::operator::{Columns, Stored};
use crate::problem::Problem;
use crate::problem::loss::{Curved, Fidelity};
use crate::problem::penalty::{Blocks, length};
use crate::solver::{Kept, Oracle, Solver, Step};
use crate::{Error, Result};

/// Steps without progress after which round-off is taken to have won.
const PATIENCE: u32 = 3;
/// A step solves for this share of the strongest pull that it leaves out, and for at most that
/// share of the last step's level.
const BELOW_LEFT_OUT: f64 = 0.3;
const BELOW_LAST: f64 = 0.7;
/// While the working set may still change, a step need only lower the violation by this factor.
const ROUGH: f64 = 0.03;
/// And by this, if each digit costs Newton steps with a curvature that is soon out of date.
const ROUGH_BY_NEWTON: f64 = 0.2;

pub struct WorkingSet {
    /// The columns of a matrix-free operator, once they have been read off.
    probed: Option<Rc<Stored>>,
    x: Vec<f64>,
    gradient: Gradient,
    objective: f64,
    newton: Newton,
    course: Course,
}

/// How the solve for one penalty has gone so far.
struct Course {
    /// The multiple of the norms' weights in the last step, which falls to 1.
    level: f64,
    best_objective: f64,
    best_violation: f64,
    idle_steps: u32,
}

impl Course {
    fn new() -> Self {
        let unknown = f64::INFINITY;
        Self {
            level: unknown,
            best_objective: unknown,
            best_violation: unknown,
            idle_steps: 0,
        }
    }

    fn check_progress(&mut self, objective: f64, violation: f64) -> Result<()> {
        let has_progressed = objective < self.best_objective - 1e-14 * objective.abs()
            || violation < 0.9 * self.best_violation
            || self.level > 1.0;
        self.best_objective = self.best_objective.min(objective);
        self.best_violation = self.best_violation.min(violation);
        self.idle_steps = if has_progressed {
            0
        } else {
            self.idle_steps + 1
        };
        match self.idle_steps < PATIENCE {
            true => Ok(()),
            false => Err(Error::Stalled("round-off allows no smaller gap".into())),
        }
    }
}

/// What the working set asks of a problem.
struct Parts<'a> {
    columns: Columns<'a>,
    loss: &'a dyn Curved,
    blocks: Blocks,
}

impl<'a> Parts<'a> {
    fn of(problem: &'a Problem, probed: Option<&'a Stored>) -> Result<Self> {
        let parts = || {
            Some(Self {
                columns: probed.map(Stored::view).or(problem.operator().columns())?,
                loss: problem.loss().curved()?,
                blocks: problem.penalty().blocks()?,
            })
        };
        parts()
            .ok_or_else(|| Error::unsupported("working sets need columns, a curvature and blocks"))
    }
}

impl WorkingSet {
    pub fn new(oracle: &Oracle, probed: Option<Stored>) -> Result<Self> {
        let probed = probed.map(Rc::new);
        let Parts {
            columns,
            loss,
            blocks,
        } = Parts::of(oracle.problem, probed.as_deref())?;
        let (mut x, mut image) = (oracle.start(), vec![0.0; oracle.rows()]);
        for (k, x) in x.iter_mut().enumerate().filter(|_| blocks.groups.is_none()) {
            *x = x.clamp(blocks.lower.at(k), blocks.upper.at(k));
        }
        if vector::nonzeros(&x) > 0 {
            oracle.apply(&x, &mut image);
        }
        let mut solver = Self {
            probed: probed.clone(),
            gradient: Gradient::new(x.len()),
            x,
            objective: 0.0,
            newton: Newton::new(oracle, loss, image),
            course: Course::new(),
        };
        solver.measure(oracle, columns, &blocks, Gradient::renew);
        match vector::norm_inf(&solver.gradient.values).is_finite() {
            true => Ok(solver),
            false => Err(Error::data("the gradient overflows; scale the data down")),
        }
    }

    fn measure(
        &mut self,
        oracle: &Oracle,
        columns: Columns,
        blocks: &Blocks,
        update: fn(&mut Gradient, &Oracle, Place),
    ) {
        update(
            &mut self.gradient,
            oracle,
            Place {
                columns,
                blocks,
                x: &self.x,
                dual: &self.newton.now.slopes,
            },
        );
        self.objective = self.newton.now.value + oracle.penalty(&self.x);
    }

    /// Shares the gap that is aimed at among the blocks, as a distance from optimality for each.
    fn allow(&mut self, oracle: &Oracle) {
        let now = &self.newton.now;
        let selection = &mut self.newton.subproblem.selection;
        let (aim, values) = (super::aim(oracle), selection.gather(&self.x));
        let size = self.objective.abs().max(f64::MIN_POSITIVE);
        let share = aim * size / selection.blocks.len() as f64;
        let norms: f64 = (selection.blocks.iter())
            .map(|block| block.term.l1 * length(&values[block.span.clone()]))
            .sum();
        // Scaling the dual point by 1 − ε costs ε times the norms.
        let scaling = 0.5 * aim / (norms / size).clamp(0.05, 1.0);
        let force = vector::norm(&now.slopes);
        for block in &mut selection.blocks {
            let (term, members) = (block.term, &selection.chosen[block.span.clone()]);
            let allowed = match term.upper - term.lower {
                _ if term.l2 > 0.0 => (0.2 * term.l2 * share).sqrt(),
                range if range.is_finite() => 2.0 * share / range,
                _ if term.l1 > 0.0 => scaling * term.l1,
                _ => {
                    0.1 * aim
                        * force
                        * members
                            .iter()
                            .map(|&k| oracle.problem.column_norm(k))
                            .sum::<f64>()
                }
            };
            block.allowed = allowed.max(1e-14 * term.l1).clamp(1e-150, 1e150);
        }
    }

    /// Lowers the level, and gives the goal of the step.
    fn plan(&mut self, survey: &Survey, columns: Columns, fidelity: Fidelity) -> Result<Goal> {
        let (selection, course) = (&mut self.newton.subproblem.selection, &mut self.course);
        let (values, slopes) = (
            selection.gather(&self.x),
            selection.gather(&self.gradient.values),
        );
        course.check_progress(
            self.objective,
            selection::violation(&selection.blocks, &values, &slopes),
        )?;
        // Continuation: far below the pulls that are left out, a solve would only fit their signal.
        course.level = (BELOW_LEFT_OUT * survey.left_out)
            .min(BELOW_LAST * course.level)
            .max(1.0);
        selection
            .blocks
            .iter_mut()
            .for_each(|block| block.term.l1 *= course.level);
        let violation = selection::violation(&selection.blocks, &values, &slopes);
        let share = if fidelity == Fidelity::Local {
            ROUGH_BY_NEWTON
        } else {
            ROUGH
        };
        // The gap is not met, whatever the allowances say.
        let (fine, rough) = ((0.1 * violation).min(1.0), share * violation);
        Ok(match survey.left_out > 1.0 {
            true => Goal::just(rough),
            false if survey.violators == 0 || self.newton.subproblem.is_on_a_path => {
                Goal::just(fine)
            }
            // More digits are worth as much as the gradient that they may save.
            false => Goal {
                rough: rough.max(fine),
                fine,
                spare: 2 * columns.all_entries(),
            },
        })
    }
}

impl Solver for WorkingSet {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let probed = self.probed.clone();
        let Parts {
            columns,
            loss,
            blocks,
        } = Parts::of(oracle.problem, probed.as_deref())?;
        let survey = Survey::new(oracle.problem, &blocks, &self.x, &self.gradient.values);
        let count = blocks.count(self.x.len());
        self.newton
            .subproblem
            .select(&blocks, &survey.blocks, survey.entering, count);
        self.allow(oracle);
        let goal = self.plan(&survey, columns, loss.fidelity())?;
        self.newton.run(
            oracle,
            loss,
            columns,
            goal,
            &mut self.x,
            &self.gradient.values,
        );
        let read = std::mem::take(&mut self.newton.subproblem.read);
        oracle
            .operator
            .add(read as f64 / columns.all_entries().max(1) as f64);
        self.measure(oracle, columns, &blocks, Gradient::renew);
        Ok(Step::default())
    }

    fn x(&self) -> &[f64] {
        &self.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept {
            image: Some(&self.newton.now.image),
            objective: Some(self.objective),
            dual: Some(&self.newton.now.slopes),
            gradient: Some(&self.gradient.values),
            ..Kept::default()
        }
    }

    fn resume(&mut self, oracle: &Oracle) -> bool {
        (self.course, self.newton.subproblem.is_on_a_path) = (Course::new(), true);
        let probed = self.probed.clone();
        let parts = Parts::of(oracle.problem, probed.as_deref());
        parts
            .map(|parts| self.measure(oracle, parts.columns, &parts.blocks, Gradient::settle))
            .is_ok()
    }
}
