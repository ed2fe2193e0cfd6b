//! How the rows are split for cross-validation.

use std::collections::HashMap;

use super::scoring::CvMeasure;
use crate::linalg::{Random, vector};
use crate::model::checks;
use crate::{Error, Result};

/// The parts of the rows that cross-validation holds out in turn, and how it then picks ρ.
#[derive(Clone, Debug)]
pub struct Folds {
    parts: Parts,
    seed: Option<u64>,
    pub(super) prefers_simpler: bool,
    pub(super) measure: Option<CvMeasure>,
}

#[derive(Clone, Debug)]
enum Parts {
    Runs(usize),
    Labelled(Vec<usize>),
    Given(Vec<Split>),
}

/// The rows to fit, and those to test on.
pub type Split = (Vec<usize>, Vec<usize>);

impl Folds {
    fn of(parts: Parts) -> Self {
        Self {
            parts,
            seed: None,
            prefers_simpler: false,
            measure: None,
        }
    }

    /// So many runs of neighbouring rows. Where b holds labels, each class is shared out evenly.
    /// These are scikit-learn's `KFold` and `StratifiedKFold`.
    pub fn new(count: usize) -> Self {
        Self::of(Parts::Runs(count))
    }

    /// A label for each row; the rows of one label are held out together.
    pub fn labelled(labels: Vec<usize>) -> Self {
        Self::of(Parts::Labelled(labels))
    }

    /// For each fold, the rows to fit and the rows to test on, counted from 0. A row counts as
    /// often as it is listed, as in a bootstrap.
    pub fn given(splits: Vec<(Vec<usize>, Vec<usize>)>) -> Self {
        Self::of(Parts::Given(splits))
    }

    /// Shuffles the rows before they are cut into runs.
    pub fn shuffled(self, seed: u64) -> Self {
        Self {
            seed: Some(seed),
            ..self
        }
    }

    /// Picks the simplest model (the largest ρ, or the smallest ball) whose error is within one standard error of the least.
    pub fn one_standard_error(self, prefers_simpler: bool) -> Self {
        Self {
            prefers_simpler,
            ..self
        }
    }

    /// What is minimised. By default it is the squared error for the losses `Squares` and `Huber`, and
    /// otherwise the loss above that of a perfect fit.
    pub fn measure(self, measure: CvMeasure) -> Self {
        Self {
            measure: Some(measure),
            ..self
        }
    }

    /// The splits of `rows` rows, each list sorted. `classes` has a label for each row, or none.
    pub(super) fn splits(&self, rows: usize, classes: Option<&[usize]>) -> Result<Vec<Split>> {
        let is_cut_here = matches!(self.parts, Parts::Runs(_));
        Error::refuse_unused(
            "seed",
            self.seed.is_some() && !is_cut_here,
            "folds that are given",
        )?;
        let fold_of = match &self.parts {
            Parts::Given(splits) => return checked(splits.clone(), rows),
            &Parts::Runs(count) if (2..=rows).contains(&count) => self.runs(count, rows, classes),
            Parts::Runs(count) => {
                return Err(Error::usage(format!(
                    "{rows} rows cannot be cut into {count} folds; give from 2 to as many as rows"
                )));
            }
            Parts::Labelled(labels) if labels.len() == rows => {
                checks::numbered(&labels.iter().map(|&label| label as f64).collect::<Vec<_>>())
            }
            Parts::Labelled(labels) => {
                return Err(Error::usage(format!(
                    "`folds` holds {} labels, but A has {rows} rows",
                    labels.len()
                )));
            }
        };
        let count = fold_of.iter().max().map_or(0, |last| last + 1);
        let split = |fold| (0..rows).partition(|&i| fold_of[i] != fold);
        checked((0..count).map(split).collect(), rows)
    }

    /// The fold of each row. Dealing the rows out class by class says how many of a class each
    /// fold gets; it gets them as one run.
    fn runs(&self, count: usize, rows: usize, classes: Option<&[usize]>) -> Vec<usize> {
        let mut order: Vec<usize> = (0..rows).collect();
        if let Some(mut random) = self.seed.map(Random::new) {
            random.shuffle(&mut order);
        }
        // The classes take their turns in the order in which they first appear.
        let (mut first_rows, class) = (HashMap::new(), |i: usize| {
            classes.map_or(0, |classes| classes[i])
        });
        (0..rows).for_each(|i| _ = first_rows.entry(class(i)).or_insert(i));
        let order = vector::ranked(order.into_iter(), |i| first_rows[&class(i)] as f64);
        let (mut fold_of, mut dealt) = (vec![0; rows], 0);
        for class in order.chunk_by(|&a, &b| class(a) == class(b)) {
            let mut folds: Vec<usize> = (dealt..dealt + class.len()).map(|k| k % count).collect();
            dealt += class.len();
            folds.sort_unstable();
            class
                .iter()
                .zip(folds)
                .for_each(|(&i, fold)| fold_of[i] = fold);
        }
        fold_of
    }
}

fn checked(mut splits: Vec<Split>, rows: usize) -> Result<Vec<Split>> {
    let is_sound = |part: &mut Vec<usize>| {
        part.sort_unstable();
        part.last().is_some_and(|&last| last < rows)
    };
    match !splits.is_empty()
        && splits
            .iter_mut()
            .all(|(fitted, held)| is_sound(fitted) && is_sound(held))
    {
        true => Ok(splits),
        false => Err(Error::usage(format!(
            "each fold needs rows to fit and rows to test on, among the {rows} of A"
        ))),
    }
}
