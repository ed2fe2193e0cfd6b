//! A loss with the best constant added to z, which takes an intercept out of the unknowns.

use std::sync::Arc;

use super::curved::{Curvature, Curved, Escape, Fidelity};
use super::{Cornered, Kinks, Loss, ProximalLoss, by_moreau};
use crate::linalg::{Scratch, root, vector};
use crate::operator::normal_equations::ROUND_OFF;
use crate::operator::{ClassMetric, Weighing};

/// Enough to cross the range of a double, and then to halve a bracket down to round-off.
const MOST_TRIALS: usize = 4000;
/// Newton's steps may crawl where the loss is straight. After this many, every other one is bolder.
const PATIENCE: usize = 16;

/// A correction of the constant whose square is a small share of the step that called for it.
const SHORT_SHIFT: f64 = 0.02;

/// The most Newton steps on the constants of classes, which no bracket can hold.
const MOST_STEPS: usize = 200;

/// f(z) = min over β of loss(z + β), for a convex loss that attains this minimum.
///
/// Its gradient sums to zero, as a dual point must, so the duality gap closes as without β.
pub struct WithIntercept {
    loss: Arc<dyn Loss>,
    scratch: Scratch,
}

impl WithIntercept {
    /// The loss must be [`Curved`] or [`Cornered`].
    pub fn new(loss: Arc<dyn Loss>) -> Self {
        let scratch = Scratch::default();
        Self { loss, scratch }
    }

    /// Calls `task` with z plus its best constant, and the gradient there.
    fn shifted<R>(&self, z: &[f64], task: impl FnOnce(&[f64], &[f64]) -> R) -> R {
        self.scratch.with(2 * z.len(), |both| {
            let (shifted, gradient) = both.split_at_mut(z.len());
            shifted.copy_from_slice(z);
            match self.loss.cornered() {
                Some(loss) => {
                    let constant = loss.best_constant(z, gradient);
                    vector::map(shifted, |z| z + constant);
                }
                None => drop(self.shift_and_expand(shifted, gradient, &mut Curvature::default())),
            }
            task(shifted, gradient)
        })
    }

    /// Newton's method on the constant, kept inside a bracket. The last correction is linear,
    /// and is any that is shorter than `longest` where the curvature changes smoothly.
    fn shift(
        &self,
        z: &mut [f64],
        slopes: &mut [f64],
        curvature: &mut Curvature,
        longest: f64,
    ) -> f64 {
        let Some(inner) = self.loss.curved() else {
            return f64::NAN;
        };
        if inner.classes().is_some() {
            return shift_classes(inner, z, slopes, curvature);
        }
        let [first, mut value] = inner.first_expansion(z, slopes, curvature);
        if first != 0.0 {
            vector::map(z, |z| z + first);
        }
        // The bracket is of the constant that is still to be added.
        let (mut below, mut above, mut reach) = (f64::NEG_INFINITY, f64::INFINITY, 2.0_f64);
        let (mut trials, mut travelled) = (0, 0.0);
        loop {
            curvature.weighing.is_centred = true;
            let rows = curvature.weighing.rows_mut(z.len());
            let (slope, total) = (vector::sum(slopes), vector::sum(rows));
            let newton = if slope == 0.0 {
                0.0
            } else {
                -slope / (curvature.scale * total)
            };
            *(if slope > 0.0 { &mut above } else { &mut below }) = 0.0;
            let is_blurred = above - below <= f64::EPSILON * z[0].abs();
            let force = vector::norm_1(slopes);
            // Between two tails a small slope may be a long step away, over which no parabola holds.
            let third_order = (slope * newton).abs() * newton.abs().min(1.0);
            let is_near = match inner.fidelity() {
                Fidelity::Exact => true,
                Fidelity::Local if newton.abs() < longest => true,
                Fidelity::Local if third_order > f64::EPSILON * (value.abs() + force) => false,
                _ => slope.abs() <= 1e-7 * force,
            };
            if is_near || is_blurred || trials == MOST_TRIALS || !value.is_finite() {
                if !newton.is_finite() {
                    return value;
                }
                vector::add_scaled(slopes, newton * curvature.scale, rows);
                let step = newton.max(below).min(above);
                vector::map(z, |z| z + step);
                return match inner.fidelity() {
                    // Here the correction may be most of the value, and would cancel.
                    Fidelity::Exact => self.loss.value(z),
                    _ => value + 0.5 * slope * step,
                };
            }
            let is_bold = trials >= PATIENCE && trials.is_multiple_of(2);
            let step = match (above - below).is_finite() {
                true if !is_bold && below < newton && newton < above => newton,
                true => below.midpoint(above),
                false if is_bold => 2.0 * travelled,
                false if inner.fidelity() == Fidelity::Above => newton,
                false => newton.clamp(-reach, reach),
            };
            (below, above, reach, trials) = (below - step, above - step, 4.0 * reach, trials + 1);
            travelled += step;
            vector::map(z, |z| z + step);
            value = inner.expand(z, slopes, curvature);
        }
    }
}

impl Loss for WithIntercept {
    fn size(&self) -> usize {
        self.loss.size()
    }

    fn value(&self, z: &[f64]) -> f64 {
        self.shifted(z, |shifted, _| self.loss.value(shifted))
    }

    fn gradient(&self, z: &[f64], out: &mut [f64]) {
        self.shifted(z, |_, gradient| out.copy_from_slice(gradient));
    }

    fn bregman(&self, to: &[f64], from: &[f64], gradient: &[f64]) -> f64 {
        self.shifted(to, |after, _| {
            self.shifted(from, |before, _| self.loss.bregman(after, before, gradient))
        })
    }

    fn conjugate(&self, u: &[f64]) -> Option<f64> {
        // At a corner, what u lacks of summing to zero is of the same order as the gap.
        let share = self.loss.cornered().map_or(1e-10, |_| ROUND_OFF);
        let is_balanced = vector::sum(u).abs() <= share * vector::norm_1(u);
        let value = self.loss.conjugate(u)?;
        Some(if is_balanced { value } else { f64::INFINITY })
    }

    fn curved(&self) -> Option<&dyn Curved> {
        self.loss.curved().map(|_| self as &dyn Curved)
    }

    fn cornered(&self) -> Option<&dyn Cornered> {
        self.loss.cornered().map(|_| self as &dyn Cornered)
    }

    fn smoothness(&self) -> Option<f64> {
        self.loss.smoothness()
    }

    fn proximal(&self) -> Option<&dyn ProximalLoss> {
        self.loss.proximal().map(|_| self as &dyn ProximalLoss)
    }
}

impl ProximalLoss for WithIntercept {
    fn prox(&self, z: &mut [f64], mu: f64) {
        by_moreau(z, mu, |u, sigma| self.conjugate_prox(u, sigma));
    }

    /// That of the loss, from u plus the constant that makes the result sum to zero.
    fn conjugate_prox(&self, u: &mut [f64], sigma: f64) {
        let Some(inner) = self.loss.proximal() else {
            return;
        };
        self.scratch.with(u.len(), |from| {
            from.copy_from_slice(u);
            let mut imbalance = |constant: f64| {
                vector::rewrite(u, [from], |_, [from]| from + constant);
                inner.conjugate_prox(u, sigma);
                let sum = vector::sum(u);
                f64::from(sum.abs() > 4.0 * f64::EPSILON * vector::norm_1(u)) * sum
            };
            // A prox moves no more than its argument, so the root is at least this far.
            let stride = imbalance(0.0).abs() / from.len() as f64;
            root::of_rising(imbalance, 0.0, stride);
        });
    }
}

impl Cornered for WithIntercept {
    fn rounded(&self, cost: f64, slopes: &[f64]) -> Arc<dyn Loss> {
        let inner = self.loss.cornered().map(|loss| loss.rounded(cost, slopes));
        Arc::new(Self::new(inner.unwrap_or_else(|| self.loss.clone())))
    }

    fn kinks(&self) -> Option<Kinks> {
        Some(Kinks {
            has_constant: true,
            ..self.loss.cornered()?.kinks()?
        })
    }

    fn room(&self, u: &[f64]) -> Weighing {
        Weighing {
            rows: self.loss.cornered().and_then(|loss| loss.room(u).rows),
            is_centred: true,
            classes: None,
        }
    }

    fn blur(&self, z: &[f64], error: &dyn Fn(f64) -> f64) -> f64 {
        let inner = self.loss.cornered();
        self.shifted(z, |z, _| inner.map_or(0.0, |loss| loss.blur(z, error)))
    }

    fn best_constant(&self, z: &[f64], slopes: &mut [f64]) -> f64 {
        self.gradient(z, slopes);
        0.0
    }

    fn own_constant(&self, z: &[f64]) -> f64 {
        let inner = self.loss.cornered();
        inner.map_or(0.0, |loss| loss.best_constant(z, &mut vec![0.0; z.len()]))
    }
}

impl Curved for WithIntercept {
    fn expand(&self, z: &[f64], slopes: &mut [f64], curvature: &mut Curvature) -> f64 {
        self.shift_and_expand(&mut z.to_vec(), slopes, curvature)
    }

    fn shift_and_expand(
        &self,
        z: &mut [f64],
        slopes: &mut [f64],
        curvature: &mut Curvature,
    ) -> f64 {
        self.shift(z, slopes, curvature, 0.0)
    }

    fn shift_once(&self, z: &mut [f64], slopes: &mut [f64], curvature: &mut Curvature) -> f64 {
        self.shift(z, slopes, curvature, SHORT_SHIFT)
    }

    fn unshifted_value(&self, z: &[f64]) -> Option<f64> {
        self.classes().map(|_| self.loss.value(z))
    }

    fn fidelity(&self) -> Fidelity {
        self.loss.curved().map_or(Fidelity::Local, Curved::fidelity)
    }

    fn classes(&self) -> Option<usize> {
        self.loss.curved()?.classes()
    }

    fn ignores_constants(&self) -> bool {
        true
    }

    fn foresee_corners(&self, z: &[f64], last: Option<[&[f64]; 2]>, rows: &mut [f64]) {
        self.loss
            .curved()
            .iter()
            .for_each(|inner| inner.foresee_corners(z, last, rows));
    }

    fn size_of_terms(&self, z: &[f64]) -> f64 {
        self.loss.curved().map_or(0.0, |loss| loss.size_of_terms(z))
    }

    fn escape(&self) -> Option<Escape> {
        self.loss.curved()?.escape()
    }
}

/// Newton's method on a constant for each class, within a reach that follows its success. The last
/// correction is linear.
fn shift_classes(
    loss: &dyn Curved,
    z: &mut [f64],
    slopes: &mut [f64],
    curvature: &mut Curvature,
) -> f64 {
    let (mut value, mut reach) = (loss.expand(z, slopes, curvature), 4.0_f64);
    curvature.weighing.is_centred = true;
    // Always from the first z, so that the round-off of the steps does not add up.
    let (first, mut constants) = (z.to_vec(), vec![0.0; loss.classes().unwrap_or(1)]);
    let mut shift = |z: &mut [f64], share: f64, by: &[f64]| {
        vector::add_scaled(&mut constants, -share, by);
        let each = z.iter_mut().zip(&first).zip(constants.iter().cycle());
        each.for_each(|((z, first), constant)| *z = first + constant);
    };
    for _ in 0..MOST_STEPS {
        let Some(metric) = ClassMetric::of(&curvature.weighing) else {
            break;
        };
        let sums = metric.sums(slopes);
        let mut newton = metric.constants_for(&sums);
        let (length, fall) = (vector::norm_inf(&newton), vector::dot(&sums, &newton));
        if !(value + length).is_finite() {
            break;
        }
        if length <= 1e-7 || (fall <= f64::EPSILON * value && length < 1e-3) {
            metric.take_pull(&newton, slopes);
            shift(z, 1.0, &newton);
            return value - 0.5 * fall;
        }
        vector::scale(&mut newton, (reach / length).min(1.0));
        let (mut share, before) = (1.0, value);
        shift(z, share, &newton);
        value = loss.expand(z, slopes, curvature);
        // A short step is sure to gain, though F may not show it.
        while value > before && share * length.min(reach) > 0.1 {
            share *= 0.5;
            shift(z, -share, &newton);
            value = loss.expand(z, slopes, curvature);
        }
        reach *= if share == 1.0 { 4.0 } else { share };
        reach = reach.clamp(1.0, 1e100);
    }
    value
}
