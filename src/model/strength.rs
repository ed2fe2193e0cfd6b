//! How the weight ρ of a penalty is chosen.

use crate::{Error, Result};

/// Where most paths end, as a share of their first ρ.
pub const PATH_END: f64 = 1e-3;

#[derive(Clone, Copy)]
pub enum Strength {
    Rho(f64),
    /// A share of the smallest ρ that leaves nothing in x that is penalised.
    Ratio(f64),
    /// Where a path ends if nothing else is said.
    PathEnd,
}

impl Strength {
    /// ρ. `largest` is asked only for a ratio.
    pub fn resolve(chosen: Option<Self>, largest: impl FnOnce() -> Result<f64>) -> Result<f64> {
        match chosen {
            Some(Self::Rho(rho)) => Error::check_not_negative("ρ", rho).map(|()| rho),
            Some(Self::Ratio(ratio)) => {
                Error::check_not_negative("the ratio of ρ", ratio)?;
                Ok(ratio * largest()?)
            }
            Some(Self::PathEnd) => Ok(PATH_END * largest()?),
            None => Err(Error::usage(
                "this problem needs ρ: give `rho` or `rho_ratio`",
            )),
        }
    }
}

/// The two setters of a model that has a `strength` at this place.
macro_rules! strength_setters {
    ($($place:ident).+) => {
        /// The weight ρ of the penalty.
        pub fn rho(mut self, rho: f64) -> Self {
            self.$($place).+ = Some($crate::model::strength::Strength::Rho(rho));
            self
        }

        /// ρ as a share of the smallest one that sets all that is penalised to zero.
        pub fn rho_ratio(mut self, ratio: f64) -> Self {
            self.$($place).+ = Some($crate::model::strength::Strength::Ratio(ratio));
            self
        }
    };
}
pub(super) use strength_setters;
