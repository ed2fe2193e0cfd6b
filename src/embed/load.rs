//! The numbers of an instance.

use std::sync::Arc;

use super::request::{About, Request};
use super::served::Served;
use crate::Result;
use crate::instance::{Recipe, Spec};
use crate::linalg::Array;
use crate::model::layout::Layout;
use crate::model::regression::Design;
use crate::operator::Operator;
use crate::request::Source;

/// An instance, as its data give it: before any centring or scaling.
pub struct Loaded {
    /// Its name and provenance.
    pub about: About,
    /// A.
    pub a: LoadedMatrix,
    /// b, if it is a regression.
    pub b: Option<Array>,
    /// The planted x.
    pub truth: Option<Array>,
    /// `None` if the model has no ρ, or if a file was given none.
    pub rho: Option<f64>,
}

/// A, stored or not.
pub enum LoadedMatrix {
    /// Its entries.
    Stored(Array),
    /// Its products.
    MatrixFree {
        /// It acts on flat vectors.
        products: Arc<dyn Operator>,
        /// Whether those are complex vectors, as interleaved pairs.
        is_complex: bool,
    },
}

/// Poses a problem and tests the caller's parts of it. Gives the lengths of Ax and of x too,
/// and the notes that are warnings.
pub fn pose(request: Request) -> Result<(About, (usize, usize), Vec<String>)> {
    let (context, mut spec) = (request.options.context(), request.options.problem);
    spec.caller.skips_hash = true;
    let instance = request.source.pose(&mut spec, &context)?;
    let shape = (instance.problem.rows(), instance.problem.cols());
    Ok((About::of(&instance), shape, instance.caveats))
}

/// Builds or reads an instance. The A and b of a file can be had without choosing a ρ.
pub fn load(request: Request) -> Result<Loaded> {
    let (context, mut spec) = (request.options.context(), request.options.problem);
    (spec.caller.skips_hash, spec.caller.keeps_data) = (true, true);
    let lacks_rho = lacks_rho(&request.source, &spec);
    if lacks_rho {
        spec.rho = Some(1.0);
    }
    let mut instance = request.source.pose(&mut spec, &context)?;
    let mut about = About::of(&instance);
    if lacks_rho {
        about.formula = about.formula.replacen(", ρ = 1", "", 1);
    }
    let rho = instance.rho.filter(|_| !lacks_rho);
    let Some(data) = instance.regression.take() else {
        return Ok(Loaded {
            about,
            a: LoadedMatrix::MatrixFree {
                products: Served::products_of(&instance.problem),
                is_complex: false,
            },
            b: None,
            truth: instance.truth.as_deref().map(Array::column),
            rho,
        });
    };
    let (a, layout) = match data.a {
        Design::Stored(a) => (LoadedMatrix::Stored(a), data.layout),
        Design::MatrixFree(products) => {
            let is_complex = data.layout == Layout::COMPLEX_VECTOR;
            let a = LoadedMatrix::MatrixFree {
                products,
                is_complex,
            };
            (
                a,
                if is_complex {
                    data.layout
                } else {
                    Layout::VECTOR
                },
            )
        }
    };
    Ok(Loaded {
        about,
        a,
        b: Some(layout.array(&data.b)),
        truth: data.truth.map(|truth| layout.array(&truth)),
        rho,
    })
}

fn lacks_rho(source: &Source, spec: &Spec) -> bool {
    let is = |name: &Option<String>, word: &str| Some(name.as_ref()?.eq_ignore_ascii_case(word));
    !matches!(source, Source::Named(name) if Recipe::named(name).is_some())
        && is(&spec.model, "regression").unwrap_or(true)
        && !is(&spec.penalty, "none").unwrap_or(false)
        && spec.rho.or(spec.rho_ratio).is_none()
}
