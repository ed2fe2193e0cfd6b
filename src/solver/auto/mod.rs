//! `auto`: the best way that is known here to solve the problem at hand. `docs/auto.md` tells how.
//!
//! A loss with a quadratic model and a penalty that falls into blocks are solved on a working set
//! of columns; a barrier, by block descent on its dual. Everything else gets FISTA-BKTR with a
//! gradient restart. So does a matrix-free A; but if it is small, and the steps have cost as many
//! products as it has columns, the columns are read off and the working set takes over.

mod active_set;
mod anderson;
mod block_shape;
mod covariance;
mod descent;
mod gradient;
mod gram;
mod group_newton;
mod newton;
mod selection;
mod space;
mod subproblem;
mod survey;
mod working_set;

use super::entry::Entry;
use super::first_order::fista_bktr::FistaBktr;
use super::parameters::Parameters;
use super::parts::line_search::StepLength;
use super::{Kept, Oracle, Solver, Step};
use crate::Result;
use crate::operator::{Stored, probe_columns};
use crate::problem::Problem;
use covariance::DualDescent;
use working_set::WorkingSet;

/// The most entries of a matrix-free operator that are worth storing.
const LARGEST_PROBED: usize = 1 << 23;
/// The most entries of a block whose Gram matrix is worth decomposing.
const LARGEST_BLOCK: usize = 2048;

pub const AUTO: Entry = Entry {
    name: "auto",
    label: "auto",
    summary: "working sets with Newton and coordinate steps; otherwise FISTA-BKTR with restart",
    needs: &[],
    parameters: &[],
    start,
};

/// Whether `auto` reaches the last digits at little more cost than the first.
pub fn is_solved_exactly(problem: &Problem) -> bool {
    let has_columns = problem.operator().columns().is_some()
        || problem.rows().saturating_mul(problem.cols()) <= LARGEST_PROBED;
    let has_blocks = (problem.penalty().blocks()).is_some_and(|blocks| {
        blocks
            .groups
            .is_none_or(|groups| groups.largest_size() <= LARGEST_BLOCK)
    });
    has_columns && has_blocks && problem.loss().curved().is_some()
}

/// The relative gap to aim for. Under another rule, it is what round-off allows.
fn aim(oracle: &Oracle) -> f64 {
    oracle.aim.unwrap_or(1e-13).max(1e-15)
}

fn start(oracle: &Oracle, parameters: &Parameters) -> Result<Box<dyn Solver>> {
    let problem = oracle.problem;
    let is_exact = is_solved_exactly(problem);
    if is_exact && problem.operator().columns().is_some() {
        return Ok(Box::new(WorkingSet::new(oracle, None)?));
    }
    if let Some(solver) = DualDescent::new(problem) {
        return Ok(Box::new(solver));
    }
    let length = StepLength::chosen(oracle, parameters)?;
    let solver = Box::new(FistaBktr::new(oracle, length, Some(2), true));
    Ok(if is_exact {
        Box::new(Probing {
            solver,
            has_probed: false,
        })
    } else {
        solver
    })
}

/// A first-order solver, until reading off the columns would cost no more than it has.
struct Probing {
    solver: Box<dyn Solver>,
    has_probed: bool,
}

impl Solver for Probing {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        if !self.has_probed && oracle.operator.products() >= oracle.cols() as u64 {
            let matrix = probe_columns(oracle.rows(), oracle.cols(), |x, out| oracle.apply(x, out));
            self.solver = Box::new(WorkingSet::new(oracle, Some(Stored::dense(matrix)))?);
            self.has_probed = true;
        }
        self.solver.step(oracle)
    }

    fn x(&self) -> &[f64] {
        self.solver.x()
    }

    fn kept(&self) -> Kept<'_> {
        self.solver.kept()
    }

    fn resume(&mut self, oracle: &Oracle) -> bool {
        self.solver.resume(oracle)
    }
}
