//! What the referee has found out about its last x.

use std::borrow::Cow;
use std::sync::Arc;

use crate::linalg::vector;
use crate::operator::ClassMetric;
use crate::problem::Problem;
use crate::problem::loss::{Curvature, Curved, Fidelity};
use crate::problem::penalty::blocks::{Blocks, Terms};

/// An x is handled by its support if no more than one entry in so many is in that.
const FEW: usize = 4;

/// The last x, and what has been found out about it.
#[derive(Default)]
pub struct Point {
    /// How many came before it.
    pub number: u64,
    x: Arc<Vec<f64>>,
    /// The entries that are not zero, if they are few.
    support: Option<Vec<usize>>,
    pub image: Arc<Vec<f64>>,
    loss: Option<f64>,
    /// The last penalty in blocks, and its value.
    penalty: Option<(Arc<dyn Terms>, f64)>,
    pub round_off: Option<f64>,
    /// Where the search for the loss's constant may begin.
    pub expected_constant: f64,
    slopes: Option<Slopes>,
    /// Those of an earlier point, kept for their memory: fresh pages are slow on tall data.
    spare: Option<Slopes>,
}

/// The loss to second order.
#[derive(Default)]
pub struct Slopes {
    /// Ax plus the constant that the loss finds for itself, if it finds one.
    shifted: Option<Vec<f64>>,
    /// ∇f there, or else at Ax.
    pub dual: Vec<f64>,
    pub curvature: Option<Curvature>,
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
    pub fn is_at(&self, x: &[f64]) -> bool {
        match self.support.as_ref().filter(|_| x.len() == self.x.len()) {
            Some(own) => own.iter().all(|&k| x[k] == self.x[k]) && vector::nonzeros(x) == own.len(),
            None => vector::are_equal(&self.x, x),
        }
    }

    /// Nothing of the old point is kept but its memory.
    pub fn moved_to(self, problem: &Problem, to: &[f64]) -> Self {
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

    pub fn loss(&mut self, problem: &Problem) -> f64 {
        if problem.loss().curved().is_some_and(is_best_expanded) {
            self.slopes(problem);
        }
        *self
            .loss
            .get_or_insert_with(|| problem.loss().value(&self.image))
    }

    pub fn penalty(&mut self, problem: &Problem) -> f64 {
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
    pub fn expansion(&mut self, problem: &Problem) -> (&[f64], &Slopes) {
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

    pub fn slopes(&mut self, problem: &Problem) -> &Slopes {
        self.expansion(problem).1
    }

    /// The expansion, with the scores of classes taken from the largest of their row. What they have
    /// in common is no part of the loss, so however large it is, it excuses no round-off.
    pub fn essential(&mut self, problem: &Problem) -> (Cow<'_, [f64]>, &Slopes) {
        let (z, slopes) = self.expansion(problem);
        let Some(classes) = problem.loss().curved().and_then(Curved::classes) else {
            return (z.into(), slopes);
        };
        let below_top = z.chunks(classes).flat_map(|row| {
            let top = row[vector::place_of_largest(row)];
            row.iter().map(move |z| z - top)
        });
        (below_top.collect(), slopes)
    }

    /// Σ term(hᵢ, zᵢ), over the curvature h of each row.
    pub fn sum_by_curvature(&mut self, problem: &Problem, term: impl Fn(f64, f64) -> f64) -> f64 {
        let (z, slopes) = self.essential(problem);
        let z = &z[..];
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
