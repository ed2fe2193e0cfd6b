//! Proximal Newton steps for a polyhedral penalty. If it is symmetric, a step takes only the entries
//! that are not zero and those that most want to move.

use std::rc::Rc;

use super::face_descent::{Basis, FaceDescent};
use super::gram::Gram;
use super::line_search::LineSearch;
use super::prox_descent::ProxDescent;
use super::space::{Task, over_rows};
use super::stages::{aim, stalled};
use super::tuning::{
    COLUMNS_PER_DIRECTION, FINE, FIRST_STIFFENING, LARGEST_GRAM, LARGEST_LOSS, LARGEST_SCORE,
    LEAST_COLUMNS, LEAST_FALL, LEAST_PASSES, MOST_GAINED, MOST_WORK, PATIENCE, PROGRESS, PROX_WORK,
    ROUGH, ROUGH_BY_FISTA, SHORT_STEP, STIFFER,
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
    /// How many directions are likely to be new.
    entering: usize,
    /// Whether x has too many directions for the active set.
    is_crowded: bool,
    /// The last step length of FISTA.
    mu: f64,
    stiffening: f64,
    /// The model's curvature is divided by this, which grows while the loss runs straight.
    boldness: f64,
    gram: Gram,
    basis: Basis,
    stall: Stall,
}

fn polyhedral(problem: &Problem) -> Result<&dyn Polyhedral> {
    (problem.penalty().polyhedral()).ok_or_else(|| Error::unsupported("this penalty has no faces"))
}

pub fn start(oracle: &Oracle, _best: &[f64]) -> Result<Box<dyn Solver>> {
    let (problem, probed) = (oracle.problem, oracle.probed());
    let x = first_point(oracle)?;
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
        entering: 0,
        is_crowded: false,
        mu: 0.0,
        stiffening: 0.0,
        boldness: 1.0,
        gram: Gram::default(),
        basis: Basis::default(),
        stall: Stall::new(PATIENCE, PROGRESS),
    }))
}

/// The start, unless it is the cold one and has many directions, each of which would cost a step. It is
/// then where a long step from there ends, if an exponential loss is not all corners there.
fn first_point(oracle: &Oracle) -> Result<Vec<f64>> {
    let (problem, x) = (oracle.problem, oracle.problem.made_feasible(oracle.start()));
    if problem.has_own_start()
        || Face::at(polyhedral(problem)?, &x, &|_| 1.0)
            .directions
            .len()
            <= LEAST_COLUMNS
    {
        return Ok(x);
    }
    let mut referee = oracle.referee.borrow_mut();
    let (gradient, mut far) = (referee.exact_gradient(problem, &x), x.clone());
    oracle.operator.add(2.0);
    let mu = 1e3 * vector::norm_1(&x) / vector::norm_inf(&gradient);
    vector::add_scaled(&mut far, -mu, &gradient);
    oracle.prox(&mut far, mu);
    let is_local = (problem.loss().curved()).is_some_and(|loss| loss.fidelity() == Fidelity::Local);
    let is_in_range = !is_local || vector::norm_inf(referee.image(problem, &far)) < LARGEST_SCORE;
    Ok(if is_in_range { far } else { x })
}

impl Faces {
    /// Renews the working set. What stays in it keeps its part of the Gram matrix.
    fn select(&mut self, problem: &Problem, penalty: &dyn Polyhedral, gradient: &[f64]) {
        let (x, mut is_wanted) = (&self.x, vec![!penalty.is_symmetric(); self.x.len()]);
        let (support, mut balanced) = (vector::support(x), gradient.to_vec());
        let lengths = |k: usize| problem.column_norm(k);
        let face = Face::at(penalty, x, &lengths);
        face.balance(&mut balanced, &lengths);
        let descent = penalty.descent(x, &balanced);
        if !penalty.is_symmetric() {
            let larger = penalty.face(x, &descent, &lengths);
            self.entering = larger
                .directions
                .len()
                .saturating_sub(face.directions.len());
        } else {
            let eager = (0..x.len()).filter(|&k| x[k] == 0.0 && descent[k] != 0.0);
            let eager = vector::ranked(eager, |k| -descent[k].abs());
            let room = support.len().max(LEAST_COLUMNS).min(eager.len());
            self.entering = room;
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

    /// Where the model is lowest on the working set, or nearly if that `is_rough`; and by how much.
    fn solve_model(
        &mut self,
        oracle: &Oracle,
        gradient: &[f64],
        is_rough: bool,
    ) -> Result<(Vec<f64>, f64)> {
        let (penalty, (columns, _)) = (
            oracle.problem.penalty(),
            parts(oracle.problem, self.probed.as_deref())?,
        );
        let (faces, scale) = (
            polyhedral(oracle.problem)?,
            self.search.now.curvature.scale / self.boldness,
        );
        let (chosen, weighed) = (&self.chosen, Weighed::new(columns, &self.weighing));
        let [mut x, mut slopes] =
            [&self.x[..], gradient].map(|whole| Vec::from_iter(chosen.iter().map(|&k| whole[k])));
        let (size, entries) = (chosen.len(), columns.entries_of(chosen));
        let directions = |x: &[f64]| Face::at(faces, x, &|_| 1.0).directions.len();
        let (mut fall, mut read, mut is_done) = (0.0, 0, false);

        // FISTA goes first for as long as the active set would take to change each direction.
        let expected = (directions(&x) + self.entering).min(oracle.rows());
        let (by_rows, by_gram) = (columns.costs(chosen, 0)[0], size * size);
        let step = by_rows.min(by_gram) + PROX_WORK * (size + 1);
        let most = (expected.saturating_pow(3).min(MOST_WORK) / step)
            .max(usize::from(self.is_crowded) * LEAST_PASSES);
        if most >= LEAST_PASSES {
            let (from, before) = (x.clone(), slopes.clone());
            let fine = FINE * aim(oracle) * vector::norm(&slopes);
            let task = ProxDescent {
                penalty,
                scale,
                x: &mut x,
                gradient: &mut slopes,
                goal: &|first| {
                    if is_rough {
                        ROUGH_BY_FISTA * first
                    } else {
                        fine.clamp(MOST_GAINED * first, ROUGH * first)
                    }
                },
                most,
                mu: &mut self.mu,
            };
            (read, is_done) = if by_gram < by_rows && size <= LARGEST_GRAM {
                (self.gram.extend(&weighed, chosen), task.run(&self.gram).1)
            } else {
                let (products, is_done) = over_rows(&weighed, chosen, task);
                (2 * products * entries, is_done)
            };
            let of_model =
                0.5 * (vector::rise(&x, &from, &before) + vector::rise(&x, &from, &slopes));
            fall = (penalty.value(&from) - penalty.value(&x) - of_model).max(0.0);
        }

        let count = directions(&x);
        self.is_crowded = count > LARGEST_GRAM;
        if !is_done && !self.is_crowded {
            self.basis.products = 0;
            let task = FaceDescent {
                penalty: faces,
                basis: &mut self.basis,
                scale,
                size: self.objective.abs(),
                x: &mut x,
                gradient: &mut slopes,
            };
            if size <= LARGEST_GRAM.min(COLUMNS_PER_DIRECTION * (count + 4)) {
                read += self.gram.extend(&weighed, chosen);
                fall += task.run(&self.gram);
            } else {
                fall += over_rows(&weighed, chosen, task);
                read += self.basis.products * entries;
            }
        }
        (oracle.operator).add(read as f64 / columns.all_entries().max(1) as f64);
        faces.tidy(&mut x);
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
            let rows = self.weighing.rows_mut(now.slopes.len());
            let more = self.stiffening * vector::norm_inf(rows);
            vector::map(rows, |row| row + more);
            self.gram.clear();
            self.basis.clear();
        }
        let stiffening = self.stiffening;
        self.select(problem, polyhedral(problem)?, &gradient);
        let is_growing = self.entering > self.chosen.len() / 16;
        let is_rough = is_growing || loss.fidelity() != Fidelity::Exact;
        let (target, fall) = self.solve_model(oracle, &gradient, is_rough)?;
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
            let length = self.search.advance(oracle, loss, moves, -fall, rise);
            self.stiffening = match length.unwrap_or(0.0) {
                1.0 if stiffening > FIRST_STIFFENING => stiffening / STIFFER,
                1.0 => 0.0,
                ..SHORT_STEP => (STIFFER * stiffening).clamp(FIRST_STIFFENING, 1.0),
                _ => stiffening,
            };
            if length.is_some() {
                self.x = to;
            }
        }
        let objective = self.search.now.value + oracle.penalty(&self.x);
        let has_fallen = objective < self.objective - LEAST_FALL * objective.abs();
        let has_gained = has_fallen || self.stiffening > stiffening;
        // A Newton step on a straight loss gains twice what it promised.
        self.boldness = match !is_bounded && has_fallen && self.objective - objective > 1.9 * fall {
            true => (STIFFER * self.boldness).min(LARGEST_LOSS),
            false => (self.boldness / STIFFER).max(1.0),
        };
        self.objective = objective;
        match self.stall.is_reached(fall, has_gained) {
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
