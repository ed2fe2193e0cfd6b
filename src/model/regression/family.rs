//! A regression's penalty at every ρ, and the ρ at which its path begins.

use std::sync::{Arc, Mutex, OnceLock};

use crate::linalg::vector;
use crate::model::posed::Family;
use crate::operator;
use crate::problem::loss::{Curvature, Fidelity};
use crate::problem::penalty::PerEntry;
use crate::problem::penalty::entry::{PenaltyEntry, Structure};
use crate::problem::{Penalty, Problem};
use crate::referee::Referee;
use crate::solver::{Solve, Status};
use crate::{Error, Result};

/// A threshold that no gradient overcomes.
const OVERWHELMING: f64 = 1e200;
/// A ridge's path runs from this multiple of the trace of the Hessian to this one of its least diagonal entry.
const RIDGE_SPAN: [f64; 2] = [100.0, 1e-3];

pub struct Penalties {
    pub entry: &'static PenaltyEntry,
    pub structure: Structure,
    largest_rho: OnceLock<f64>,
    null_model: Mutex<Option<Vec<f64>>>,
}

impl Penalties {
    pub fn new(entry: &'static PenaltyEntry, structure: Structure) -> Self {
        Self {
            entry,
            structure,
            largest_rho: OnceLock::new(),
            null_model: Mutex::default(),
        }
    }

    pub fn penalty(&self, rho: f64) -> Result<Arc<dyn Penalty>> {
        Error::check_not_negative("ρ", rho)?;
        (self.entry.build)(&self.structure, rho)
    }

    fn has_ridge(&self) -> Result<bool> {
        Ok(self.penalty(1.0)?.strong_convexity() > 0.0)
    }

    /// If the penalty is a ridge and no more: a ρ at which it all but outweighs the loss in every
    /// direction, and one at which it has ceased to matter to any column.
    pub fn span_of_ridge(&self, problem: &Problem) -> Option<[f64; 2]> {
        let blocks = self.penalty(1.0).ok()?.blocks()?;
        if blocks.strength > 0.0 || blocks.ridge == 0.0 {
            return None;
        }
        let image = operator::image_of(problem.operator(), &problem.cold_start());
        let mut slopes = image.clone();
        problem.loss().gradient(&image, &mut slopes);
        let mut curvature = Curvature::default();
        match (problem.loss().curved()).filter(|loss| loss.fidelity() != Fidelity::Piecewise) {
            Some(loss) => drop(loss.expand(&image, &mut slopes, &mut curvature)),
            // A loss that is straight there counts as the parabola with its value and its slopes.
            None => {
                curvature.scale =
                    vector::norm_squared(&slopes) / (2.0 * problem.loss().value(&image))
            }
        }
        let rows = curvature.weighing.rows.as_deref();
        let mean = curvature.scale * rows.map_or(1.0, |rows| vector::sum(rows) / rows.len() as f64);
        let lengths = problem
            .column_norms()
            .iter()
            .filter(|&&length| length > 0.0);
        let least = lengths.fold(f64::INFINITY, |least, length| least.min(length * length));
        let trace = vector::norm_squared(problem.column_norms());
        Some([RIDGE_SPAN[0] * mean * trace, RIDGE_SPAN[1] * mean * least])
            .filter(|span| span.iter().all(|rho| rho.is_normal()))
    }

    /// The penalty at ρ, with every weight that is not 0 made overwhelming.
    fn pinning(&self, rho: f64) -> Result<Arc<dyn Penalty>> {
        let (mut pinned, scale) = (self.structure.clone(), if rho > 0.0 { rho } else { 1.0 });
        let pin = |weight: f64| f64::from(weight > 0.0) * (OVERWHELMING / scale).min(f64::MAX);
        pinned.groups = pinned.groups.map(|groups| groups.reweighed(pin).into());
        pinned.weights = match &pinned.weights {
            PerEntry::Each(weights) => {
                PerEntry::Each(weights.iter().map(|&weight| pin(weight)).collect())
            }
            &PerEntry::All(weight) => pin(weight).into(),
        };
        if rho == 0.0 && self.has_ridge()? {
            pinned.l1_ratio = 1.0;
        }
        (self.entry.build)(&pinned, scale)
    }

    /// The gradient at the null model: the entries of weight 0 are fitted, and the rest are zero.
    fn null_gradient(&self, problem: &Problem, rho: f64) -> Result<Vec<f64>> {
        let (mut image, mut is_exact_fit) = (vec![0.0; problem.rows()], false);
        let mut at_corners = None;
        if (self.entry.spares_some)(&self.structure) {
            let pinned = problem
                .with_penalty(self.pinning(rho)?)
                .starting_at(&problem.cold_start())?;
            let solution = Solve::new().tolerance(1e-14).run(&pinned)?;
            if solution.status == Status::NoMinimum {
                let cause = solution.message.unwrap_or_default();
                return Err(Error::data(format!("no ρ gives a minimum: {cause}")));
            }
            image = solution.image.to_vec();
            // Of the subgradients there, this is one that balances the fitted entries.
            at_corners = problem.loss().cornered().map(|_| solution.dual.to_vec());
            is_exact_fit = problem.loss().value(&image).abs()
                <= Referee::default().round_off(problem, &solution.x);
            if let Ok(mut known) = self.null_model.lock() {
                *known = Some(solution.x);
            }
        }
        let (mut dual, mut gradient) = (vec![0.0; image.len()], vec![0.0; problem.cols()]);
        // What an exact fit leaves of the gradient is round-off.
        match at_corners.filter(|balanced| balanced.len() == dual.len()) {
            _ if is_exact_fit => {}
            Some(balanced) => dual = balanced,
            None => problem.loss().gradient(&image, &mut dual),
        }
        problem.operator().adjoint(&dual, &mut gradient);
        if !problem.can_measure(&gradient) {
            problem.check_sizes()?;
            Error::check_size("the gradient", vector::norm_inf(&gradient))?;
        }
        Ok(gradient)
    }

    fn find_largest_rho(&self, problem: &Problem) -> Result<f64> {
        let (of, measure) = (&self.structure, self.entry.largest_rho);
        if measure(of, &vec![0.0; of.len]).is_nan() {
            return Err(Error::usage(format!(
                "no ρ of the penalty `{}` gives x = 0 here; give `rho`, or `rhos` for a path",
                self.entry.name
            )));
        }
        let needed = |rho: f64| Ok(measure(of, &self.null_gradient(problem, rho)?));
        match (self.entry.spares_some)(of) && self.has_ridge()? {
            true => fixed_point(needed),
            false => needed(0.0),
        }
    }
}

/// A ρ with needed(ρ) = ρ, for a bounded `needed`, by bisection. The ridge of an elastic net acts on
/// the entries of weight 0 too, so the gradient of the others depends on ρ.
fn fixed_point(needed: impl Fn(f64) -> Result<f64>) -> Result<f64> {
    let (mut low, mut high) = (0.0, needed(0.0)?.max(needed(OVERWHELMING.sqrt())?));
    while needed(high)? > high {
        (low, high) = (high, 2.0 * high + f64::MIN_POSITIVE);
    }
    for _ in 0..40 {
        let middle = low.midpoint(high);
        if needed(middle)? > middle {
            low = middle
        } else {
            high = middle
        }
    }
    Ok(high)
}

impl Family for Penalties {
    fn at(&self, problem: &Problem, rho: f64) -> Result<Problem> {
        Ok(problem.with_penalty(self.penalty(rho)?))
    }

    fn first_rho(&self, problem: &Problem) -> Result<f64> {
        (self.span_of_ridge(problem))
            .map_or_else(|| self.largest_rho(problem), |[first, _]| Ok(first))
    }

    fn is_constraint(&self) -> bool {
        self.entry.is_constraint
    }

    fn null_model(&self) -> Option<Vec<f64>> {
        self.null_model.lock().ok()?.clone()
    }

    fn largest_rho(&self, problem: &Problem) -> Result<f64> {
        match self.largest_rho.get() {
            Some(&known) => Ok(known),
            None => {
                (self.find_largest_rho(problem)).map(|rho| *self.largest_rho.get_or_init(|| rho))
            }
        }
    }
}
