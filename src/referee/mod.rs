//! The judge of a point: F, a lower bound on F*, and the residual, each computed from x alone.
//!
//! It knows no solver. One may hand it a dual point as a hint, whose bound it works out for itself,
//! so a bad hint only gives a weak bound. It remembers its own last results, and a solver that
//! wants the same products may ask it for them; nothing can be put into that memory from outside.

mod dual;
mod gap;
mod lower_bound;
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

use crate::linalg::vector;
use crate::operator::ClassMetric;
use crate::problem::Problem;
use crate::problem::loss::{Curvature, Curved, Fidelity};
use crate::problem::penalty::{Blocks, Terms};
use screening::Gradient;

/// An x is handled by its support if no more than one entry in so many is in that.
const FEW: usize = 4;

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

/// The last x, and what has been found out about it.
#[derive(Default)]
struct Point {
    /// How many came before it.
    number: u64,
    x: Arc<Vec<f64>>,
    /// The entries that are not zero, if they are few.
    support: Option<Vec<usize>>,
    image: Arc<Vec<f64>>,
    loss: Option<f64>,
    /// The last penalty in blocks, and its value.
    penalty: Option<(Arc<dyn Terms>, f64)>,
    round_off: Option<f64>,
    /// Where the search for the loss's constant may begin.
    expected_constant: f64,
    slopes: Option<Slopes>,
    /// Those of an earlier point, kept for their memory: fresh pages are slow on tall data.
    spare: Option<Slopes>,
}

/// The loss to second order.
#[derive(Default)]
struct Slopes {
    /// Ax plus the constant that the loss finds for itself, if it finds one.
    shifted: Option<Vec<f64>>,
    /// ∇f there, or else at Ax.
    dual: Vec<f64>,
    curvature: Option<Curvature>,
}

/// An empty vector in place of `shared`: in its memory, unless someone else still reads that.
fn emptied(shared: &mut Arc<Vec<f64>>) -> &mut Vec<f64> {
    if Arc::strong_count(shared) > 1 {
        *shared = Arc::default();
    }
    let own = Arc::make_mut(shared);
    own.clear();
    own
}

fn memory_of(x: &[f64]) -> Range<usize> {
    x.as_ptr_range().start.addr()..x.as_ptr_range().end.addr()
}

/// Whether the value costs about what the whole expansion does, which a verdict needs anyway.
fn is_best_expanded(loss: &dyn Curved) -> bool {
    loss.ignores_constants() || loss.fidelity() == Fidelity::Local
}

/// The loss at Ax plus its best constant. One that is `expected` is used only if it proves to be that
/// constant, as a wrong one might round Ax away.
fn expand_with_constant(
    loss: &dyn Curved,
    (image, expected): (&[f64], f64),
    shifted: &mut Vec<f64>,
    dual: &mut [f64],
    curvature: &mut Curvature,
) -> f64 {
    if expected != 0.0 && loss.fidelity() == Fidelity::Local && loss.classes().is_none() {
        shifted.resize(image.len(), 0.0);
        vector::update(shifted, image, |_, z| z + expected);
        let first = shifted[0];
        let value = loss.shift_and_expand(shifted, dual, curvature);
        if (shifted[0] - first).abs() <= 1e-9 && first.abs() < 1e3 {
            return value;
        }
    }
    vector::copy(shifted, image);
    // The search for the constant ends on an extrapolated value.
    loss.shift_and_expand(shifted, dual, curvature);
    loss.shift_and_expand(shifted, dual, curvature)
}

impl Point {
    fn is_at(&self, x: &[f64]) -> bool {
        match self.support.as_ref().filter(|_| x.len() == self.x.len()) {
            Some(own) => own.iter().all(|&k| x[k] == self.x[k]) && vector::nonzeros(x) == own.len(),
            None => vector::are_equal(&self.x, x),
        }
    }

    /// Nothing of the old point is kept but its memory.
    fn moved_to(self, problem: &Problem, to: &[f64]) -> Self {
        let (a, mut x, mut image) = (problem.operator(), self.x, self.image);
        let support = (FEW * vector::nonzeros(to) <= to.len()).then(|| vector::support(to));
        match (&self.support, &support, Arc::get_mut(&mut x)) {
            (Some(old), Some(new), Some(x)) if x.len() == to.len() => {
                old.iter().for_each(|&k| x[k] = 0.0);
                new.iter().for_each(|&k| x[k] = to[k]);
            }
            _ => to.clone_into(emptied(&mut x)),
        }
        if a.is_identity() {
            image = x.clone();
        } else {
            let image = emptied(&mut image);
            image.resize(a.rows(), 0.0);
            match (&support, a.columns().filter(|columns| columns.lanes() == 1)) {
                (Some(support), _) if support.is_empty() => {}
                (Some(support), Some(columns)) => columns.add_on(support, to, image),
                _ => a.apply(to, image),
            }
        }
        Self {
            number: self.number + 1,
            x,
            support,
            image,
            loss: None,
            penalty: None,
            round_off: None,
            expected_constant: 0.0,
            slopes: None,
            spare: self.slopes.or(self.spare),
        }
    }

    fn loss(&mut self, problem: &Problem) -> f64 {
        if problem.loss().curved().is_some_and(is_best_expanded) {
            self.slopes(problem);
        }
        *self
            .loss
            .get_or_insert_with(|| problem.loss().value(&self.image))
    }

    fn penalty(&mut self, problem: &Problem) -> f64 {
        let value = || problem.penalty().value(&self.x);
        let Some(Blocks { terms, .. }) = problem.blocks() else {
            return value();
        };
        self.penalty
            .take_if(|(known, _)| !Arc::ptr_eq(known, terms));
        self.penalty
            .get_or_insert_with(|| (terms.clone(), value()))
            .1
    }

    /// Where the loss is expanded, and its slopes there.
    fn expansion(&mut self, problem: &Problem) -> (&[f64], &Slopes) {
        let slopes = self.slopes.get_or_insert_with(|| {
            let mut slopes = self.spare.take().unwrap_or_default();
            let Slopes {
                shifted,
                dual,
                curvature,
            } = &mut slopes;
            dual.resize(self.image.len(), 0.0);
            let Some(loss) = problem.loss().curved() else {
                problem.loss().gradient(&self.image, dual);
                return slopes;
            };
            let curvature = curvature.get_or_insert_default();
            let value = if loss.ignores_constants() {
                let shifted = shifted.get_or_insert_default();
                let from = (&self.image[..], self.expected_constant);
                expand_with_constant(loss, from, shifted, dual, curvature)
            } else {
                loss.expand(&self.image, dual, curvature)
            };
            if is_best_expanded(loss) {
                self.loss = Some(value);
            }
            slopes
        });
        (slopes.shifted.as_deref().unwrap_or(&self.image), slopes)
    }

    fn slopes(&mut self, problem: &Problem) -> &Slopes {
        self.expansion(problem).1
    }

    /// Σ term(hᵢ, zᵢ), over the curvature h of each row.
    fn sum_by_curvature(&mut self, problem: &Problem, term: impl Fn(f64, f64) -> f64) -> f64 {
        let (z, slopes) = self.expansion(problem);
        let Some(Curvature { scale, weighing }) = &slopes.curvature else {
            return 0.0;
        };
        let of_classes = ClassMetric::of(weighing).map(|metric| metric.diagonals());
        match of_classes.as_ref().or(weighing.rows.as_ref()) {
            Some(rows) => vector::sum_pairs(rows, z, |row, z| term(scale * row, z)),
            None => vector::sum_over([z], |[z]| term(*scale, z)),
        }
    }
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
        let number = self.gradient.may_estimate().then(|| self.number_of(x));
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

    /// Takes as a hint that it will be asked for many gaps.
    pub fn expect_many(&mut self) {
        self.gradient.expect_many();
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
