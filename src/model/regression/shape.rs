//! All that shapes a penalty but ρ: the layout of x, groups, weights and bounds.

use std::sync::Arc;

use super::{Grouping, PenaltyKind};
use crate::model::checks;
use crate::model::layout::Layout;
use crate::problem::penalty::entry::{Structure, Unknown};
use crate::problem::penalty::{Groups, PerEntry};
use crate::{Error, Result};

/// The penalty as the user gives it, with weights and bounds for each column of A.
#[derive(Clone)]
pub struct Shape {
    pub kind: PenaltyKind,
    pub weights: Option<Vec<f64>>,
    pub lower: Option<PerEntry>,
    pub upper: Option<PerEntry>,
}

impl Shape {
    /// For an x of `len` numbers, whose row j the solvers see times `scales[j]`, and so many rows of A.
    pub fn structure(
        mut self,
        layout: Layout,
        len: usize,
        scales: Option<&[f64]>,
        observations: f64,
    ) -> Result<Structure> {
        self.check(layout)?;
        let rows = len / layout.width();
        let of_row = self
            .kind
            .grouping_mut()
            .map(|grouping| groups_of_rows(grouping, rows))
            .transpose()?;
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
        let weights = self.weights.as_deref();
        weights.map_or(Ok(()), |weights| {
            check_count("weights", weights.len(), count, what)
        })?;
        let weights = match weights {
            None => (self.kind.entry().usual_weights)
                .map_or(PerEntry::All(1.0), |usual| usual(len).into()),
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
        let lower = bound("lower", self.lower, f64::NEG_INFINITY)?;
        let upper = bound("upper", self.upper, f64::INFINITY)?;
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
        Ok(Structure {
            len,
            columns: layout.columns,
            cell: layout.cell(),
            groups: of.map(groups),
            weights,
            lower,
            upper,
            l1_ratio: self.kind.number("l1_ratio").unwrap_or(1.0),
            gamma: self.kind.number("gamma").unwrap_or(f64::INFINITY),
            observations,
        })
    }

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
        let name = self.kind.name();
        let needs_matrix = self.kind.entry().unknown == Unknown::Matrix;
        let needs_real = !self.kind.entry().takes_complex;
        if layout.is_complex && (self.lower.is_some() || self.upper.is_some() || needs_real) {
            return Err(Error::data(match needs_real {
                true => format!("the data are complex, but the penalty `{name}` needs a real x"),
                false => "the data are complex, but bounds need a real x".to_owned(),
            }));
        }
        if needs_matrix && layout.columns == 1 {
            return Err(Error::data(format!(
                "the penalty `{name}` needs a matrix x, and so a b of several columns"
            )));
        }
        if let Some(share) = self
            .kind
            .number("l1_ratio")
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
