//! An instance of a caller's arrays or operator.

use std::path::Path;
use std::sync::Arc;

use super::draft::Draft;
use super::file::InputFile;
use super::given::{Arrays, checked_truth};
use super::loaded::Instance;
use super::readers::{self, Reader};
use super::spec::{Spec, refuse_unused};
use crate::benchmark::Provenance;
use crate::linalg::{Array, Random};
use crate::model::layout::Layout;
use crate::model::regression::{Design, Regression};
use crate::operator::{self, Operator, check_adjoint};
use crate::{Error, Result};

const NAME: &str = "arrays";

impl Instance {
    /// What a file of these arrays would give.
    pub fn of_arrays(arrays: Arrays, spec: &Spec) -> Result<Self> {
        let (rows, cols) = (arrays.a.rows(), arrays.a.cols());
        if rows == 0 || cols == 0 {
            return Err(Error::data(format!("A is empty ({rows}×{cols})")));
        }
        let (model, draft) = begin(spec)?;
        let input = InputFile {
            path: Path::new(NAME),
            arrays: Some(arrays),
            selection: spec.selection(&Default::default()),
            subject: format!("the model `{}`", model.name),
        };
        (model.read)(input, draft)
    }

    /// A regression with an A that acts on flat vectors in the layout of b.
    pub fn of_operator(a: Arc<dyn Operator>, b: Array, spec: &Spec) -> Result<Self> {
        let (model, mut draft) = begin(spec)?;
        if model.name != "regression" {
            return Err(Error::usage(format!(
                "the model `{}` needs a stored matrix",
                model.name
            )));
        }
        let layout = Layout {
            columns: b.cols(),
            is_complex: b.imag.is_some(),
        };
        // With a wrong adjoint even the duality gap would be wrong.
        check_adjoint(&*a)?;
        if !spec.caller.skips_hash {
            let sample = Random::new(0).normal_vector(a.cols());
            draft.content.add(&operator::image_of(&*a, &sample));
        }
        let shape = (a.cols() / layout.width().max(1), layout.columns);
        let mut data = Regression::flat(Design::MatrixFree(a), layout.flatten(&b), layout);
        if let Some(truth) = (spec.truth.as_ref()).and_then(|name| spec.caller.variable(name)) {
            data.truth = Some(layout.flatten(&checked_truth(truth, shape)?));
        }
        readers::regression::pose(data, draft)
    }
}

/// Refuses the options that only a file can follow.
fn begin(spec: &Spec) -> Result<(&'static Reader, Draft<'static>)> {
    spec.check()?;
    let model = readers::reader_named(spec.model.as_deref().unwrap_or("regression"))?;
    let is_in_file = |name: &String| spec.caller.variable(name).is_none();
    let is_seed_idle = !model.starts_at_random && !spec.is_cross_validated;
    let reading = spec.reading.first_set();
    for (key, is_set) in [
        ("matrix", spec.matrix.is_some()),
        ("rhs", spec.rhs.is_some()),
        ("truth", spec.truth.as_ref().is_some_and(is_in_file)),
        ("transpose", spec.transpose),
        ("seed", spec.seed.is_some() && is_seed_idle),
        (reading.unwrap_or_default(), reading.is_some()),
    ] {
        refuse_unused(key, is_set, NAME)?;
    }
    let mut draft = Draft::new(NAME, Provenance::Original, spec);
    draft.spec.instance = NAME.to_owned();
    draft.spec.model = Some(model.name.to_owned());
    Ok((model, draft))
}
