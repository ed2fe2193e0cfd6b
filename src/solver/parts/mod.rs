//! The pieces that the methods share.

pub mod alternation;
pub mod continuation;
pub mod descent;
pub mod line_search;
pub mod metric;
pub mod momentum;
pub mod point;
pub mod prox_step;
pub mod smooth_prox;
pub mod window;
