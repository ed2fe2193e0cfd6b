//! Where the numbers of a problem are.

use std::sync::Arc;

use crate::instance::{Arrays, Context, Instance, Spec};
use crate::linalg::Array;
use crate::operator::Operator;
use crate::{Error, Result};

/// Where the numbers of a problem are.
pub enum Source {
    /// A built-in instance, or a file.
    Named(String),
    /// In memory.
    Stored {
        /// A, or the model's one matrix.
        a: Array,
        /// With a row for each row of A.
        b: Option<Array>,
        /// Of the columns of A.
        names: Option<Vec<String>>,
    },
    /// Behind the caller's products.
    MatrixFree {
        /// As for [`Regression::matrix_free`](crate::Regression::matrix_free).
        a: Arc<dyn Operator>,
        /// It is complex if A is.
        b: Array,
    },
}

impl Source {
    /// Poses the problem, and writes the name of any instance or file into `spec`.
    pub(crate) fn pose(self, spec: &mut Spec, context: &Context) -> Result<Instance> {
        let instance = match self {
            Self::Named(name) if name.is_empty() => {
                Err(Error::usage("the name of the instance is empty"))
            }
            Self::Named(name) => {
                spec.instance = name;
                Instance::load(spec, context)
            }
            Self::Stored { a, b, names } => Instance::of_arrays(Arrays { a, b, names }, spec),
            Self::MatrixFree { a, b } => Instance::of_operator(a, b, spec),
        };
        instance?.completed(context)
    }
}
