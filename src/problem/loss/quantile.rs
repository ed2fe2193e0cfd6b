//! Quantile regression (Koenker and Bassett).

use std::sync::Arc;

use super::Loss;
use super::entry::{Example, Likelihood, LossEntry, Observations, Response};
use super::smoothed::Smoothed;
use crate::{Error, Result};

pub const QUANTILE: LossEntry = LossEntry {
    unsmoothed: Some("Σ max(q·rᵢ, (q − 1)·rᵢ) with r = b − Ax"),
    likelihood: Some(Likelihood::Scaled(1.0)),
    example: Some(Example {
        summary: "the median under Cauchy noise",
        columns: 1,
        draw: |z, random| z[0] + 0.3 * random.normal() / random.normal(),
        rho: 20.0,
    }),
    ..LossEntry::new(
        "quantile",
        "Σ max(q·rᵢ, (q − 1)·rᵢ) with r = b − Ax (smoothed over ν)",
        Response::Real,
        build,
    )
};

fn build(data: Observations) -> Result<Arc<dyn Loss>> {
    let q = data.quantile;
    if !(q > 0.0 && q < 1.0) {
        return Err(Error::usage(format!(
            "`quantile` must lie between 0 and 1, not {q}"
        )));
    }
    let loss = Smoothed::absolute(data.b, data.nu)?.tilted([-q, 1.0 - q]);
    Ok(Arc::new(loss.weighted(data.weights)))
}
