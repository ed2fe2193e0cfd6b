//! The judge of a point: F, a lower bound on F*, and the residual, each computed from x alone.
//!
//! It knows no solver. One may hand it a dual point as a hint, whose bound it works out for itself,
//! so a bad hint only gives a weak bound. It remembers its own last results, and a solver that
//! wants the same products may ask it for them; nothing can be put into that memory from outside.

mod dual;
mod estimates;
mod gap;
mod lower_bound;
mod point;
mod projection;
mod recession;
mod residual;
mod round_off;
mod saddle;
mod screening;
#[cfg(test)]
mod tests;

pub use dual::{Dual, Effort, has_dual};
pub use gap::Bounds;
pub use recession::{
    falls_along, lack_of_minimum, may_escape, may_lack_minimum, over_free_directions,
};
pub use residual::{Hints, Residual};

use std::cell::RefCell;
use std::ops::Range;
use std::sync::Arc;

use crate::problem::Problem;
use crate::problem::loss::Curved;
use point::Point;
use screening::Gradient;

/// It serves the problems of one operator and loss, whatever their penalties.
#[derive(Default)]
pub struct Referee {
    point: Option<Point>,
    gradient: Gradient,
    /// The last dual point on the cone, and its bound: each costs a factorisation.
    on_the_cone: Option<Dual>,
    loss_at_zero: Option<f64>,
    /// The memory of an x that cannot change for now, and whether that is known to be the last point.
    held: Option<(Range<usize>, bool)>,
}

fn memory_of(x: &[f64]) -> Range<usize> {
    x.as_ptr_range().start.addr()..x.as_ptr_range().end.addr()
}

impl Referee {
    /// One that is only asked for gaps, and so may estimate the entries of Aᵀu that no gap depends on.
    pub fn of_gaps() -> Self {
        Self {
            gradient: Gradient::screened(),
            ..Self::default()
        }
    }

    /// While `work` runs, x is compared with the last point only once: the borrow keeps it as it is.
    pub fn holding<R>(referee: &RefCell<Self>, x: &[f64], work: impl FnOnce() -> R) -> R {
        struct Release<'a>(&'a RefCell<Referee>);
        impl Drop for Release<'_> {
            fn drop(&mut self) {
                self.0.borrow_mut().held = None;
            }
        }
        let _release = Release(referee);
        referee.borrow_mut().held = Some((memory_of(x), false));
        work()
    }

    /// The number of the last point, if that is x.
    fn number_of(&mut self, x: &[f64]) -> Option<u64> {
        let point = self.point.as_ref()?;
        let is_at = match &mut self.held {
            Some((held, is_known)) if *held == memory_of(x) => {
                *is_known = *is_known || point.is_at(x);
                *is_known
            }
            _ => point.is_at(x),
        };
        is_at.then_some(point.number)
    }

    fn at(&mut self, problem: &Problem, x: &[f64]) -> &mut Point {
        let last = if self.number_of(x).is_some() {
            None
        } else {
            (self.held.iter_mut()).for_each(|(_, is_known)| *is_known = false);
            self.point.take()
        };
        self.point
            .get_or_insert_with(|| last.unwrap_or_default().moved_to(problem, x))
    }

    /// Makes the gradient Aᵀu as far as it matters at x, and gives the share of A that it read.
    fn multiply(&mut self, problem: &Problem, x: &[f64], u: &[f64]) -> f64 {
        let number = self
            .gradient
            .estimates
            .are_offered()
            .then(|| self.number_of(x));
        self.gradient
            .update(problem, Some((x, number.flatten())), u)
    }

    /// Ax.
    pub fn image(&mut self, problem: &Problem, x: &[f64]) -> &Arc<Vec<f64>> {
        &self.at(problem, x).image
    }

    /// Aᵀu, as far as it matters at x, and the share of A that was read for it.
    pub fn adjoint(&mut self, problem: &Problem, x: &[f64], u: &[f64]) -> (Arc<Vec<f64>>, f64) {
        let read = self.multiply(problem, x, u);
        (self.gradient.values().clone(), read)
    }

    /// Aᵀu with these entries exact, and the share of A that was read for it. The others may be any
    /// estimates that it has.
    pub fn exact_on(
        &mut self,
        problem: &Problem,
        u: &[f64],
        entries: &[usize],
    ) -> (Arc<Vec<f64>>, f64) {
        let read = match problem
            .operator()
            .columns()
            .filter(|_| self.gradient.is_of(u))
        {
            Some(columns) => self.gradient.make_exact(columns, entries),
            None => self.gradient.update(problem, None, u),
        };
        (self.gradient.values().clone(), read)
    }

    /// Takes as a hint that it will be asked for so many gaps.
    pub fn expect_gaps(&mut self, count: usize) {
        self.gradient.estimates.count(count as f64);
    }

    /// Takes as a hint that the loss will move Ax to `shifted`, and gives that constant.
    pub fn expect_constant(&mut self, problem: &Problem, x: &[f64], shifted: &[f64]) -> f64 {
        let point = self.at(problem, x);
        let finds_one = problem
            .loss()
            .curved()
            .is_some_and(Curved::ignores_constants);
        point.expected_constant = if finds_one {
            shifted[0] - point.image[0]
        } else {
            0.0
        };
        point.expected_constant
    }

    /// Multiplies these dual points by Aᵀ together, as it will be asked about each in turn.
    pub fn foresee(&mut self, problem: &Problem, duals: &[&[f64]]) {
        self.gradient.foresee(problem, duals);
    }

    /// ∇f(Ax).
    pub fn slopes(&mut self, problem: &Problem, x: &[f64]) -> &[f64] {
        &self.at(problem, x).slopes(problem).dual
    }

    /// F(x).
    pub fn objective(&mut self, problem: &Problem, x: &[f64]) -> f64 {
        let point = self.at(problem, x);
        point.loss(problem) + point.penalty(problem)
    }

    /// g(x).
    pub fn penalty(&mut self, problem: &Problem, x: &[f64]) -> f64 {
        self.at(problem, x).penalty(problem)
    }

    /// The constant that the loss adds to Ax, or one for each class. It is 0 unless the loss finds its own.
    pub fn constants(&mut self, problem: &Problem, x: &[f64]) -> Vec<f64> {
        if let Some(loss) = problem.loss().cornered() {
            return vec![loss.own_constant(self.image(problem, x))];
        }
        let Some(loss) = (problem.loss().curved()).filter(|loss| loss.ignores_constants()) else {
            return vec![0.0];
        };
        let (point, classes) = (self.at(problem, x), loss.classes().unwrap_or(1));
        let of_class = |class: usize| {
            let smallest = ((class..problem.rows()).step_by(classes))
                .min_by(|&a, &b| point.image[a].abs().total_cmp(&point.image[b].abs()));
            smallest.map_or(0.0, |i| point.expansion(problem).0[i] - point.image[i])
        };
        (0..classes).map(of_class).collect()
    }

    /// The closest bounds that full effort finds at x, with the dual point that proves them.
    pub fn proof(&mut self, problem: &Problem, x: &[f64], hint: Option<&[f64]>) -> (Bounds, Dual) {
        let dual = self.dual(problem, x, hint, Effort::Full);
        (self.bounds(problem, x, &dual), dual)
    }

    /// F(x), beside the bound of a dual point.
    pub fn bounds(&mut self, problem: &Problem, x: &[f64], dual: &Dual) -> Bounds {
        let round_off = Some(self.round_off(problem, x)).filter(|size| size.is_finite());
        Bounds {
            lower: match problem.can_measure(x) {
                true => dual.bound - problem.compression_error(x),
                false => f64::NEG_INFINITY,
            },
            upper: self.objective(problem, x),
            round_off: round_off.unwrap_or(0.0),
            dual_origin: problem.dual_origin,
        }
    }
}
