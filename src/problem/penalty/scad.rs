//! The smoothly clipped absolute deviation (Fan and Li): it is ℓ1 up to λ, and then levels off.

use super::concave;
use super::entry::PenaltyEntry;

pub const SCAD: PenaltyEntry = concave::entry("scad", "m·SCAD(x; ρ/m)", |of, rho| {
    concave::build(of, rho, 1.0)
});
