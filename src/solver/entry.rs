//! What a built-in solver says of itself.

use super::need::Need;
use super::parameters::{Parameter, Parameters};
use super::{Oracle, Solver};
use crate::Result;

pub struct Entry {
    pub name: &'static str,
    pub label: &'static str,
    pub summary: &'static str,
    pub needs: &'static [Need],
    pub parameters: &'static [Parameter],
    pub start: fn(&Oracle, &Parameters) -> Result<Box<dyn Solver>>,
}
