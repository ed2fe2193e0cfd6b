//! Sparse inverse covariance selection.

use std::sync::Arc;
use std::time::Instant;

use super::answer::{Point, Translation};
use super::checks::{self, check_room, check_symmetric, real_dense, real_of_shape};
use super::posed::Family;
use super::{Answer, Defaults, Fit, Model, Posed};
use crate::linalg::gemm::{self, View};
use crate::linalg::{Array, DenseMatrix, Matrix, symmetric, vector};
use crate::operator::Identity;
use crate::problem::loss::LogDet;
use crate::problem::penalty::{Entrywise, L1};
use crate::problem::{Penalty, Problem};
use crate::solver::stopping::Rule;
use crate::solver::{Solve, Status};
use crate::text::short;
use crate::{Error, Result};

/// min −log det X + ⟨S, X⟩ + ρ Σ wᵢⱼ|Xᵢⱼ|: a sparse inverse of a covariance matrix S.
///
/// Its variable is `X`, and its fact `edges` counts the pairs that X joins.
///
/// ```
/// use proxbench::{Covariance, Model};
///
/// let s = ndarray::array![[1.0, 0.8, 0.1], [0.8, 1.0, 0.1], [0.1, 0.1, 1.0]];
/// let fit = Covariance::new(&s, 0.2).free_diagonal(true).solve()?;
/// assert_eq!(fit.fact("edges"), Some(1.0));
/// # Ok::<(), proxbench::Error>(())
/// ```
#[derive(Clone)]
pub struct Covariance {
    data: Array,
    is_table: bool,
    rho: f64,
    weights: Option<Array>,
    free_diagonal: bool,
    standardize: bool,
    pub(crate) names: Option<Vec<String>>,
}

impl Covariance {
    /// Takes a symmetric S, and ρ > 0.
    pub fn new(s: impl Into<Array>, rho: f64) -> Self {
        Self {
            data: s.into(),
            is_table: false,
            rho,
            weights: None,
            free_diagonal: false,
            standardize: false,
            names: None,
        }
    }

    /// Takes an observation in each row. S is their covariance, divided by the number of rows.
    pub fn of_observations(table: impl Into<Array>, rho: f64) -> Self {
        Self {
            is_table: true,
            ..Self::new(table, rho)
        }
    }

    /// A symmetric matrix of weights ≥ 0; all are 1 by default.
    pub fn weights(self, weights: impl Into<Array>) -> Self {
        Self {
            weights: Some(weights.into()),
            ..self
        }
    }

    /// Leaves the diagonal of X unpenalised.
    pub fn free_diagonal(self, free_diagonal: bool) -> Self {
        Self {
            free_diagonal,
            ..self
        }
    }

    /// Solves for the correlations, and gives X in the units of the data.
    pub fn standardize(self, standardize: bool) -> Self {
        Self {
            standardize,
            ..self
        }
    }

    /// The fit at each of these values of ρ.
    pub fn path(self, rhos: Vec<f64>) -> Result<Vec<Fit>> {
        self.pose()?.path(rhos.into(), &Solve::new())
    }
}

/// The covariance of the columns, divided by the number of rows. A constant has variance exactly 0.
pub fn of_observations(mut table: DenseMatrix) -> DenseMatrix {
    let count = table.rows() as f64;
    for j in 0..table.cols() {
        let column = table.column_mut(j);
        let mean = vector::sum(column) / count;
        match checks::is_constant(column) {
            true => column.fill(0.0),
            false => vector::map(column, |value| (value - mean) / count.sqrt()),
        }
    }
    gemm::multiply(View::of(&table).t(), View::of(&table))
}

/// Divides each entry (i, j) by scales[i]·scales[j].
pub fn divided(mut matrix: DenseMatrix, scales: &[f64]) -> DenseMatrix {
    for (j, &own) in scales.iter().enumerate() {
        vector::update(matrix.column_mut(j), scales, |entry, other| {
            entry / (other * own)
        });
    }
    matrix
}

/// The standard deviation of each variable, or 1 for a constant one.
pub fn deviations(s: &DenseMatrix) -> Vec<f64> {
    let variances = (0..s.rows()).map(|i| s.get(i, i));
    variances
        .map(|variance| if variance > 0.0 { variance.sqrt() } else { 1.0 })
        .collect()
}

/// The weight of each entry of X, unless all are 1.
struct Weights {
    entries: Option<DenseMatrix>,
    /// The largest |Sᵢⱼ|/wᵢⱼ off the diagonal, above which X is diagonal.
    largest_rho: f64,
}

impl Weights {
    fn new(s: &DenseMatrix, given: Option<Array>, free_diagonal: bool) -> Result<Self> {
        let side = s.rows();
        let mut entries = given
            .map(|given| checked_weights(given, side))
            .transpose()?;
        if free_diagonal {
            let entries =
                entries.get_or_insert_with(|| DenseMatrix::from_fn(side, side, |_, _| 1.0));
            entries
                .values_mut()
                .iter_mut()
                .step_by(side + 1)
                .for_each(|weight| *weight = 0.0);
        }
        entries.take_if(|entries| entries.values().iter().all(|&weight| weight == 1.0));
        let mut weights = Self {
            entries,
            largest_rho: 0.0,
        };
        let pairs = (0..side).flat_map(|j| (0..j).map(move |i| (i, j)));
        let pulls = pairs.map(|(i, j)| s.get(i, j).abs() / weights.at(i, j));
        weights.largest_rho = pulls.filter(|pull| pull.is_finite()).fold(0.0, f64::max);
        Ok(weights)
    }

    fn at(&self, i: usize, j: usize) -> f64 {
        self.entries
            .as_ref()
            .map_or(1.0, |entries| entries.get(i, j))
    }

    fn penalty(&self, rho: f64) -> Result<Arc<dyn Penalty>> {
        Error::check_positive("ρ", rho)?;
        Ok(match &self.entries {
            None => Arc::new(L1::new(rho)?),
            Some(entries) => Arc::new(Entrywise {
                l1: rho,
                weights: entries.values().to_vec().into(),
                ..Entrywise::between(f64::NEG_INFINITY, f64::INFINITY)
            }),
        })
    }
}

impl Family for Weights {
    fn at(&self, problem: &Problem, rho: f64) -> Result<Problem> {
        Ok(problem.with_penalty(self.penalty(rho)?))
    }

    fn largest_rho(&self, _problem: &Problem) -> Result<f64> {
        Ok(self.largest_rho)
    }
}

fn checked_weights(given: Array, side: usize) -> Result<DenseMatrix> {
    if (given.rows(), given.cols()) != (side, side) {
        return Err(Error::usage(format!(
            "`weights` is {}×{}, but must be a {side}×{side} matrix, as S is",
            given.rows(),
            given.cols()
        )));
    }
    let weights = Matrix::Dense(real_dense(given)?);
    checks::check_weights(weights.stored_values())?;
    check_symmetric(&weights, "a matrix of weights")?;
    Ok(symmetric::part_of(weights.stored_values(), side))
}

/// Refuses an S that is so far from a covariance matrix that there is no minimum.
fn check_minimum(problem: &Problem, s: &DenseMatrix, rho: f64, weights: &Weights) -> Result<()> {
    // What is added beyond ρ forgives the round-off of a singular S in large units.
    let is_definite = |members: &Vec<usize>| {
        let entry = |i: usize, j: usize| match s.get(members[i], members[j]) {
            variance if i == j => variance + rho.max(1e-10 * variance),
            covariance => covariance,
        };
        symmetric::log_det_of(members.len(), entry).is_some()
    };
    // Between these blocks, zero lies within ρ of S.
    let blocks = symmetric::components(s.rows(), |i, j| s.get(i, j).abs() > rho * weights.at(i, j));
    if blocks.iter().all(is_definite) || Solve::new().run(problem)?.status != Status::NoMinimum {
        return Ok(());
    }
    Err(Error::data(
        "there is no minimum: S is not a covariance matrix, and no positive definite one lies within ρ of its entries; raise ρ",
    ))
}

/// The best diagonal X. Fails unless that exists.
fn diagonal_start(s: &DenseMatrix, rho: f64, weights: &Weights) -> Result<DenseMatrix> {
    let (side, mut start) = (s.rows(), DenseMatrix::zeros(s.rows(), s.rows()));
    (0..side).for_each(|j| start.column_mut(j)[j] = (s.get(j, j) + rho * weights.at(j, j)).recip());
    match (0..side).find(|&j| !(start.get(j, j) > 0.0 && start.get(j, j).is_finite())) {
        None => Ok(start),
        Some(j) if s.get(j, j) < 0.0 => Err(Error::data(format!(
            "there is no minimum: variable {} has a negative variance, so S is not a covariance matrix",
            j + 1
        ))),
        Some(j) => Err(Error::data(format!(
            "there is no minimum: variable {} has no variance, and its entry of X is not penalised; leave it out",
            j + 1
        ))),
    }
}

impl Model for Covariance {
    fn pose(self) -> Result<Posed> {
        let (rho, began) = (self.rho, Instant::now());
        Error::check_positive("ρ", rho)?;
        check_room(self.data.cols(), self.data.cols())?;
        if self.data.rows().min(self.data.cols()) == 0 {
            return Err(Error::data("the matrix is empty"));
        }
        let data = real_dense(self.data)?;
        for j in (0..data.cols()).filter(|_| self.is_table) {
            Error::check_size(
                format_args!("column {}", j + 1),
                vector::norm_inf(data.column(j)),
            )?;
        }
        let s = Matrix::Dense(if self.is_table {
            of_observations(data)
        } else {
            data
        });
        check_symmetric(&s, "a covariance matrix")?;
        let (side, s) = (s.rows(), s.into_dense());
        let constant: Vec<usize> = (0..side).filter(|&j| s.get(j, j) == 0.0).collect();
        let scales = if self.standardize {
            deviations(&s)
        } else {
            vec![1.0; side]
        };
        let s = divided(s, &scales);
        let weights = Weights::new(&s, self.weights, self.free_diagonal)?;
        let start = diagonal_start(&s, rho, &weights)?;
        let (a, loss) = (Arc::new(Identity(side * side)), Arc::new(LogDet::new(&s)));
        let problem =
            Problem::from_shared(a, loss, weights.penalty(rho)?)?.starting_at(start.values())?;
        check_minimum(&problem, &s, rho, &weights)?;
        let mut formula = format!(
            "−log det X + ⟨S, X⟩ + ρ‖X‖₁ for a {side}×{side} X, ρ = {}",
            short(rho)
        );
        let remarks = [
            (
                weights.entries.is_some() && !self.free_diagonal,
                ", weighted",
            ),
            (self.free_diagonal, ", the diagonal free"),
            (self.standardize, ", variables standardised"),
        ];
        formula.extend(
            remarks
                .into_iter()
                .filter_map(|(holds, remark)| holds.then_some(remark)),
        );
        let defaults = Defaults {
            checkpoints: Vec::new(),
            solvers: Some(if weights.entries.is_none() {
                &["alm", "psm", "vsm"]
            } else {
                &["auto"]
            }),
            stop: (Rule::AbsoluteGap, 1e-3),
            max_iter: 10_000,
            ..Defaults::default()
        };
        let units = Arc::new(Units { scales });
        let mut posed = Posed::translated(problem, formula, units).with(Some(rho), defaults);
        posed.notes.extend(checks::note_on_constants(
            &constant,
            self.names.as_deref(),
            "no edge meets such a variable",
        ));
        posed.seconds = began.elapsed().as_secs_f64();
        posed.family = Some(Arc::new(weights));
        Ok(posed)
    }
}

/// The solvers see variable j divided by `scales[j]`.
struct Units {
    scales: Vec<f64>,
}

impl Units {
    fn scaled(&self, x: &[f64]) -> DenseMatrix {
        let inverses: Vec<f64> = self.scales.iter().map(|scale| scale.recip()).collect();
        divided(symmetric::part_of(x, self.scales.len()), &inverses)
    }
}

impl Translation for Units {
    fn answer(&self, point: &Point) -> Answer {
        let side = self.scales.len();
        let x = divided(symmetric::part_of(point.x, side), &self.scales);
        let edges: usize = (0..side).map(|j| vector::nonzeros(&x.column(j)[..j])).sum();
        Answer {
            facts: vec![("edges", edges as f64)],
            objective: (!vector::are_equal(x.values(), point.x))
                .then(|| point.problem.objective(self.scaled(x.values()).values())),
            ..Answer::of("X", x)
        }
    }

    fn unknown(&self, setting: &str, x: &Array) -> Result<Vec<f64>> {
        let side = self.scales.len();
        let x = real_of_shape(setting, x, (side, side))
            .ok()
            .map(|x| self.scaled(x.values()));
        let x = x
            .filter(|x| symmetric::log_det(x).is_some())
            .map(DenseMatrix::into_values);
        x.ok_or_else(|| {
            Error::usage(format!(
                "`{setting}` must be a positive definite {side}×{side} matrix"
            ))
        })
    }
}
