//! The minimax concave penalty (Zhang): its slope falls from the start.

use super::concave;
use super::entry::PenaltyEntry;

pub const MCP: PenaltyEntry = concave::entry("mcp", "m·MCP(x; ρ/m)", |of, rho| {
    concave::build(of, rho, 0.0)
});
