//! min f(Ax) + g(x): an operator, a loss and a penalty.

mod compression;
pub mod loss;
pub mod own;
pub mod penalty;

use std::sync::{Arc, OnceLock};
use std::time::{Duration, Instant};

pub use loss::Loss;
pub use penalty::Penalty;

use crate::error::SQUARABLE;
use crate::linalg::{DenseMatrix, vector};
use crate::operator::spectrum::{self, GramEigen};
use crate::operator::{self, Operator, Stored};
use crate::{Error, Result};
use loss::ProximalLoss;
use penalty::{Blocks, Direction, Entrywise, Face};

/// A prox that searches may move an entry by this many times its tolerance.
pub(crate) const PROX_SLACK: f64 = 4.0;
/// No allowance is made for a tolerance beyond this share of the largest entry of x.
pub(crate) const ROUGHEST_PROX: f64 = 1e-4;
/// The most entries of a matrix of directions.
const MOST_STORED: usize = 1 << 27;

/// The problem min F(x) = f(Ax) + g(x), and the point to start from. Cloning shares the data.
#[derive(Clone)]
pub struct Problem {
    operator: Arc<dyn Operator>,
    loss: Arc<dyn Loss>,
    penalty: Arc<dyn Penalty>,
    blocks: Option<Blocks>,
    start: Option<Arc<Vec<f64>>>,
    known: Arc<KnownOfOperator>,
    /// If this is the dual of the user's problem: the c for which their objective at a dual point
    /// of this one is a multiple of c less its bound.
    pub(crate) dual_origin: Option<f64>,
    /// If the prox is only an approximation: how far an entry of it may be off, or 0 if not known.
    pub(crate) prox_accuracy: Option<f64>,
    /// If A and b stand for taller ones, the lengths of those columns, and last of b.
    compressed_norms: Option<Arc<[f64]>>,
}

/// What is costly to find out about A, kept for every solver that asks.
#[derive(Default)]
struct KnownOfOperator {
    norm_squared: OnceLock<f64>,
    column_norms: OnceLock<Vec<f64>>,
    gram: OnceLock<(Arc<GramEigen>, Duration)>,
}

impl Problem {
    /// Puts a problem together, to be started at x = 0. Fails if the sizes disagree, or if a stored
    /// matrix holds NaN or Inf.
    pub fn new(
        operator: impl Operator + 'static,
        loss: impl Loss + 'static,
        penalty: impl Penalty + 'static,
    ) -> Result<Self> {
        let problem = Self::from_shared(Arc::new(operator), Arc::new(loss), Arc::new(penalty))?;
        problem.check_entries().map(|()| problem)
    }

    pub(crate) fn check_entries(&self) -> Result<()> {
        match self
            .operator
            .columns()
            .is_none_or(|columns| columns.is_finite())
        {
            true => Ok(()),
            false => Err(Error::data("A holds NaN or Inf")),
        }
    }

    /// Refuses a column that is too large to square, and one that is too small where that matters:
    /// if its entry of x is free, or if all are.
    pub(crate) fn check_sizes(&self) -> Result<()> {
        let Some(columns) = self.operator.columns() else {
            return Ok(());
        };
        let sizes: Vec<f64> = (0..self.cols()).map(|k| columns.largest_entry(k)).collect();
        let check = |k: usize| {
            Error::check_size(
                format_args!("column {} of A", k / columns.lanes() + 1),
                sizes[k],
            )
        };
        Error::check_size("A", vector::norm_inf(&sizes))?;
        let Some(blocks) = self.blocks() else {
            return Ok(());
        };
        let mut free = (0..blocks.count(sizes.len())).filter(|&block| blocks.is_free(block));
        free.try_for_each(|block| blocks.members(&block).iter().try_for_each(|&k| check(k)))
    }

    /// Whether some entry of x can grow without limit at no cost.
    pub(crate) fn has_free_entries(&self) -> bool {
        let blocks = self.blocks().filter(|blocks| blocks.spares_some());
        blocks
            .is_some_and(|blocks| (0..blocks.count(self.cols())).any(|block| blocks.is_free(block)))
            || !self.free_directions().is_empty()
    }

    /// Those along which a polyhedral penalty is the same for ever.
    pub(crate) fn free_directions(&self) -> Vec<Direction> {
        let at_origin = |penalty| Face::at(penalty, &vec![0.0; self.cols()], &|_| 1.0).directions;
        self.penalty.polyhedral().map(at_origin).unwrap_or_default()
    }

    /// The loss alone, with an unknown for each of these directions. `None` if that is too large to store.
    pub(crate) fn along(&self, directions: &[Direction]) -> Option<Self> {
        if self.rows().saturating_mul(directions.len()) > MOST_STORED {
            return None;
        }
        let mut images = DenseMatrix::zeros(self.rows(), directions.len());
        let mut unit = vec![0.0; self.cols()];
        for (k, direction) in directions.iter().enumerate() {
            direction.add_to(&mut unit, 1.0);
            self.operator.apply(&unit, images.column_mut(k));
            direction.add_to(&mut unit, -1.0);
        }
        let nothing = Arc::new(Entrywise::unbounded(0.0, 0.0));
        Self::from_shared(Arc::new(Stored::dense(images)), self.loss.clone(), nothing).ok()
    }

    /// The blocks of a penalty that is not convex.
    pub(crate) fn concave_blocks(&self) -> Option<&Blocks> {
        self.blocks().filter(|blocks| !blocks.terms.is_convex())
    }

    /// For such a penalty, the convex problem that lies above this one and touches it at x.
    pub(crate) fn tangent(&self, x: &[f64]) -> Option<Self> {
        Some(self.with_penalty(Arc::new(Entrywise::tangent(
            self.concave_blocks()?,
            |k| k,
            x,
        ))))
    }

    /// Whether the penalty and its conjugate can be trusted on v. Only ‖v‖₁ squares nothing.
    pub(crate) fn can_measure(&self, v: &[f64]) -> bool {
        let size = vector::norm_inf(v);
        size == 0.0 || SQUARABLE.contains(&size) || (size.is_finite() && self.l1_weight().is_some())
    }

    /// x, or else the nearest point that meets the constraints.
    pub(crate) fn made_feasible(&self, mut x: Vec<f64>) -> Vec<f64> {
        match self.blocks() {
            Some(blocks) if blocks.terms.is_norm() => {}
            Some(blocks) if blocks.groups.is_none() => {
                for (k, x) in x.iter_mut().enumerate() {
                    let [lower, upper] = blocks.terms.bounds(k);
                    *x = x.clamp(lower, upper);
                }
            }
            _ if self.penalty.value(&x).is_infinite() => {
                self.penalty.prox(&mut x, f64::MIN_POSITIVE)
            }
            _ => {}
        }
        x
    }

    pub(crate) fn from_shared(
        operator: Arc<dyn Operator>,
        loss: Arc<dyn Loss>,
        penalty: Arc<dyn Penalty>,
    ) -> Result<Self> {
        let (rows, cols) = (operator.rows(), operator.cols());
        if rows == 0 || cols == 0 {
            return Err(Error::data(format!("A is empty ({rows}×{cols})")));
        }
        if loss.size() != rows {
            let size = loss.size();
            return Err(Error::data(format!(
                "A has {rows} rows, but the loss takes {size} values"
            )));
        }
        if let Some(size) = penalty.size().filter(|&size| size != cols) {
            return Err(Error::data(format!(
                "A has {cols} columns, but the penalty takes {size} values"
            )));
        }
        Ok(Self {
            operator,
            loss,
            blocks: penalty.blocks(),
            penalty,
            start: None,
            known: Arc::default(),
            dual_origin: None,
            prox_accuracy: None,
            compressed_norms: None,
        })
    }

    /// The same problem, started at `x`.
    pub fn starting_at(self, x: &[f64]) -> Result<Self> {
        self.starting_from(x.to_vec())
    }

    pub(crate) fn starting_from(mut self, x: Vec<f64>) -> Result<Self> {
        if x.len() != self.cols() || !vector::norm_inf(&x).is_finite() {
            let cols = self.cols();
            return Err(Error::data(format!(
                "the starting point must be {cols} finite numbers"
            )));
        }
        self.start = Some(x.into());
        Ok(self)
    }

    /// The same problem with another penalty of the same size.
    pub(crate) fn with_penalty(&self, penalty: Arc<dyn Penalty>) -> Self {
        Self {
            blocks: penalty.blocks(),
            penalty,
            ..self.clone()
        }
    }

    /// The same problem with another loss of the same size.
    pub(crate) fn with_loss(&self, loss: Arc<dyn Loss>) -> Self {
        Self {
            loss,
            ..self.clone()
        }
    }

    /// The length of Ax.
    pub fn rows(&self) -> usize {
        self.operator.rows()
    }

    /// The length of x.
    pub fn cols(&self) -> usize {
        self.operator.cols()
    }

    /// F(x). `x` has [`cols`](Self::cols) entries.
    pub fn objective(&self, x: &[f64]) -> f64 {
        self.objective_at(x, &operator::image_of(self.operator(), x))
    }

    pub(crate) fn objective_at(&self, x: &[f64], image: &[f64]) -> f64 {
        self.loss.value(image) + self.penalty.value(x)
    }

    pub(crate) fn operator(&self) -> &dyn Operator {
        &*self.operator
    }

    pub(crate) fn loss(&self) -> &dyn Loss {
        &*self.loss
    }

    pub(crate) fn penalty(&self) -> &dyn Penalty {
        &*self.penalty
    }

    pub(crate) fn is_convex(&self) -> bool {
        self.loss.is_convex() && self.penalty.is_convex()
    }

    /// Whether the loss is of a kind whose conjugate is known, and whose dual points can be mended.
    pub(crate) fn has_known_loss(&self) -> bool {
        self.loss.curved().is_some() || self.loss.cornered().is_some()
    }

    /// Whether it starts anywhere but at the feasible point nearest to zero.
    pub(crate) fn has_own_start(&self) -> bool {
        self.start
            .as_ref()
            .is_some_and(|x| vector::nonzeros(x) > 0 && **x != self.cold_start())
    }

    pub(crate) fn cold_start(&self) -> Vec<f64> {
        self.made_feasible(vec![0.0; self.cols()])
    }

    pub(crate) fn start(&self) -> Vec<f64> {
        match &self.start {
            Some(x) => x.to_vec(),
            None => vec![0.0; self.cols()],
        }
    }

    /// b, ρ and the numbers in an entry of x (1, or 2 if complex), if this is ½‖Ax − b‖² + ρ‖x‖₁.
    pub(crate) fn as_lasso(&self) -> Option<(&[f64], f64, usize)> {
        let blocks = self.blocks()?;
        let (rho, width) = match blocks.l1_weight() {
            Some(rho) => (rho, 1),
            None => (blocks.modulus_weight()?, 2),
        };
        Some((self.least_squares()?, rho, width))
    }

    /// The blocks of the penalty, if it is a sum over entries or groups.
    pub(crate) fn blocks(&self) -> Option<&Blocks> {
        self.blocks.as_ref()
    }

    /// ρ, if the penalty is ρ‖x‖₁.
    pub(crate) fn l1_weight(&self) -> Option<f64> {
        self.blocks()?.l1_weight()
    }

    /// The length of column k of A. Without stored columns it is an estimate, in the right units.
    pub(crate) fn column_norm(&self, k: usize) -> f64 {
        match (self.operator.columns(), self.known.column_norms.get()) {
            (Some(columns), None) => columns.norm_squared(k).sqrt(),
            _ => self.column_norms()[k],
        }
    }

    pub(crate) fn column_norms(&self) -> &[f64] {
        self.known
            .column_norms
            .get_or_init(|| match self.operator.columns() {
                Some(columns) => (0..self.cols())
                    .map(|k| columns.norm_squared(k).sqrt())
                    .collect(),
                None => spectrum::column_norms(self.operator()),
            })
    }

    /// S and ρ > 0, if this is −log det X + ⟨S, X⟩ + ρ‖X‖₁, whose dual is max log det(S + W) + n
    /// over |Wᵢⱼ| ≤ ρ.
    pub(crate) fn as_covariance(&self) -> Option<(&DenseMatrix, f64)> {
        let rho = self.l1_weight().filter(|&rho| rho > 0.0)?;
        Some((self.cone()?.0, rho))
    }

    /// S and the weighted ℓ1 norm, if x itself is the positive definite matrix of a barrier.
    pub(crate) fn cone(&self) -> Option<(&DenseMatrix, &Blocks)> {
        let barrier = self
            .loss
            .barrier()
            .filter(|_| self.operator.is_identity())?;
        let blocks = self.blocks()?;
        (blocks.groups.is_none() && blocks.terms.is_norm()).then(|| (barrier.linear_term(), blocks))
    }

    /// b, if the loss is ½‖Ax − b‖²: the radial loss with an affine gradient and a curvature of 1.
    pub(crate) fn least_squares(&self) -> Option<&[f64]> {
        let is_squares = self.loss.is_quadratic() && self.loss.smoothness() == Some(1.0);
        Some(self.loss.radial().filter(|_| is_squares)?.centre())
    }

    /// The loss's own prox and the c of AAᵀ = cI, which together give that of f(A·).
    pub(crate) fn tight_frame(&self) -> Option<(&dyn ProximalLoss, f64)> {
        Some((self.loss.proximal()?, self.operator.frame_bound()?))
    }

    /// Whether the prox of x ↦ f(Ax) can be computed.
    pub(crate) fn offers_smooth_prox(&self) -> bool {
        self.tight_frame().is_some() || self.least_squares().is_some()
    }

    /// The Lipschitz constant L of the gradient of x ↦ f(Ax).
    pub(crate) fn lipschitz(&self) -> Result<f64> {
        let smoothness = self.loss.smoothness().ok_or_else(|| {
            Error::unsupported("the gradient of this loss has no known Lipschitz constant")
        })?;
        Ok(smoothness * self.norm_squared()?)
    }

    /// ‖A‖₂².
    pub(crate) fn norm_squared(&self) -> Result<f64> {
        let norm_squared = match self.known.norm_squared.get() {
            Some(&known) => known,
            None => spectrum::norm_squared(self.operator())?,
        };
        Ok(*self.known.norm_squared.get_or_init(|| norm_squared))
    }

    /// The decomposition of the smaller Gram matrix, and the time that it took to make.
    pub(crate) fn gram_eigen(&self) -> Result<(Arc<GramEigen>, Duration)> {
        if let Some(known) = self.known.gram.get() {
            return Ok(known.clone());
        }
        let began = Instant::now();
        let eigen = Arc::new(GramEigen::new(self.operator())?);
        Ok(self
            .known
            .gram
            .get_or_init(|| (eigen, began.elapsed()))
            .clone())
    }
}
