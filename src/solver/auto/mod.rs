//! `auto`: the best way that is known here to solve the problem at hand.
//!
//! The Lasso, and the Huber loss with an ℓ1 penalty, are solved on a working set of columns (see
//! `working_set`). Everything else gets FISTA-BKTR with a gradient restart. So does a matrix-free
//! Lasso; but if A is small, and the steps have cost as many products as it has columns, the
//! columns are read off and the working set takes over.

mod active_set;
mod descent;
mod gram;
mod subproblem;
mod working_set;

use super::entry::Entry;
use super::first_order::fista_bktr::FistaBktr;
use super::parameters::Parameters;
use super::parts::line_search::StepLength;
use super::parts::point::Point;
use super::{Kept, Oracle, Solver, Step};
use crate::Result;
use crate::operator::{Stored, probe_columns};
use crate::problem::Problem;
use working_set::WorkingSet;

/// The most entries of a matrix-free operator that are worth storing.
const LARGEST_PROBED: usize = 1 << 23;

pub const AUTO: Entry = Entry {
    name: "auto",
    label: "auto",
    summary: "working sets and exact solves for the Lasso; otherwise FISTA-BKTR with restart",
    needs: &[],
    parameters: &[],
    start,
};

enum Auto {
    FirstOrder {
        solver: Box<FistaBktr>,
        /// ρ, if the working set may take over.
        rho: Option<f64>,
    },
    WorkingSet(Box<WorkingSet>),
}

/// ρ, if the working set can solve this problem.
fn working_set_rho(problem: &Problem) -> Option<f64> {
    let has_squares = problem.loss().radial().is_some();
    let has_columns = problem.operator().columns().is_some()
        || problem.rows().saturating_mul(problem.cols()) <= LARGEST_PROBED;
    problem
        .penalty()
        .l1_weight()
        .filter(|&rho| rho > 0.0 && has_squares && has_columns)
}

/// Whether `auto` reaches the last digits at little more cost than the first.
pub fn is_solved_exactly(problem: &Problem) -> bool {
    working_set_rho(problem).is_some()
}

fn start(oracle: &Oracle, parameters: &Parameters) -> Result<Box<dyn Solver>> {
    Ok(Box::new(match working_set_rho(oracle.problem) {
        Some(rho) if oracle.problem.operator().columns().is_some() => Auto::WorkingSet(Box::new(
            WorkingSet::new(oracle, None, rho, Point::start(oracle)),
        )),
        rho => {
            let length = StepLength::chosen(oracle, parameters)?;
            let solver = Box::new(FistaBktr::new(oracle, length, Some(2), true));
            Auto::FirstOrder { solver, rho }
        }
    }))
}

impl Auto {
    fn inner(&self) -> &dyn Solver {
        match self {
            Self::FirstOrder { solver, .. } => &**solver,
            Self::WorkingSet(solver) => &**solver,
        }
    }
}

impl Solver for Auto {
    fn step(&mut self, oracle: &Oracle) -> Result<Step> {
        if let Self::FirstOrder { rho: Some(rho), .. } = *self
            && oracle.operator.products() >= oracle.cols() as u64
        {
            let matrix = probe_columns(oracle.rows(), oracle.cols(), |x, out| oracle.apply(x, out));
            let probed = Some(Stored::dense(matrix));
            *self = Self::WorkingSet(Box::new(WorkingSet::new(
                oracle,
                probed,
                rho,
                Point::zero(oracle),
            )));
        }
        match self {
            Self::FirstOrder { solver, .. } => solver.step(oracle),
            Self::WorkingSet(solver) => solver.step(oracle),
        }
    }

    fn x(&self) -> &[f64] {
        self.inner().x()
    }

    fn kept(&self) -> Kept<'_> {
        self.inner().kept()
    }
}
