//! A regularisation path: one problem at falling values of ρ, each solved from the one before.

use std::time::Instant;

use super::fit::Fit;
use super::posed::{Family, Posed};
use crate::linalg::vector;
use crate::problem::Compressed;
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
        let (mut since, gap) = (
            Instant::now(),
            settings.gap_of_auto().filter(|&gap| gap >= 1e-10),
        );
        let mut compressed = gap.and_then(|_| Compressed::new(&self.problem, rhos.len()));
        let (family, settings, mut earlier) =
            (self.family()?, self.complete(settings)?, self.seconds);
        let mut order: Vec<usize> = (0..rhos.len()).collect();
        order.sort_by(|&a, &b| rhos[b].total_cmp(&rhos[a]));
        let mut problem = compressed
            .as_ref()
            .map_or(&self.problem, |small| &small.problem)
            .clone();
        if let Some(resting) = family
            .resting_point()
            .filter(|_| vector::nonzeros(&problem.start()) == 0)
        {
            problem = problem.starting_at(&resting)?;
        }
        let mut solver = None;
        for k in order {
            problem = family.at(&problem, rhos[k])?;
            let mut solution = settings.resume(&problem, &mut solver)?;
            let allowed = 0.01 * gap.unwrap_or(0.0) * solution.objective;
            if compressed
                .take_if(|small| small.round_off(&solution.x) > allowed)
                .is_some()
            {
                (problem, solver) = (
                    family
                        .at(&self.problem, rhos[k])?
                        .starting_at(&solution.x)?,
                    None,
                );
                solution = settings.resume(&problem, &mut solver)?;
            }
            let mut fit = self.fit(&solution, Some(rhos[k]));
            fit.seconds = std::mem::take(&mut earlier) + since.elapsed().as_secs_f64();
            take(k, fit);
            since = Instant::now();
            match solution.status {
                Status::Cancelled => break,
                Status::Diverged | Status::NoMinimum => solver = None,
                _ => problem = problem.starting_at(&solution.x)?,
            }
        }
        Ok(())
    }
}
