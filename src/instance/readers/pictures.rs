//! The options of the models of pictures, to their settings.

use crate::instance::draft::Draft;
use crate::instance::file::InputFile;
use crate::instance::loaded::Instance;
use crate::instance::spec::size_in;
use crate::linalg::DenseMatrix;
use crate::model::checks::real_dense;
use crate::model::deblurring::{Deblurring, check_fit};
use crate::model::denoising::Denoising;
use crate::model::strength::Strength;
use crate::operator::Boundary;
use crate::{Error, Result};

pub fn read_noisy(input: InputFile, mut draft: Draft) -> Result<Instance> {
    let noisy = real_dense(input.matrix(&mut draft, false)?)?;
    denoise(noisy, None, Boundary::Mirror, draft)
}

pub fn denoise(
    noisy: DenseMatrix,
    rho: Option<f64>,
    boundary: Boundary,
    mut draft: Draft,
) -> Result<Instance> {
    draft.accept_only(&["rho"])?;
    draft.content.add_dense(&noisy);
    let rho = draft.rho(rho)?;
    let mut model = Denoising::new(noisy, rho);
    model.boundary = boundary;
    draft.finish(model)
}

pub fn read_blurred(input: InputFile, mut draft: Draft) -> Result<Instance> {
    let blurred = real_dense(input.matrix(&mut draft, false)?)?;
    let kernel = chosen_kernel(&blurred, &mut draft)?;
    deblur(blurred, kernel, None, draft)
}

/// What `--blur` says.
pub fn chosen_kernel(image: &DenseMatrix, draft: &mut Draft) -> Result<DenseMatrix> {
    let name = draft.spec.blur.clone().ok_or_else(|| {
        Error::usage(
            "deblurring needs --blur: the side of a square that was averaged over, or a kernel",
        )
    })?;
    match size_in("blur", &name)? {
        Some(side) => {
            check_fit(image, side, side).map(|()| DenseMatrix::from_fn(side, side, |_, _| 1.0))
        }
        None => draft.side_matrix("blur", &name),
    }
}

pub fn deblur(
    blurred: DenseMatrix,
    kernel: DenseMatrix,
    rho: Option<f64>,
    mut draft: Draft,
) -> Result<Instance> {
    draft.accept_only(&["rho", "rho_ratio", "blur", "boundary"])?;
    draft.content.add_dense(&blurred);
    let mut model =
        Deblurring::new(blurred, kernel).boundary(*draft.spec.boundary.get_or_insert_default());
    model.strength = draft.spec.strength().or(rho.map(Strength::Rho));
    draft.finish(model)
}
