//! The pieces that the methods share.

pub mod adaptive_steps;
pub mod alternation;
pub mod column_slopes;
pub mod continuation;
pub mod descent;
pub mod full_backtracking;
pub mod lbfgs;
pub mod line_search;
pub mod metric;
pub mod momentum;
pub mod point;
pub mod primal_dual;
pub mod prox_step;
pub mod secant;
pub mod smooth_prox;
pub mod window;
