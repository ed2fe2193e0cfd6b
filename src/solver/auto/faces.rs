//! Proximal Newton steps for a polyhedral penalty. If it is symmetric, a step takes only the entries
//! that are not zero and those that most want to move.

use std::rc::Rc;

use super::face_descent::{Basis, FaceDescent};
use super::gram::Gram;
use super::line_search::LineSearch;
use super::space::{Task, over_rows};
use super::stages::stalled;
use super::tuning::{
    COLUMNS_PER_DIRECTION, LARGEST_GRAM, LEAST_COLUMNS, LEAST_FALL, PATIENCE, PROGRESS,
};
use super::working_set::parts;
use crate::linalg::{Stall, vector};
use crate::operator::{Stored, Weighed, Weighing};
use crate::problem::Problem;
use crate::problem::loss::Fidelity;
use crate::problem::penalty::{Face, Polyhedral};
use crate::solver::{Kept, Oracle, Solver, Step};
use crate::{Error, Result};

struct Faces {
    probed: Option<Rc<Stored>>,
    x: Vec<f64>,
    objective: f64,
    search: LineSearch,
    /// The working set, and what is known of it in this weighing.
    chosen: Vec<usize>,
    weighing: Weighing,
    gram: Gram,
    basis: Basis,
    stall: Stall,
}

fn polyhedral(problem: &Problem) -> Result<&dyn Polyhedral> {
    (problem.penalty().polyhedral()).ok_or_else(|| Error::unsupported("this penalty has no faces"))
}

pub fn start(oracle: &Oracle, best: &[f64]) -> Result<Box<dyn Solver>> {
    let (problem, probed) = (oracle.problem, oracle.probed());
    let x = first_point(oracle, best)?;
    oracle.operator.add(f64::from(vector::nonzeros(&x) > 0));
    let image = oracle.referee.borrow_mut().image(problem, &x).to_vec();
    let search = LineSearch::new(oracle, parts(problem, probed.as_deref())?.1, image);
    Ok(Box::new(Faces {
        probed,
        objective: search.now.value + oracle.penalty(&x),
        x,
        chosen: Vec::new(),
        weighing: search.now.curvature.weighing.clone(),
        search,
        gram: Gram::default(),
        basis: Basis::default(),
        stall: Stall::new(PATIENCE, PROGRESS),
    }))
}

/// Each direction of the first face that the solution lacks costs a step. So where they outnumber the
/// rows, a simple point is the better start: the cold one, or where a long step from that ends.
fn first_point(oracle: &Oracle, best: &[f64]) -> Result<Vec<f64>> {
    let (problem, penalty) = (oracle.problem, polyhedral(oracle.problem)?);
    let most = oracle.rows().clamp(LEAST_COLUMNS, LARGEST_GRAM / 8);
    let is_simple =
        |x: &Vec<f64>| !x.is_empty() && Face::at(penalty, x, &|_| 1.0).directions.len() <= most;
    let mut points = [best.to_vec(), oracle.start(), problem.cold_start()].into_iter();
    if let Some(x) = points.find(is_simple) {
        return Ok(problem.made_feasible(x));
    }
    let cold = problem.cold_start();
    let mut referee = oracle.referee.borrow_mut();
    let (gradient, mut far) = (referee.exact_gradient(problem, &cold), cold.clone());
    oracle.operator.add(2.0);
    let mu = 1e3 * vector::norm_1(&cold) / vector::norm_inf(&gradient);
    vector::add_scaled(&mut far, -mu, &gradient);
    oracle.prox(&mut far, mu);
    Ok(if referee.objective(problem, &far).is_finite() {
        far
    } else {
        cold
    })
}

impl Faces {
    /// Renews the working set. What stays in it keeps its part of the Gram matrix.
    fn select(&mut self, problem: &Problem, penalty: &dyn Polyhedral, gradient: &[f64]) {
        let (x, mut is_wanted) = (&self.x, vec![!penalty.is_symmetric(); self.x.len()]);
        if penalty.is_symmetric() {
            let (support, mut balanced) = (vector::support(x), gradient.to_vec());
            let lengths = |k: usize| problem.column_norm(k);
            Face::at(penalty, x, &lengths).balance(&mut balanced, &lengths);
            let descent = penalty.descent(x, &balanced);
            let eager = (0..x.len()).filter(|&k| x[k] == 0.0 && descent[k] != 0.0);
            let eager = vector::ranked(eager, |k| -descent[k].abs());
            let room = support.len().max(LEAST_COLUMNS).min(eager.len());
            // Those that would move as one may be worth it only together.
            let least = eager[..room].last().map_or(0.0, |&k| descent[k].abs());
            let entering = eager.into_iter().take_while(|&k| descent[k].abs() >= least);
            (support.into_iter().chain(entering)).for_each(|k| is_wanted[k] = true);
        }
        let old = std::mem::take(&mut self.chosen);
        let kept =
            Vec::from_iter((0..old.len()).filter(|&i| std::mem::take(&mut is_wanted[old[i]])));
        self.chosen.extend(kept.iter().map(|&i| old[i]));
        self.chosen.extend((0..x.len()).filter(|&k| is_wanted[k]));
        if self.chosen != old {
            self.gram
                .keep(&kept[..kept.partition_point(|&i| i < self.gram.size())]);
            self.basis.clear();
        }
    }

    /// The minimum of the model on the working set, and by how much it is lower than x.
    fn solve_model(&mut self, oracle: &Oracle, gradient: &[f64]) -> Result<(Vec<f64>, f64)> {
        let (penalty, (columns, _)) = (
            polyhedral(oracle.problem)?,
            parts(oracle.problem, self.probed.as_deref())?,
        );
        let (chosen, weighed) = (&self.chosen, Weighed::new(columns, &self.weighing));
        let [mut x, mut slopes] =
            [&self.x[..], gradient].map(|whole| Vec::from_iter(chosen.iter().map(|&k| whole[k])));
        let directions = Face::at(penalty, &x, &|_| 1.0).directions.len() + LEAST_COLUMNS;
        let task = FaceDescent {
            penalty,
            basis: &mut self.basis,
            scale: self.search.now.curvature.scale,
            size: self.objective.abs(),
            x: &mut x,
            gradient: &mut slopes,
        };
        let (fall, read) =
            match chosen.len() <= LARGEST_GRAM.min(COLUMNS_PER_DIRECTION * directions) {
                true => {
                    let read = self.gram.extend(&weighed, chosen);
                    (task.run(&self.gram), read)
                }
                false => {
                    task.basis.products = 0;
                    (
                        over_rows(&weighed, chosen, task),
                        self.basis.products * columns.entries_of(chosen),
                    )
                }
            };
        (oracle.operator).add(read as f64 / columns.all_entries().max(1) as f64);
        let fall = fall.ok_or_else(|| Error::Stalled("x has too many different values".into()))?;
        penalty.tidy(&mut x);
        let mut target = vec![0.0; self.x.len()];
        chosen
            .iter()
            .zip(x)
            .for_each(|(&k, value)| target[k] = value);
        Ok((target, fall))
    }
}

impl Solver for Faces {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        let (problem, probed) = (oracle.problem, self.probed.clone());
        let (columns, loss) = parts(problem, probed.as_deref())?;
        let now = &self.search.now;
        let (gradient, _) = (oracle.referee.borrow_mut()).adjoint(problem, &self.x, &now.slopes);
        if !vector::norm_inf(&gradient).is_finite() {
            return Err(Error::data("the gradient overflows; scale the data down"));
        }
        let is_bounded = matches!(loss.fidelity(), Fidelity::Exact | Fidelity::Above);
        if !is_bounded {
            self.weighing.clone_from(&now.curvature.weighing);
            self.gram.clear();
            self.basis.clear();
        }
        self.select(problem, polyhedral(problem)?, &gradient);
        let (target, fall) = self.solve_model(oracle, &gradient)?;
        let mut moves = (oracle.referee.borrow_mut())
            .image(problem, &target)
            .to_vec();
        let read = columns.entries_of(&vector::support(&target));
        (oracle.operator).add(1.0 + read as f64 / columns.all_entries().max(1) as f64);
        if is_bounded {
            self.search.jump(oracle, loss, &moves);
            self.x = target;
        } else {
            vector::add_scaled(&mut moves, -1.0, &self.search.now.image);
            let (before, mut to) = (oracle.penalty(&self.x), target.clone());
            let rise = &mut |length: f64| {
                if length < 1.0 {
                    vector::map_pairs(&mut to, &self.x, &target, |x, end| x + length * (end - x));
                }
                oracle.penalty(&to) - (1.0 + 16.0 * f64::EPSILON) * before
            };
            if self
                .search
                .advance(oracle, loss, moves, -fall, rise)
                .is_some()
            {
                self.x = to;
            }
        }
        let objective = self.search.now.value + oracle.penalty(&self.x);
        let has_fallen = objective < self.objective - LEAST_FALL * objective.abs();
        self.objective = objective;
        match self.stall.is_reached(fall, has_fallen) {
            true => stalled(),
            false => Ok(Step::default()),
        }
    }

    fn x(&self) -> &[f64] {
        &self.x
    }

    fn kept(&self) -> Kept<'_> {
        Kept {
            objective: Some(self.objective),
            ..Kept::dual(&self.search.now.slopes)
        }
    }

    fn resume(&mut self, oracle: &Oracle) -> bool {
        self.stall = Stall::new(PATIENCE, PROGRESS);
        self.objective = self.search.now.value + oracle.penalty(&self.x);
        polyhedral(oracle.problem).is_ok() && self.objective.is_finite()
    }
}
