//! How the rows are split for cross-validation.

use crate::linalg::Random;
use crate::model::checks;
use crate::{Error, Result};

/// The parts of the rows that cross-validation holds out in turn, and how it then picks ρ.
#[derive(Clone, Debug)]
pub struct Folds {
    parts: Parts,
    seed: Option<u64>,
    pub(super) prefers_simpler: bool,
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

    /// The splits of `rows` rows, each list sorted. `classes` has a label for each row, or none.
    pub(super) fn splits(&self, rows: usize, classes: Option<&[f64]>) -> Result<Vec<Split>> {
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
    fn runs(&self, count: usize, rows: usize, classes: Option<&[f64]>) -> Vec<usize> {
        let mut order: Vec<usize> = (0..rows).collect();
        if let Some(mut random) = self.seed.map(Random::new) {
            random.shuffle(&mut order);
        }
        let is_first_class = |&i: &usize| classes.is_none_or(|classes| classes[i] == classes[0]);
        let (first, second): (Vec<usize>, Vec<usize>) = order.into_iter().partition(is_first_class);
        let mut fold_of = vec![0; rows];
        for (dealt, class) in [(0, &first), (first.len(), &second)] {
            let mut folds: Vec<usize> = (dealt..dealt + class.len()).map(|k| k % count).collect();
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
