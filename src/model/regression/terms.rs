//! All that shapes a penalty but ρ: the layout of x, groups, weights and bounds.

use std::sync::{Arc, Mutex, OnceLock};

use super::penalties::{Grouping, PenaltyKind};
use crate::linalg::vector;
use crate::model::checks;
use crate::model::layout::Layout;
use crate::model::posed::Family;
use crate::operator;
use crate::problem::penalty::{
    Entrywise, GroupNorm, Groups, L1, L1Ball, MaxNorm, Nuclear, PerEntry, SquaredL2, total_length,
};
use crate::problem::{Penalty, Problem};
use crate::solver::{Solve, Status};
use crate::{Error, Result};

/// A weight on the norm that no gradient overcomes.
const OVERWHELMING: f64 = 1e200;

/// The penalty as the user gives it, with weights and bounds for each column of A.
#[derive(Clone)]
pub struct Shape {
    pub kind: PenaltyKind,
    pub weights: Option<Vec<f64>>,
    pub lower: Option<PerEntry>,
    pub upper: Option<PerEntry>,
}

pub struct Terms {
    kind: PenaltyKind,
    layout: Layout,
    /// Of x.
    len: usize,
    /// Those of the penalty `group`, or else the pairs of a complex x.
    groups: Option<Arc<Groups>>,
    /// Of the groups if there are any, or else of the entries.
    weights: PerEntry,
    lower: PerEntry,
    upper: PerEntry,
    largest_rho: OnceLock<f64>,
    resting_point: Mutex<Option<Vec<f64>>>,
}

impl Terms {
    /// For an x of `len` numbers, whose row j the solvers see times `scales[j]`.
    pub fn new(shape: Shape, layout: Layout, len: usize, scales: Option<&[f64]>) -> Result<Self> {
        shape.check(layout)?;
        let rows = len / layout.width();
        let of_row = match &shape.kind {
            PenaltyKind::Group(grouping) => Some(groups_of_rows(grouping, rows)?),
            _ => None,
        };
        let (count, what) = match &of_row {
            Some(of_row) => (of_row.iter().max().map_or(0, |last| last + 1), "group"),
            None => (rows, "column of A"),
        };
        let for_each_entry = |of_row: &dyn Fn(usize) -> f64| {
            PerEntry::Each(
                (0..rows * layout.columns)
                    .map(|k| of_row(k / layout.columns))
                    .collect(),
            )
        };
        let weights = shape.weights.as_deref();
        weights.map_or(Ok(()), |weights| {
            check_count("weights", weights.len(), count, what)
        })?;
        let weights = match weights {
            None => PerEntry::All(1.0),
            Some(weights) if weights.iter().all(|&weight| weight == weights[0]) => {
                weights[0].into()
            }
            Some(weights) if of_row.is_some() => weights.to_vec().into(),
            Some(weights) => for_each_entry(&|j| weights[j]),
        };
        let bound = |name, given: Option<PerEntry>, absent: f64| -> Result<PerEntry> {
            let given = given.unwrap_or(absent.into());
            check_count(name, given.size().unwrap_or(rows), rows, "column of A")?;
            Ok(match (&given, scales) {
                (&PerEntry::All(all), _) if all == 0.0 || all == absent || scales.is_none() => {
                    given
                }
                _ => for_each_entry(&|j| given.at(j) * scales.map_or(1.0, |scales| scales[j])),
            })
        };
        let lower = bound("lower", shape.lower, f64::NEG_INFINITY)?;
        let upper = bound("upper", shape.upper, f64::INFINITY)?;
        if (0..lower.size().or(upper.size()).unwrap_or(1)).any(|k| lower.at(k) > upper.at(k)) {
            return Err(Error::usage("a lower bound on x is above the upper one"));
        }
        let (of, count): (Option<Vec<usize>>, _) = match of_row {
            Some(of_row) => (
                Some((0..len).map(|k| of_row[k / layout.width()]).collect()),
                count,
            ),
            None => (
                layout.is_complex.then(|| (0..len).map(|k| k / 2).collect()),
                len / 2,
            ),
        };
        let groups = |of| Arc::new(Groups::new(of, (0..count).map(|k| weights.at(k)).collect()));
        Ok(Self {
            kind: shape.kind,
            layout,
            len,
            groups: of.map(groups),
            weights,
            lower,
            upper,
            largest_rho: OnceLock::new(),
            resting_point: Mutex::default(),
        })
    }

    pub fn penalty(&self, rho: f64) -> Result<Arc<dyn Penalty>> {
        Error::check_not_negative("ρ", rho)?;
        let cell = self.layout.cell();
        Ok(match (self.kind.shares(), &self.kind) {
            (Some((l1, l2)), _) => self.elastic_net(rho * l1, rho * l2)?,
            (_, PenaltyKind::Nuclear) => Arc::new(self.nuclear(rho)),
            (_, PenaltyKind::MaxNorm) => Arc::new(MaxNorm::new(rho, cell)),
            _ => Arc::new(L1Ball::new(rho, cell)),
        })
    }

    /// l1 times the weighted norm, plus l2‖x‖²/2, within the bounds.
    fn elastic_net(&self, l1: f64, l2: f64) -> Result<Arc<dyn Penalty>> {
        let mut bounds = self.lower.values().iter().chain(self.upper.values());
        let is_open = bounds.all(|bound| bound.is_infinite());
        Ok(match (self.groups.clone(), &self.weights) {
            (Some(groups), _) => Arc::new(GroupNorm {
                groups,
                rho: l1,
                l2,
            }),
            (_, PerEntry::All(weight)) if is_open && l2 == 0.0 => Arc::new(L1::new(l1 * weight)?),
            _ if is_open && l1 == 0.0 => Arc::new(SquaredL2::new(l2)?),
            _ => Arc::new(Entrywise {
                l1,
                l2,
                weights: self.weights.clone(),
                ..Entrywise::between(self.lower.clone(), self.upper.clone())
            }),
        })
    }

    /// Row after row, X is the column-major Xᵀ, which has the same singular values.
    fn nuclear(&self, rho: f64) -> Nuclear {
        let rows = self.layout.columns;
        Nuclear {
            rho,
            rows,
            cols: self.len / rows,
        }
    }

    /// The point within the bounds that is nearest to x.
    pub fn within_bounds(&self, mut x: Vec<f64>) -> Vec<f64> {
        for (k, x) in x.iter_mut().enumerate() {
            *x = x.clamp(self.lower.at(k), self.upper.at(k));
        }
        x
    }

    /// What is worth telling of a solution.
    pub fn fact(&self, x: &[f64]) -> Option<(&'static str, f64)> {
        match self.kind {
            PenaltyKind::Group(_) => Some(("groups", self.groups.as_ref()?.nonzeros(x) as f64)),
            PenaltyKind::Nuclear => {
                Some(("rank", checks::rank(&self.nuclear(1.0).singular_values(x))))
            }
            _ => None,
        }
    }

    /// The dual of the weighted norm at a gradient, over what it penalises, less the pulls that a
    /// bound of 0 stops.
    fn largest_pull(&self, gradient: &[f64]) -> f64 {
        if let Some(groups) = &self.groups {
            return groups.dual_norm(gradient);
        }
        let pull = |(k, &slope): (usize, &f64)| {
            let bound = if slope > 0.0 {
                &self.lower
            } else {
                &self.upper
            };
            match self.weights.at(k) {
                weight if weight == 0.0 || bound.at(k) == 0.0 => 0.0,
                weight => slope / weight,
            }
        };
        vector::norm_inf(&gradient.iter().enumerate().map(pull).collect::<Vec<_>>())
    }

    /// The gradient where the entries that the norm leaves free are fitted, and the rest are zero.
    fn resting_gradient(&self, problem: &Problem, l2: f64) -> Result<Vec<f64>> {
        let mut image = vec![0.0; problem.rows()];
        if self.weights.values().contains(&0.0) {
            let pinned = problem.with_penalty(self.elastic_net(OVERWHELMING, l2)?);
            let start = self.within_bounds(vec![0.0; self.len]);
            let solution = Solve::new()
                .tolerance(1e-14)
                .run(&pinned.starting_at(&start)?)?;
            if solution.status == Status::NoMinimum {
                return Err(Error::data(format!(
                    "no ρ gives a minimum: {}",
                    solution.message.unwrap_or_default()
                )));
            }
            image = operator::image_of(problem.operator(), &solution.x);
            if let Ok(mut known) = self.resting_point.lock() {
                *known = Some(solution.x);
            }
        }
        let (mut dual, mut gradient) = (vec![0.0; image.len()], vec![0.0; self.len]);
        problem.loss().gradient(&image, &mut dual);
        // Where the free entries fit exactly, what is left of the gradient is round-off.
        if self.weights.values().contains(&0.0)
            && problem.loss().value(&image).abs() <= problem.round_off(&image, &dual)
        {
            dual.fill(0.0);
        }
        problem.operator().adjoint(&dual, &mut gradient);
        match vector::norm_inf(&gradient).is_finite() {
            true => Ok(gradient),
            false => Err(Error::data(
                "A holds NaN or Inf, or numbers whose products overflow",
            )),
        }
    }

    fn find_largest_rho(&self, problem: &Problem) -> Result<f64> {
        let can_rest = |k: usize| {
            self.weights.at(k) == 0.0 || (self.lower.at(k)..=self.upper.at(k)).contains(&0.0)
        };
        let gradient = |l2| self.resting_gradient(problem, l2);
        match (&self.kind, self.kind.shares()) {
            (PenaltyKind::Nuclear, _) => Ok(self.nuclear(1.0).singular_values(&gradient(0.0)?)[0]),
            (PenaltyKind::MaxNorm, _) => Ok(total_length(&gradient(0.0)?, self.layout.cell())),
            (_, Some((l1, l2)))
                if l1 > 0.0 && (self.groups.is_some() || (0..self.len).all(can_rest)) =>
            {
                let pull = |rho: f64| Ok(self.largest_pull(&gradient(rho * l2)?) / l1);
                match l2 > 0.0 && self.weights.values().contains(&0.0) {
                    true => fixed_point(pull),
                    false => pull(0.0),
                }
            }
            _ => Err(Error::usage(format!(
                "no ρ of the penalty `{}` gives x = 0 here; give `rho`, or `rhos` for a path",
                self.kind.name()
            ))),
        }
    }
}

/// A ρ with pull(ρ) = ρ, for a bounded `pull`, by bisection. The ridge of an elastic net acts on
/// the entries of weight 0 too, so the pull on the others depends on ρ.
fn fixed_point(pull: impl Fn(f64) -> Result<f64>) -> Result<f64> {
    let (mut low, mut high) = (0.0, pull(0.0)?.max(pull(OVERWHELMING.sqrt())?));
    while pull(high)? > high {
        (low, high) = (high, 2.0 * high + f64::MIN_POSITIVE);
    }
    for _ in 0..40 {
        let middle = low.midpoint(high);
        if pull(middle)? > middle {
            low = middle
        } else {
            high = middle
        }
    }
    Ok(high)
}

impl Family for Terms {
    fn at(&self, problem: &Problem, rho: f64) -> Result<Problem> {
        Ok(problem.with_penalty(self.penalty(rho)?))
    }

    fn resting_point(&self) -> Option<Vec<f64>> {
        self.resting_point.lock().ok()?.clone()
    }

    fn largest_rho(&self, problem: &Problem) -> Result<f64> {
        match self.largest_rho.get() {
            Some(&known) => Ok(known),
            None => self
                .find_largest_rho(problem)
                .map(|rho| *self.largest_rho.get_or_init(|| rho)),
        }
    }
}

impl Shape {
    fn check(&self, layout: Layout) -> Result<()> {
        let given = [
            ("weights", self.weights.is_some()),
            ("lower", self.lower.is_some()),
            ("upper", self.upper.is_some()),
        ];
        for (setting, is_given) in given {
            let by = format!("the penalty `{}`", self.kind.name());
            Error::refuse_unused(setting, is_given && !self.kind.takes(setting), &by)?;
        }
        let is_nuclear = self.kind == PenaltyKind::Nuclear;
        if layout.is_complex && (self.lower.is_some() || self.upper.is_some() || is_nuclear) {
            return Err(Error::data(
                "the data are complex, but bounds and the nuclear norm need a real x",
            ));
        }
        if is_nuclear && layout.columns == 1 {
            return Err(Error::data(
                "the nuclear norm needs a matrix x, and so a b of several columns",
            ));
        }
        if let Some(share) = self
            .kind
            .l1_ratio()
            .filter(|share| !(0.0..=1.0).contains(share))
        {
            return Err(Error::usage(format!(
                "`l1_ratio` must lie from 0 to 1, not {share}"
            )));
        }
        let is_unmet = |bound: &Option<PerEntry>, wrong_end: f64| {
            let mut values = bound.iter().flat_map(PerEntry::values);
            values.any(|&value| value.is_nan() || value == wrong_end)
        };
        if is_unmet(&self.lower, f64::INFINITY) || is_unmet(&self.upper, f64::NEG_INFINITY) {
            return Err(Error::usage(
                "a bound must be finite, or infinite where there is none",
            ));
        }
        checks::check_weights(self.weights.as_deref().unwrap_or_default())
    }
}

fn check_count(setting: &str, given: usize, needed: usize, what: &str) -> Result<()> {
    match given == needed {
        true => Ok(()),
        false => Err(Error::usage(format!(
            "`{setting}` holds {given} numbers, but must be {needed} numbers, one for each {what}"
        ))),
    }
}

/// The group of each row of X, numbered from 0 in the order of their labels.
fn groups_of_rows(grouping: &Grouping, rows: usize) -> Result<Vec<usize>> {
    match grouping {
        &Grouping::Size(size) if size > 0 && rows.is_multiple_of(size) => {
            Ok((0..rows).map(|row| row / size).collect())
        }
        Grouping::Size(size) => Err(Error::usage(format!(
            "the {rows} columns of A do not fall into groups of {size}; give `groups` a label for each"
        ))),
        Grouping::Labels(labels) => {
            check_count("groups", labels.len(), rows, "column of A")?;
            let labels: Vec<f64> = labels.iter().map(|&label| label as f64).collect();
            Ok(checks::numbered(&labels))
        }
    }
}
