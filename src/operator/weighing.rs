//! The inner product ⟨a, Hb⟩ that the curvature of a loss gives to vectors over the rows of A.

use crate::linalg::cholesky::{DAMPING, UpdatedCholesky};
use crate::linalg::gemm::{self, View};
use crate::linalg::{DenseMatrix, vector};

/// H = diag(d), less ddᵀ/Σd if it is centred: that H does not see constants.
///
/// With classes, each row of A has a number for each, and H does not see what is common to a row.
/// Centred, it then does not see a constant for each class either.
#[derive(Clone, Default)]
pub struct Weighing {
    /// d; all 1 if `None`.
    pub rows: Option<Vec<f64>>,
    pub is_centred: bool,
    pub classes: Option<usize>,
}

impl Weighing {
    /// d, to be overwritten.
    pub(crate) fn rows_mut(&mut self, len: usize) -> &mut [f64] {
        self.rows.get_or_insert_with(|| vec![1.0; len])
    }

    /// Takes from v all that H does not see, which leaves the least Σ dᵢvᵢ².
    pub(crate) fn centre(&self, v: &mut [f64]) {
        if let Some(metric) = ClassMetric::of(self) {
            return metric.centre(v);
        }
        if !self.is_centred {
            return;
        }
        let mean = match &self.rows {
            Some(rows) => vector::dot(rows, v) / vector::sum(rows).max(f64::MIN_POSITIVE),
            None => vector::sum(v) / v.len() as f64,
        };
        vector::map(v, |v| v - mean);
    }

    /// If it is centred: u less the multiple of d that makes it sum to zero, where there is one.
    pub(crate) fn balanced(&self, u: &[f64]) -> Option<Vec<f64>> {
        let total = (self.rows.as_deref()).map_or(u.len() as f64, vector::sum);
        let share =
            Some(vector::sum(u) / total).filter(|share| self.is_centred && share.is_finite())?;
        let row = |k: usize| self.rows.as_ref().map_or(1.0, |rows| rows[k]);
        Some((0..u.len()).map(|k| u[k] - share * row(k)).collect())
    }

    /// v ← Hv.
    pub(crate) fn apply(&self, v: &mut [f64]) {
        self.centre(v);
        if let Some(rows) = &self.rows {
            vector::update(v, rows, |v, weight| weight * v);
        }
    }
}

/// A weighing with classes. Row i has Hᵢ = diag(dᵢ) − dᵢdᵢᵀ/Σdᵢ, and the constants have M = Σ Hᵢ.
pub struct ClassMetric<'a> {
    pub classes: usize,
    d: &'a [f64],
    /// If it is centred: the factor of M, in which one class is held still, and that class.
    constants: Option<(UpdatedCholesky, usize)>,
}

impl<'a> ClassMetric<'a> {
    pub fn of(weighing: &'a Weighing) -> Option<Self> {
        let mut metric = Self {
            classes: weighing.classes?,
            d: weighing.rows.as_deref()?,
            constants: None,
        };
        metric.constants = weighing.is_centred.then(|| metric.factorise());
        Some(metric)
    }

    pub fn is_centred(&self) -> bool {
        self.constants.is_some()
    }

    /// dᵢ/√Σdᵢ, row after row. The products of a row's numbers are what Hᵢ has off its diagonal.
    pub fn roots(&self) -> Vec<f64> {
        let mut roots = self.d.to_vec();
        for row in roots.chunks_mut(self.classes) {
            let factor = row.iter().sum::<f64>().sqrt().recip();
            row.iter_mut().for_each(|d| *d *= factor);
        }
        roots
    }

    /// The diagonal of each Hᵢ, row after row. It does not cancel where one class has all but all.
    pub fn diagonals(&self) -> Vec<f64> {
        let mut diagonals = Vec::with_capacity(self.d.len());
        for d in self.d.chunks(self.classes) {
            let (top, total) = (vector::place_of_largest(d), d.iter().sum::<f64>());
            let rest: f64 = d[..top].iter().chain(&d[top + 1..]).sum();
            let others = |k: usize| if k == top { rest } else { total - d[k] };
            diagonals.extend((0..d.len()).map(|k| d[k] * others(k) / total));
        }
        diagonals
    }

    fn factorise(&self) -> (UpdatedCholesky, usize) {
        let (classes, roots) = (self.classes, self.roots());
        let roots = View::new(&roots, classes, self.d.len() / classes);
        let links: DenseMatrix = gemm::multiply(roots, roots.t());
        let degree = |k: usize| {
            (0..classes)
                .filter(|&c| c != k)
                .map(|c| links.get(c, k))
                .sum()
        };
        let diagonal: Vec<f64> = (0..classes).map(degree).collect();
        let still = vector::place_of_largest(&diagonal);
        let entry = |i: usize, j: usize| match i == j {
            _ if i == still || j == still => f64::from(i == j),
            true => diagonal[i],
            false => -links.get(i, j),
        };
        let raise = |k: usize| DAMPING * diagonal[k] + f64::MIN_POSITIVE;
        (UpdatedCholesky::damped(classes, entry, raise), still)
    }

    /// The sum of each class over the rows.
    pub fn sums(&self, u: &[f64]) -> Vec<f64> {
        let mut sums = vec![0.0; self.classes];
        for row in u.chunks(self.classes) {
            sums.iter_mut().zip(row).for_each(|(sum, u)| *sum += u);
        }
        sums
    }

    /// M⁺·sums: the constants, with a mean of 0, whose pull has these sums.
    pub fn constants_for(&self, sums: &[f64]) -> Vec<f64> {
        let Some((factor, still)) = &self.constants else {
            return vec![0.0; self.classes];
        };
        let mut constants = sums.to_vec();
        constants[*still] = 0.0;
        factor.solve(&mut constants);
        let mean = vector::sum(&constants) / self.classes as f64;
        vector::map(&mut constants, |constant| constant - mean);
        constants
    }

    /// Changes sums s so that the inner product of two is sᵀM⁺s′.
    pub fn whiten(&self, sums: &mut [f64]) {
        if let Some((factor, still)) = &self.constants {
            sums[*still] = 0.0;
            factor.forward(sums);
        }
    }

    /// uᵢ −= Hᵢ·constants.
    pub fn take_pull(&self, constants: &[f64], u: &mut [f64]) {
        let mut moves = constants.repeat(u.len() / self.classes);
        self.centre_rows(&mut moves);
        vector::rewrite(u, [&moves, self.d], |u, [moved, d]| u - d * moved);
    }

    /// Measured from the heaviest class, whose own small remainder then keeps its digits.
    fn centre_rows(&self, v: &mut [f64]) {
        for (v, d) in v.chunks_mut(self.classes).zip(self.d.chunks(self.classes)) {
            let origin = v[vector::place_of_largest(d)];
            let weighed: f64 = v.iter().zip(d).map(|(v, d)| d * (v - origin)).sum();
            let mean = weighed / d.iter().sum::<f64>();
            v.iter_mut().for_each(|v| *v = (*v - origin) - mean);
        }
    }

    pub fn centre(&self, v: &mut [f64]) {
        self.centre_rows(v);
        // The second round makes up for the raised diagonal of M.
        for _ in 0..2 * usize::from(self.is_centred()) {
            let pulls: Vec<f64> = v.iter().zip(self.d).map(|(v, d)| d * v).collect();
            let constants = self.constants_for(&self.sums(&pulls));
            (v.iter_mut().zip(constants.iter().cycle())).for_each(|(v, constant)| *v -= constant);
            self.centre_rows(v);
        }
    }
}
