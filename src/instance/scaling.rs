//! `--intercept` and `--standardize`: a change of variables that keeps a sparse matrix sparse.

use super::Answer;
use super::draft::Draft;
use super::models::LossKind;
use super::regression::{Design, Regression};
use crate::format::Array;
use crate::linalg::{Matrix, vector};
use crate::{Error, Result};

/// The solvers see column j divided by `scales[j]`; with an intercept, it is also centred.
/// That is all that a loss of ‖Ax − b‖ needs, once b is centred too; others find their own constant.
pub struct Scaling {
    scales: Vec<f64>,
    /// Of the columns as given.
    means: Vec<f64>,
    /// What was taken from b; present with an intercept.
    b_mean: Option<f64>,
}

impl Scaling {
    /// Scales A and centres b, if the spec asks for either. The caller centres A.
    pub fn apply(draft: &mut Draft, loss: LossKind, data: &mut Regression) -> Result<Option<Self>> {
        let spec = &draft.spec;
        if !spec.intercept && !spec.standardize {
            return Ok(None);
        }
        let Design::Matrix(a) = &mut data.a else {
            return Err(Error::usage(
                "--intercept and --standardize need a stored real matrix, and a real vector b",
            ));
        };
        if spec.standardize
            && [spec.lower, spec.upper]
                .iter()
                .flatten()
                .any(|&bound| bound != 0.0)
        {
            return Err(Error::usage(
                "--standardize rescales x, so it goes only with bounds of 0",
            ));
        }
        let rows = a.rows();
        let (mut scales, mut means) = (Vec::new(), Vec::new());
        for j in 0..a.cols() {
            let entries = stored_entries(a, j);
            let (mean, deviation) = mean_and_deviation(entries, rows);
            let scale = if spec.standardize && deviation > 0.0 {
                deviation
            } else {
                1.0
            };
            vector::map(entries, |value| value / scale);
            scales.push(scale);
            means.push(mean);
        }
        if let Some(truth) = &mut data.truth {
            vector::update(truth, &scales, |x, scale| x * scale);
        }
        let b_mean = spec.intercept.then(|| match loss {
            LossKind::Distance => mean_and_deviation(&data.b, rows).0,
            _ => 0.0,
        });
        vector::map(&mut data.b, |b| b - b_mean.unwrap_or(0.0));
        draft.content.add(&scales);
        draft.content.add(&means);
        Ok(Some(Self {
            scales,
            means,
            b_mean,
        }))
    }

    pub fn means_to_subtract(&self) -> Option<Vec<f64>> {
        let scaled = self
            .means
            .iter()
            .zip(&self.scales)
            .map(|(mean, scale)| mean / scale);
        self.b_mean.map(|_| scaled.collect())
    }

    /// Puts the answer in the units of the data. `constant` is what the loss adds to Ax.
    pub fn restore(&self, scaled: &[f64], constant: f64, answer: &mut Answer) {
        let mut x = scaled.to_vec();
        vector::update(&mut x, &self.scales, |x, scale| x / scale);
        answer.variables = vec![("x", Array::column(&x))];
        if let Some(b_mean) = self.b_mean {
            let intercept = b_mean + constant - vector::dot(&self.means, &x);
            answer
                .variables
                .push(("intercept", Array::column(&[intercept])));
            answer.facts.push(("intercept", intercept));
        }
    }
}

fn stored_entries(a: &mut Matrix, j: usize) -> &mut [f64] {
    match a {
        Matrix::Dense(a) => a.column_mut(j),
        Matrix::Sparse(a) => {
            let span = a.starts()[j]..a.starts()[j + 1];
            &mut a.values_mut()[span]
        }
    }
}

/// Of `rows` values, of which those not in `entries` are zero. A constant has deviation exactly 0.
fn mean_and_deviation(entries: &[f64], rows: usize) -> (f64, f64) {
    if entries.len() == rows && entries.iter().all(|&value| value == entries[0]) {
        return (entries[0], 0.0);
    }
    let mean = vector::sum(entries) / rows as f64;
    let stored = vector::sum_pairs(entries, entries, |value, _| (value - mean) * (value - mean));
    let absent = (rows - entries.len()) as f64 * mean * mean;
    (mean, ((stored + absent) / rows as f64).sqrt())
}
