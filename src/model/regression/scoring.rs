//! How well Ax predicts b.

use super::Regression;
use crate::linalg::vector;
use crate::model::fit::Fit;
use crate::operator;
use crate::problem::Loss;
use crate::problem::loss::entry::{Likelihood, Response};
use crate::problem::penalty::length;
use crate::{Error, Result};

/// What cross-validation minimises: a mean over the rows that are held out.
#[derive(Clone, Copy, Debug, PartialEq, serde::Serialize, serde::Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum CvMeasure {
    /// Twice the loss above that of a perfect fit; for least squares, the squared error
    Deviance,
    /// The squared error of the expected b, or of the probabilities
    Mse,
    /// The absolute error of the same
    Mae,
    /// The share of rows that are put in the wrong class
    Class,
    /// One less the area under the ROC curve, for two classes
    Auc,
}

/// The b of some rows, with a weight for each of its numbers.
pub struct Observed {
    response: Response,
    b: Vec<f64>,
    weights: Vec<f64>,
    offset: Option<Vec<f64>>,
    /// The numbers in a row, and in an entry.
    width: usize,
    cell: usize,
}

impl Observed {
    pub fn of(data: &Regression) -> Self {
        Self {
            response: data.loss.response(),
            b: data.b.clone(),
            weights: (data.weights_of_entries()).unwrap_or_else(|| vec![1.0; data.b.len()]),
            offset: data.offset_of_entries(),
            width: data.layout.width(),
            cell: data.layout.cell(),
        }
    }

    /// Ax plus the constants of its columns and the offset.
    pub fn scores(&self, mut image: Vec<f64>, constants: &[f64]) -> Vec<f64> {
        (image.iter_mut().zip(constants.iter().cycle())).for_each(|(z, constant)| *z += constant);
        (self.offset.iter()).for_each(|offset| vector::add_scaled(&mut image, 1.0, offset));
        image
    }

    /// The share of the labels that these scores get right. A tie is wrong.
    pub fn accuracy(&self, scores: &[f64]) -> f64 {
        let is_right = |k: usize| match self.response {
            Response::Classes => {
                let row = k - k % self.width..k - k % self.width + self.width;
                row.filter(|&other| scores[other] >= scores[k]).count() == 1
            }
            _ => scores[k] * self.b[k] > 0.0,
        };
        let labels = vector::support(&self.b).into_iter();
        let of_label = |k: usize| (f64::from(is_right(k)) * self.weights[k], self.weights[k]);
        let (right, all) =
            (labels.map(of_label)).fold((0.0, 0.0), |sum, own| (sum.0 + own.0, sum.1 + own.1));
        right / all
    }

    /// The chance that a row of the first class scores above one of the second. A tie counts half.
    fn misranked(&self, scores: &[f64]) -> f64 {
        let (mut wrong, mut below) = (0.0, [0.0; 2]);
        let order = vector::ranked(0..scores.len(), |k| scores[k]);
        for tied in order.chunk_by(|&a, &b| scores[a] == scores[b]) {
            let mut here = [0.0; 2];
            (tied.iter()).for_each(|&k| here[usize::from(self.b[k] > 0.0)] += self.weights[k]);
            wrong += here[0] * (below[1] + 0.5 * here[1]);
            below = [below[0] + here[0], below[1] + here[1]];
        }
        wrong / (below[0] * below[1])
    }

    /// Σ weight·size(error), over the entries of the expected b less the observed one.
    fn sum_of_errors(&self, loss: &dyn Loss, scores: &[f64], size: fn(f64) -> f64) -> f64 {
        let mut errors = scores.to_vec();
        if self.response.is_target() {
            vector::add_scaled(&mut errors, -1.0, &self.b);
        } else {
            loss.gradient(scores, &mut errors);
            vector::update(&mut errors, &self.weights, |slope, weight| slope / weight);
        }
        let entries = errors.chunks(self.cell).zip(self.weights.chunks(self.cell));
        entries
            .map(|(error, weight)| weight[0] * size(length(error)))
            .sum()
    }
}

impl Regression {
    pub(super) fn total_weight(&self) -> f64 {
        (self.sample_weights.as_deref()).map_or(self.rows() as f64, vector::sum)
    }

    fn check_measure(&self, measure: CvMeasure) -> Result<()> {
        let (response, entry) = (self.loss.response(), self.loss.entry());
        let has_mean = response.is_target() || entry.likelihood == Some(Likelihood::Canonical);
        let needed = match measure {
            CvMeasure::Mse | CvMeasure::Mae if !has_mean => "a loss that gives probabilities",
            CvMeasure::Class if !response.is_labels() => "a loss of classes",
            CvMeasure::Auc if response != Response::TwoClasses => "a loss of two classes",
            CvMeasure::Auc if self.b.iter().all(|&label| label == self.b[0]) => {
                "rows of both classes in each fold that is held out"
            }
            _ => return Ok(()),
        };
        Err(Error::usage(format!(
            "this `cv_measure` needs {needed}; the loss is `{}`",
            entry.name
        )))
    }

    /// The mean error of a fit on these rows. Without a `measure` it is the squared error for a loss of
    /// the distance from b, and else the loss above that of a perfect fit.
    pub(super) fn scorer(self, measure: Option<CvMeasure>) -> Result<impl Fn(&Fit) -> f64> {
        let data = self.counted_rows()?;
        measure.map_or(Ok(()), |measure| data.check_measure(measure))?;
        let (observed, layout, total) = (Observed::of(&data), data.layout, data.total_weight());
        let loss = (data.loss).build(data.b, layout.width(), Some(&observed.weights))?;
        let perfect = -loss.conjugate(&vec![0.0; loss.size()]).unwrap_or(0.0);
        let a = data.a.into_operator(layout, None);
        Ok(move |fit: &Fit| {
            let mut flat = fit.variables().map(|(_, array)| layout.flatten(array));
            let image = operator::image_of(&*a, &flat.next().unwrap_or_default());
            let scores = observed.scores(image, &flat.next().unwrap_or_default());
            let sum = |size| observed.sum_of_errors(&*loss, &scores, size) / total;
            let excess = || (loss.value(&scores) - perfect) / total;
            match measure {
                Some(CvMeasure::Class) => 1.0 - observed.accuracy(&scores),
                Some(CvMeasure::Auc) => observed.misranked(&scores),
                Some(CvMeasure::Mae) => sum(|size| size),
                _ if measure == Some(CvMeasure::Mse) || observed.response == Response::Centre => {
                    sum(|size| size * size)
                }
                Some(_) => 2.0 * excess(),
                None => excess(),
            }
        })
    }
}
