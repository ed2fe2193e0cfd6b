//! A regularisation path: one problem at falling values of ρ, each solved from the one before.

use super::fit::Fit;
use super::posed::{Family, Posed};
use crate::solver::{Solve, Status};
use crate::{Error, Result};

/// The values of ρ on a path. It is made `from` a count or a `Vec`.
#[derive(Clone, Debug)]
#[non_exhaustive]
pub enum Rhos {
    /// So many in geometric progression, from the smallest ρ at which all that is penalised is
    /// zero down to the model's own.
    Count(usize),
    /// These, in any order.
    List(Vec<f64>),
}

impl From<usize> for Rhos {
    fn from(count: usize) -> Self {
        Self::Count(count)
    }
}

impl From<Vec<f64>> for Rhos {
    fn from(rhos: Vec<f64>) -> Self {
        Self::List(rhos)
    }
}

impl Posed {
    fn family(&self) -> Result<&dyn Family> {
        (self.family.as_deref())
            .ok_or_else(|| Error::usage("this problem has no ρ for a path to vary"))
    }

    /// The values that `rhos` stands for.
    pub(crate) fn grid(&self, rhos: Rhos) -> Result<Vec<f64>> {
        let family = self.family()?;
        let count = match rhos {
            Rhos::Count(count @ 2..) => count,
            Rhos::List(rhos) if !rhos.is_empty() => {
                rhos.iter()
                    .try_for_each(|&rho| Error::check_not_negative("ρ", rho))?;
                return Ok(rhos);
            }
            _ => {
                return Err(Error::usage(
                    "a path needs a count from 2, or a list that is not empty",
                ));
            }
        };
        let (largest, smallest) = (family.largest_rho(&self.problem)?, self.rho.unwrap_or(0.0));
        if largest == 0.0 {
            return Err(Error::data(
                "x = 0 for every ρ, in all that is penalised, so there is no path to follow",
            ));
        }
        if !(smallest > 0.0 && smallest < largest) {
            return Err(Error::usage(format!(
                "a path must end at a ρ between 0 and {largest}, which gives x = 0"
            )));
        }
        let rho = |k: usize| largest * (smallest / largest).powf(k as f64 / (count - 1) as f64);
        Ok((0..count - 1).map(rho).chain([smallest]).collect())
    }

    /// The fit at each ρ. Once cancelled, it gives those that were begun.
    pub(crate) fn path(&self, rhos: Rhos, settings: &Solve) -> Result<Vec<Fit>> {
        let rhos = self.grid(rhos)?;
        let mut fits = Vec::new();
        let settings = settings.clone().planning(rhos.len());
        self.follow(&rhos, &settings, |k, fit| fits.push((k, fit)))?;
        fits.sort_by_key(|&(k, _)| k);
        Ok(fits.into_iter().map(|(_, fit)| fit).collect())
    }

    /// Hands `take` each fit with its place in `rhos`, from the largest ρ down.
    pub(super) fn follow(
        &self,
        rhos: &[f64],
        settings: &Solve,
        mut take: impl FnMut(usize, Fit),
    ) -> Result<()> {
        let (family, settings) = (self.family()?, self.complete(settings)?);
        let mut order: Vec<usize> = (0..rhos.len()).collect();
        order.sort_by(|&a, &b| rhos[b].total_cmp(&rhos[a]));
        let (mut problem, mut solver) = (self.problem.clone(), None);
        for k in order {
            problem = family.at(&problem, rhos[k])?;
            let solution = settings.resume(&problem, &mut solver)?;
            take(k, self.fit(&solution, Some(rhos[k])));
            match solution.status {
                Status::Cancelled => break,
                Status::Diverged | Status::NoMinimum => solver = None,
                _ => problem = problem.starting_at(&solution.x)?,
            }
        }
        Ok(())
    }
}
