//! Centring and standardising: a change of variables that keeps a sparse matrix sparse.

use crate::error::SQUARABLE;
use crate::linalg::vector::{self, ExactSum};
use crate::linalg::{Array, Matrix, SparseMatrix, parallel};
use crate::model::checks::is_constant;
use crate::model::layout::Layout;
use crate::{Error, Result};

/// Subtracting a mean on the fly loses the digits by which it exceeds the deviation. Beyond this
/// factor it is taken from the stored entries; such a column has next to no zeros anyway.
const LARGEST_IMPLICIT_MEAN: f64 = 8.0;

/// The solvers see column j divided by `scales[j]`; with an intercept, it is also centred.
pub struct Scaling {
    pub scales: Vec<f64>,
    pub is_standardized: bool,
    /// What is taken from each column as given: of the real part, then of any imaginary one.
    means: Vec<Vec<f64>>,
    /// What is taken from each of the numbers in a row of b.
    b_means: Vec<f64>,
    /// The part of the means that is still in the scaled matrix, for the operator to take.
    pub implicit_means: Option<Vec<f64>>,
    pub constant_columns: Vec<usize>,
}

#[derive(Clone, Copy)]
pub struct Change {
    pub centres: bool,
    pub standardizes: bool,
    /// Whether the operator can take the means. If not, a sparse matrix keeps those that are small.
    pub may_centre_on_the_fly: bool,
}

#[derive(Clone, Copy, Default)]
struct Moments {
    mean: f64,
    /// Exactly 0 for a constant.
    variance: f64,
}

/// Rows, and how often each counts.
#[derive(Clone, Copy)]
struct Rows<'a> {
    weights: Option<&'a [f64]>,
    count: usize,
    total: f64,
}

impl<'a> Rows<'a> {
    fn new(count: usize, weights: Option<&'a [f64]>) -> Self {
        Self {
            weights,
            count,
            total: weights.map_or(count as f64, vector::sum),
        }
    }

    /// Σ weight·term(entry) over a column that stores `values` in the rows `places`, or in all.
    #[inline(always)]
    fn sum(self, places: Option<&[u32]>, values: &[f64], term: impl Fn(f64) -> f64) -> f64 {
        match (self.weights, places) {
            (None, _) => vector::sum_over([values], |[value]| term(value)),
            (Some(weights), None) => {
                vector::sum_pairs(values, weights, |value, weight| weight * term(value))
            }
            (Some(weights), Some(places)) => {
                let entries = places.iter().zip(values);
                entries
                    .map(|(&i, &value)| weights[i as usize] * term(value))
                    .sum()
            }
        }
    }

    fn moments(self, places: Option<&[u32]>, values: &[f64]) -> Moments {
        let is_full = values.len() == self.count;
        if is_constant(values) && (is_full || values.first().is_none_or(|&first| first == 0.0)) {
            let mean = values.first().copied().unwrap_or(0.0);
            return Moments {
                mean,
                variance: 0.0,
            };
        }
        let mean = self.sum(places, values, |value| value) / self.total;
        let absent = if is_full {
            0.0
        } else {
            let stored = self.weights.map(|_| self.sum(places, values, |_| 1.0));
            self.total - stored.unwrap_or(values.len() as f64)
        };
        let stored = self.sum(places, values, |value| (value - mean) * (value - mean));
        Moments {
            mean,
            // Squares that vanish do not make a constant.
            variance: ((stored + absent.max(0.0) * mean * mean) / self.total) + f64::MIN_POSITIVE,
        }
    }

    fn of_column(self, a: &Matrix, j: usize) -> Moments {
        match a {
            Matrix::Dense(a) => self.moments(None, a.column(j)),
            Matrix::Sparse(a) => self.moments(Some(a.column(j).0), a.column(j).1),
        }
    }

    /// Takes the mean from all the values of a column. A large mean is rounded coarsely, so what
    /// is left of it is taken too.
    fn centre(self, values: &mut [f64], Moments { mean, variance }: Moments) -> f64 {
        if variance == 0.0 {
            values.fill(0.0);
            return mean;
        }
        vector::map(values, |value| value - mean);
        if !is_far_off(Moments { mean, variance }) {
            return mean;
        }
        let rest = self.sum(None, values, |value| value) / self.total;
        vector::map(values, |value| value - rest);
        mean + rest
    }
}

fn is_far_off(Moments { mean, variance }: Moments) -> bool {
    mean.abs() > LARGEST_IMPLICIT_MEAN * variance.sqrt()
}

impl Scaling {
    /// Changes `a`, whose rows have these positive weights.
    pub fn apply(a: &mut Array, weights: Option<&[f64]>, change: Change) -> Result<Self> {
        let (centres, standardizes) = (change.centres, change.standardizes);
        let (rows, cols) = (Rows::new(a.rows(), weights), a.cols());
        let of_part = |part: &Matrix| {
            let mut moments = vec![Moments::default(); cols];
            parallel::fill(
                &mut moments,
                part.stored_values().len() + 64 * cols,
                |first, out| {
                    (first..)
                        .zip(out)
                        .for_each(|(j, out)| *out = rows.of_column(part, j));
                },
            );
            moments
        };
        let moments: Vec<Vec<Moments>> = a.parts().map(of_part).collect();
        for (part, moments) in a.parts().zip(&moments).filter(|_| standardizes) {
            for j in (0..cols).filter(|&j| !SQUARABLE.contains(&moments[j].variance.sqrt())) {
                Error::check_size(
                    format_args!("column {} of A", j + 1),
                    vector::norm_inf(part.stored_column(j)),
                )?;
            }
        }
        let deviation = |j: usize| {
            moments
                .iter()
                .map(|part| part[j].variance)
                .sum::<f64>()
                .sqrt()
        };
        let scale = |j| {
            Some(deviation(j))
                .filter(|&d| standardizes && d > 0.0)
                .unwrap_or(1.0)
        };
        let is_idle =
            |&j: &usize| deviation(j) == 0.0 && moments.iter().any(|part| part[j].mean != 0.0);
        let mut scaling = Self {
            scales: (0..cols).map(scale).collect(),
            is_standardized: standardizes,
            means: Vec::new(),
            b_means: Vec::new(),
            implicit_means: None,
            constant_columns: (0..cols).filter(is_idle).collect(),
        };
        for (part, moments) in std::iter::once(&mut a.real)
            .chain(&mut a.imag)
            .zip(&moments)
        {
            if centres {
                scaling.centre(part, moments, rows, change);
            }
            for (j, &scale) in scaling.scales.iter().enumerate().filter(|_| standardizes) {
                vector::map(part.stored_column_mut(j), |value| value / scale);
            }
        }
        Ok(scaling)
    }

    fn centre(&mut self, a: &mut Matrix, moments: &[Moments], rows: Rows, change: Change) {
        let keeps_borrowing = change.may_centre_on_the_fly && !change.standardizes;
        let is_all_explicit = match a {
            Matrix::Dense(a) => {
                !(keeps_borrowing && a.is_borrowed()) || moments.iter().any(|&of| is_far_off(of))
            }
            Matrix::Sparse(a) => {
                fill_columns(a, |j| is_far_off(moments[j]));
                false
            }
        };
        let mut implicit = vec![0.0; moments.len()];
        let mean = |(j, &of): (usize, &Moments)| {
            if is_all_explicit || is_far_off(of) {
                return rows.centre(a.stored_column_mut(j), of);
            }
            implicit[j] = of.mean / self.scales[j];
            f64::from(change.may_centre_on_the_fly) * of.mean
        };
        self.means
            .push(moments.iter().enumerate().map(mean).collect());
        self.implicit_means = (!is_all_explicit).then_some(implicit);
    }

    /// Centres each of the `width` numbers in the rows of b.
    pub fn centre_rhs(&mut self, b: &mut [f64], width: usize, weights: Option<&[f64]>) {
        let rows = Rows::new(b.len() / width, weights);
        for lane in 0..width {
            let mut values: Vec<f64> = b[lane..].iter().step_by(width).copied().collect();
            let moments = rows.moments(None, &values);
            self.b_means.push(rows.centre(&mut values, moments));
            b[lane..]
                .iter_mut()
                .step_by(width)
                .zip(values)
                .for_each(|(slot, value)| *slot = value);
        }
    }

    /// The x that the solvers see, for one in the units of the data.
    pub fn scaled(&self, mut x: Vec<f64>) -> Vec<f64> {
        self.for_each_entry(&mut x, |x, scale| x * scale);
        x
    }

    pub fn unscaled(&self, mut x: Vec<f64>) -> Vec<f64> {
        self.for_each_entry(&mut x, |x, scale| x / scale);
        x
    }

    fn for_each_entry(&self, x: &mut [f64], change: impl Fn(f64, f64) -> f64) {
        if !self.is_standardized {
            return;
        }
        let width = x.len() / self.scales.len();
        for k in vector::support(x) {
            x[k] = change(x[k], self.scales[k / width]);
        }
    }

    /// What centring took from Ax − b, for each number in a row of b. x is unscaled.
    fn offsets(&self, x: &[f64], layout: Layout) -> Vec<ExactSum> {
        let width = layout.width();
        let of_b =
            |lane| ExactSum::default().plus(self.b_means.get(lane).map_or(0.0, |&b| b), -1.0);
        let mut sums: Vec<ExactSum> = (0..width).map(of_b).collect();
        for k in vector::support(x) {
            let (column, lane) = (k / width, k % width);
            for (part, means) in self.means.iter().enumerate() {
                // An imaginary mean turns an entry into the other part of its pair, and i² = −1.
                let sign = if part & lane == 1 { -1.0 } else { 1.0 };
                sums[lane ^ part] = sums[lane ^ part].plus(sign * x[k], means[column]);
            }
        }
        sums
    }

    /// What these intercepts add to the centred Ax.
    pub fn constants(&self, x: &[f64], layout: Layout, intercepts: &[f64]) -> Vec<f64> {
        let both = self.offsets(x, layout).into_iter().zip(intercepts);
        both.map(|(offset, &intercept)| offset.plus(intercept, 1.0).rounded())
            .collect()
    }

    /// The intercepts that add `constants` to the centred Ax, and what they add once they are rounded.
    pub fn intercepts(&self, x: &[f64], layout: Layout, constants: &[f64]) -> (Vec<f64>, Vec<f64>) {
        let both = |(offset, &constant): (ExactSum, &f64)| {
            let intercept = 0.0 - offset.plus(constant, -1.0).rounded();
            (intercept, offset.plus(intercept, 1.0).rounded())
        };
        let offsets = self.offsets(x, layout).into_iter();
        offsets.zip(constants.iter().cycle()).map(both).unzip()
    }
}

/// Stores the zeros of the columns that are to be full.
fn fill_columns(a: &mut SparseMatrix, is_to_be_full: impl Fn(usize) -> bool) {
    let rows = a.rows();
    if !(0..a.cols()).any(|j| is_to_be_full(j) && a.column(j).0.len() < rows) {
        return;
    }
    *a = SparseMatrix::of_columns(rows, a.cols(), |j| {
        let (places, values) = a.column(j);
        let mut entries: Vec<(u32, f64)> =
            places.iter().copied().zip(values.iter().copied()).collect();
        if is_to_be_full(j) {
            let absent = (0..rows as u32).filter(|i| places.binary_search(i).is_err());
            entries.extend(absent.map(|i| (i, 0.0)));
            entries.sort_unstable_by_key(|&(i, _)| i);
        }
        entries.into_iter()
    });
}
