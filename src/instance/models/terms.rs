//! All that shapes a penalty but ρ: the layout of x, groups, weights and bounds.

use std::sync::Arc;

use super::PenaltyEntry;
use crate::instance::draft::Draft;
use crate::instance::layout::Layout;
use crate::linalg::vector;
use crate::problem::Penalty;
use crate::problem::penalty::{Entrywise, GroupNorm, Groups, L1, Nuclear, SquaredL2};
use crate::{Error, Result};

pub struct Terms {
    pub layout: Layout,
    pub l1_ratio: f64,
    /// Of x.
    len: usize,
    /// Those of the penalty `group`, or else the pairs of a complex x.
    groups: Option<Arc<Groups>>,
    /// Of the groups if there are any, or else of the entries.
    weights: Option<Vec<f64>>,
    lower: f64,
    upper: f64,
}

impl Terms {
    pub fn new(
        penalty: &PenaltyEntry,
        layout: Layout,
        len: usize,
        draft: &mut Draft,
    ) -> Result<Self> {
        let (lower, upper) = (draft.spec.lower, draft.spec.upper);
        if layout.is_complex && (lower.or(upper).is_some() || penalty.name == "nuclear") {
            return Err(Error::data(
                "the data are complex, but bounds and the nuclear norm need a real x",
            ));
        }
        if penalty.name == "nuclear" && layout.columns == 1 {
            return Err(Error::data(
                "the nuclear norm needs a matrix x, and so a b of several columns",
            ));
        }
        let rows = len / layout.width();
        let of_row = penalty
            .takes("groups")
            .then(|| groups_of_rows(rows, layout, draft))
            .transpose()?;
        let (count, what) = match &of_row {
            Some(of_row) => (of_row.iter().max().map_or(0, |last| last + 1), "group"),
            None => (rows, "column of A"),
        };
        let mut weights = match draft.spec.weights.clone() {
            Some(name) => Some(read_vector("weights", &name, (count, what), draft)?),
            None => None,
        };
        if let Some(weight) = weights.iter().flatten().find(|&&weight| weight < 0.0) {
            return Err(Error::usage(format!(
                "a weight is {weight}, but none may be negative"
            )));
        }
        let (of, count): (Option<Vec<usize>>, _) = match of_row {
            Some(of_row) => (
                Some((0..len).map(|k| of_row[k / layout.width()]).collect()),
                count,
            ),
            None => {
                weights = weights.map(|of_row| {
                    (0..rows * layout.columns)
                        .map(|k| of_row[k / layout.columns])
                        .collect()
                });
                (
                    layout.is_complex.then(|| (0..len).map(|k| k / 2).collect()),
                    len / 2,
                )
            }
        };
        Ok(Self {
            layout,
            l1_ratio: draft.spec.l1_ratio.unwrap_or(1.0),
            len,
            groups: of.map(|of| {
                Arc::new(Groups::new(
                    of,
                    weights.clone().unwrap_or_else(|| vec![1.0; count]),
                ))
            }),
            weights,
            lower: lower.unwrap_or(f64::NEG_INFINITY),
            upper: upper.unwrap_or(f64::INFINITY),
        })
    }

    /// l1 times the weighted norm, plus l2‖x‖²/2, within the bounds.
    pub fn elastic_net(&self, l1: f64, l2: f64) -> Result<Arc<dyn Penalty>> {
        Error::check_not_negative("ρ", l1 + l2)?;
        let is_plain =
            self.weights.is_none() && self.lower.is_infinite() && self.upper.is_infinite();
        Ok(match self.groups.clone() {
            Some(groups) => Arc::new(GroupNorm {
                groups,
                rho: l1,
                l2,
            }),
            None if is_plain && l2 == 0.0 => Arc::new(L1::new(l1)?),
            None if is_plain && l1 == 0.0 => Arc::new(SquaredL2::new(l2)?),
            None => Arc::new(Entrywise {
                l1,
                l2,
                weights: self.weights.clone(),
                ..Entrywise::between(self.lower, self.upper)
            }),
        })
    }

    /// Row after row, X is the column-major Xᵀ, which has the same singular values.
    pub fn nuclear(&self, rho: f64) -> Nuclear {
        let rows = self.layout.columns;
        Nuclear {
            rho,
            rows,
            cols: self.len / rows,
        }
    }

    /// The point within the bounds that is nearest to 0, unless that is 0.
    pub fn feasible_start(&self) -> Option<Vec<f64>> {
        let nearest = 0_f64.clamp(self.lower, self.upper);
        (nearest != 0.0).then(|| vec![nearest; self.len])
    }

    /// Whether enough of the weighted norm gives x = 0.
    pub fn can_vanish(&self) -> bool {
        let holds_all = self.weights.iter().flatten().all(|&weight| weight > 0.0);
        holds_all && self.l1_ratio > 0.0 && (self.lower..=self.upper).contains(&0.0)
    }

    /// The dual of the weighted norm at a gradient, less the pulls that a bound of 0 stops.
    pub fn largest_pull(&self, gradient: &[f64]) -> f64 {
        if let Some(groups) = &self.groups {
            return groups.dual_norm(gradient);
        }
        let mut pulls = gradient.to_vec();
        vector::map(&mut pulls, |slope| {
            let bound = if slope > 0.0 { self.lower } else { self.upper };
            if bound == 0.0 { 0.0 } else { slope }
        });
        if let Some(weights) = &self.weights {
            vector::update(&mut pulls, weights, |pull, weight| pull / weight);
        }
        vector::norm_inf(&pulls)
    }

    pub fn nonzero_groups(&self, x: &[f64]) -> usize {
        self.groups.as_ref().map_or(0, |groups| groups.nonzeros(x))
    }
}

/// The group of each row of X, numbered from 0 in the order of their labels.
fn groups_of_rows(rows: usize, layout: Layout, draft: &mut Draft) -> Result<Vec<usize>> {
    let Some(name) = draft.spec.groups.clone() else {
        return match layout.columns {
            1 => Err(Error::usage(
                "the penalty `group` needs --groups, unless b has several columns",
            )),
            _ => Ok((0..rows).collect()),
        };
    };
    if let Some(size) = super::size_in("groups", &name)? {
        return match rows % size {
            0 => Ok((0..rows).map(|row| row / size).collect()),
            _ => Err(Error::usage(format!(
                "the {rows} columns of A do not fall into groups of {size}; give --groups a label for each"
            ))),
        };
    }
    let labels = read_vector("groups", &name, (rows, "column of A"), draft)?;
    let mut distinct = labels.clone();
    distinct.sort_by(f64::total_cmp);
    distinct.dedup();
    let place = |label: &f64| distinct.partition_point(|other| other < label);
    Ok(labels.iter().map(place).collect())
}

fn read_vector(
    flag: &str,
    name: &str,
    (len, what): (usize, &str),
    draft: &mut Draft,
) -> Result<Vec<f64>> {
    let matrix = draft.side_matrix(flag, name)?;
    match (matrix.rows(), matrix.cols()) {
        shape if shape == (len, 1) || shape == (1, len) => Ok(matrix.into_values()),
        (rows, cols) => Err(Error::usage(format!(
            "--{flag} `{name}` is {rows}×{cols}, but must be {len} numbers, one for each {what}"
        ))),
    }
}
