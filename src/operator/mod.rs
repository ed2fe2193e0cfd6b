//! Linear maps A, stored or matrix-free.

mod adjoint_check;
mod blur;
mod both_parts;
mod columns;
mod columnwise;
mod counted;
mod coupled;
mod cumulative;
mod daubechies;
mod dct;
mod divergence;
mod fourier;
mod haar;
mod identity;
mod lifted;
pub mod normal_equations;
mod packed;
mod plans;
mod product;
mod sampling;
pub mod spectrum;
mod stack;
mod stored;
#[cfg(test)]
mod tests;
mod transposed;
mod wavelets;
mod weighed;
mod weighing;

pub use adjoint_check::check_adjoint;
pub use blur::{Blur, Boundary};
pub use both_parts::OnBothParts;
pub use columns::Columns;
pub use columnwise::Columnwise;
pub use counted::Counted;
pub use coupled::{Coupled, Loading};
pub use cumulative::CumulativeSum;
pub use daubechies::DaubechiesSynthesis;
pub use dct::{ImageCosines, InverseDct};
pub use divergence::GradientAdjoint;
pub use fourier::PartialFourier;
pub use haar::HaarSynthesis;
pub use identity::Identity;
pub use lifted::Lifted;
pub use packed::{Grams, Normals, Packed};
pub use product::Product;
pub use sampling::Sampling;
pub use stack::SideBySide;
pub use stored::Stored;
pub use transposed::Transposed;
pub use wavelets::ImageWavelets;
pub use weighed::{Known, Moment, Weighed};
pub use weighing::{ClassMetric, Weighing};

use crate::linalg::DenseMatrix;
use crate::linalg::sweep::BlockMap;

/// A linear map A from `cols` numbers to `rows` numbers.
///
/// A complex vector is a real one of interleaved pairs; its adjoint is then the conjugate
/// transpose. [`check_adjoint`] tests an implementation.
pub trait Operator: Send + Sync {
    /// The length of A·x.
    fn rows(&self) -> usize;

    /// The length of x.
    fn cols(&self) -> usize;

    /// Overwrites `out` with A·x.
    fn apply(&self, x: &[f64], out: &mut [f64]);

    /// Overwrites `out` with Aᵀ·y.
    fn adjoint(&self, y: &[f64], out: &mut [f64]);

    /// The c of AAᵀ = cI, if there is one. It turns FALM's solve into a division.
    fn frame_bound(&self) -> Option<f64> {
        None
    }

    /// Whether Ax is x itself, so that the loss is a function of x.
    #[doc(hidden)]
    fn is_identity(&self) -> bool {
        false
    }

    /// A fast solver of (I + μAAᵀ)u = y, if the structure of A gives one.
    #[doc(hidden)]
    fn row_solver(&self) -> Option<&dyn RowSolver> {
        None
    }

    /// The columns, if they are stored.
    #[doc(hidden)]
    fn columns(&self) -> Option<Columns<'_>> {
        None
    }

    /// Lays A out for sweeps, so that the first takes no longer than the others.
    #[doc(hidden)]
    fn prepare_sweeps(&self) {}

    /// Both products of a step: gradient = Aᵀ·y, p = map(gradient), image = A·p.
    #[doc(hidden)]
    fn sweep(&self, y: &[f64], map: &BlockMap, outputs: [&mut [f64]; 3]) {
        sweep_in_two_passes(self, y, map, outputs);
    }
}

fn sweep_in_two_passes<A: Operator + ?Sized>(
    a: &A,
    y: &[f64],
    map: &BlockMap,
    [gradient, p, image]: [&mut [f64]; 3],
) {
    a.adjoint(y, gradient);
    map(0, gradient, p);
    a.apply(p, image);
}

/// The shifted solve of an operator whose AAᵀ is diagonal in a known basis.
pub trait RowSolver {
    /// y ← (I + μAAᵀ)⁻¹y.
    fn solve(&self, mu: f64, y: &mut [f64]);
}

/// A·x, in a new vector.
pub fn image_of(a: &dyn Operator, x: &[f64]) -> Vec<f64> {
    let mut image = vec![0.0; a.rows()];
    a.apply(x, &mut image);
    image
}

/// A as a dense matrix, a column for each call of `apply`.
pub fn probe_columns(
    rows: usize,
    cols: usize,
    mut apply: impl FnMut(&[f64], &mut [f64]),
) -> DenseMatrix {
    let mut matrix = DenseMatrix::zeros(rows, cols);
    let mut unit = vec![0.0; cols];
    for j in 0..cols {
        unit[j] = 1.0;
        apply(&unit, matrix.column_mut(j));
        unit[j] = 0.0;
    }
    matrix
}
