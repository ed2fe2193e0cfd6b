//! An operator and a right-hand side, to the problem with the loss and penalty that the user chose.

use std::sync::Arc;

use super::models::{self, PenaltyEntry};
use super::scaling::Scaling;
use super::{Instance, Provenance, Spec};
use crate::format::text::number;
use crate::linalg::Matrix;
use crate::operator::{Operator, Stored};
use crate::problem::Problem;
use crate::{Error, Result};

pub enum Design {
    Matrix(Matrix),
    MatrixFree(Arc<dyn Operator>),
}

/// Data for f(Ax) + g(x), and what to use where the user does not choose.
pub struct Regression {
    pub a: Design,
    pub b: Vec<f64>,
    pub truth: Option<Vec<f64>>,
    pub loss: &'static str,
    pub penalty: &'static str,
    pub rho: Option<f64>,
}

/// One problem at every ρ.
pub struct Family {
    /// The smallest ρ that gives x = 0, from the gradient there.
    largest_rho: fn(&[f64]) -> f64,
    penalty: &'static PenaltyEntry,
}

impl Family {
    pub fn largest_rho(&self, problem: &Problem) -> f64 {
        let mut dual = vec![0.0; problem.rows()];
        problem
            .loss()
            .gradient(&vec![0.0; problem.rows()], &mut dual);
        let mut gradient = vec![0.0; problem.cols()];
        problem.operator().adjoint(&dual, &mut gradient);
        (self.largest_rho)(&gradient)
    }

    pub fn at(&self, problem: &Problem, rho: f64) -> Result<Problem> {
        Ok(problem.with_penalty((self.penalty.build)(rho)?))
    }
}

impl Regression {
    pub fn lasso(a: Design, b: Vec<f64>, truth: Option<Vec<f64>>, rho: Option<f64>) -> Self {
        Self {
            a,
            b,
            truth,
            loss: "squares",
            penalty: "l1",
            rho,
        }
    }

    pub fn into_instance(
        mut self,
        name: &str,
        provenance: Provenance,
        spec: &Spec,
    ) -> Result<Instance> {
        let mut spec = spec.clone();
        let loss = models::loss_named(spec.loss.as_deref().unwrap_or(self.loss))?;
        let penalty = models::penalty_named(spec.penalty.as_deref().unwrap_or(self.penalty))?;
        loss.resolve(&mut spec)?;
        spec.penalty = Some(penalty.name.to_owned());

        let b_as_given = self.b.clone();
        let scaling = Scaling::apply(&spec, &mut self)?;
        let operator = match self.a {
            Design::Matrix(matrix) => Arc::new(
                match scaling.as_ref().and_then(Scaling::means_to_subtract) {
                    Some(means) => Stored::centred(matrix, means),
                    None => Stored::new(matrix),
                },
            ),
            Design::MatrixFree(operator) => operator,
        };
        let problem = Problem::from_shared(
            operator,
            (loss.build)(self.b, &spec)?,
            (penalty.build)(1.0)?,
        )?;
        let family = penalty.largest_rho.map(|largest_rho| Family {
            largest_rho,
            penalty,
        });
        let rho = match (spec.rho_ratio, &family) {
            (Some(ratio), Some(family)) => ratio * family.largest_rho(&problem),
            (Some(_), None) => {
                let name = penalty.name;
                return Err(Error::usage(format!(
                    "no ρ of the penalty `{name}` gives x = 0; give --rho"
                )));
            }
            (None, _) => spec.rho.or(self.rho).ok_or_else(|| {
                Error::usage("a problem from a file needs ρ: give --rho or --rho-ratio")
            })?,
        };
        spec.rho = Some(rho);
        let problem = problem.with_penalty((penalty.build)(rho)?);

        let mut formula = format!(
            "{} + {}, ρ = {}",
            loss.formula,
            penalty.formula,
            number(rho)
        );
        if let Some(nu) = spec.nu {
            formula += &format!(", ν = {}", number(nu));
        }
        let mut instance = Instance::new(name, provenance, formula, spec, problem);
        instance.depends_on(&b_as_given);
        (instance.truth, instance.family) = (self.truth, family);
        match scaling {
            Some(scaling) => scaling.describe(&mut instance),
            None => instance.rhs = Some(b_as_given),
        }
        Ok(instance)
    }
}
