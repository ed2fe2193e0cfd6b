//! Whose numbers a result was measured on.

use std::fmt;

use serde::{Deserialize, Serialize};

/// Where the numbers of an instance come from. It is shown with every result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Provenance {
    /// The authors' file, or a user's own.
    Original,
    /// The same numbers, from the published recipe.
    Rebuilt,
    /// A random recipe that a paper gives.
    Generated,
    /// Ours, from the published description.
    StandIn,
}

impl fmt::Display for Provenance {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Original => "original",
            Self::Rebuilt => "rebuilt",
            Self::Generated => "generated",
            Self::StandIn => "stand-in",
        })
    }
}
