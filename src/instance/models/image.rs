//! Denoising and deblurring of a grey picture.

use std::sync::Arc;

use super::{real_dense, size_in};
use crate::format::Array;
use crate::instance::draft::Draft;
use crate::instance::file::Source;
use crate::instance::regression::{Design, Regression};
use crate::instance::{Answer, Defaults, Instance};
use crate::linalg::{DenseMatrix, vector};
use crate::operator::{self, Blur, Blurred, GradientAdjoint, ImageWavelets, Operator};
use crate::problem::Problem;
use crate::problem::loss::Squares;
use crate::problem::penalty::{UnitBalls, total_length};
use crate::solver::stopping::Rule;
use crate::text::number;
use crate::{Error, Result};

const WAVELET_LEVELS: u32 = 4;

pub fn read_noisy(source: Source, mut draft: Draft) -> Result<Instance> {
    let noisy = real_dense(source.matrix(&mut draft, false)?)?;
    denoise(noisy, None, draft)
}

pub fn read_blurred(source: Source, mut draft: Draft) -> Result<Instance> {
    let blurred = real_dense(source.matrix(&mut draft, false)?)?;
    let blur = chosen_blur(&blurred, &mut draft)?;
    deblur(blurred, blur, None, draft)
}

/// min ½‖u − f‖² + ρ·TV(u) by its dual (20) of the field guide, with u = f − ρ∇ᵀx.
pub fn denoise(noisy: DenseMatrix, rho: Option<f64>, mut draft: Draft) -> Result<Instance> {
    draft.accept_only(&["rho"])?;
    let rho = draft.positive_rho(rho)?;
    let (height, width) = (noisy.rows(), noisy.cols());
    let a = move || GradientAdjoint { height, width };
    // The mean only adds a constant to the dual, which would make its relative gap look small.
    let mean = vector::sum(noisy.values()) / (height * width) as f64;
    let target = noisy
        .values()
        .iter()
        .map(|pixel| (pixel - mean) / rho)
        .collect();
    let problem = Problem::new(a(), Squares::new(target)?, UnitBalls { width: 2 })?;
    draft.content.add_dense(&noisy);
    let formula = format!(
        "½‖∇ᵀx − (f − mean)/ρ‖² for ‖xᵢⱼ‖ ≤ 1, the dual of ½‖u − f‖² + ρ·TV(u), ρ = {}",
        number(rho)
    );
    let mut instance = draft.finish(formula, problem);
    instance.defaults = Defaults {
        // This gap puts the picture within a thousandth of its spread from the solution.
        solve_stop: Some((Rule::Gap, 1e-6)),
        ..Defaults::field_guide()
    };
    instance.answer = Box::new(move |x| {
        let mut image = noisy.clone();
        vector::add_scaled(image.values_mut(), -rho, &operator::image_of(&a(), x));
        let mut slopes = vec![0.0; x.len()];
        a().adjoint(image.values(), &mut slopes);
        let misfit = 0.5 * vector::distance_squared(image.values(), noisy.values());
        Answer {
            variables: vec![("image", image.clone().into()), ("dual", Array::column(x))],
            facts: vec![("primal_objective", misfit + rho * total_length(&slopes, 2))],
            pictures: vec![("noisy", noisy.clone()), ("denoised", image)],
        }
    });
    Ok(instance)
}

/// What `--blur` says, scaled to keep the brightness.
pub fn chosen_blur(image: &DenseMatrix, draft: &mut Draft) -> Result<Blur> {
    let name = draft.spec.blur.clone().ok_or_else(|| {
        Error::usage(
            "deblurring needs --blur: the side of a square that was averaged over, or a kernel",
        )
    })?;
    let (height, width) = (image.rows(), image.cols());
    let check_fit = |rows: usize, cols: usize| match rows <= height && cols <= width {
        true => Ok(()),
        false => Err(Error::usage(format!(
            "the blur is {rows}×{cols}, larger than the {height}×{width} picture"
        ))),
    };
    let mut kernel = match size_in("blur", &name)? {
        Some(side) => {
            check_fit(side, side).map(|()| DenseMatrix::from_fn(side, side, |_, _| 1.0))?
        }
        None => draft.side_matrix("blur", &name)?,
    };
    check_fit(kernel.rows(), kernel.cols())?;
    let sum = vector::sum(kernel.values());
    if sum <= 1e-9 * vector::norm_1(kernel.values()) {
        return Err(Error::usage(format!(
            "the kernel `{name}` must have a positive sum"
        )));
    }
    vector::scale(kernel.values_mut(), sum.recip());
    Ok(Blur::new(height, width, &kernel))
}

/// The Lasso in the wavelet coefficients x of the picture.
pub fn deblur(
    blurred: DenseMatrix,
    blur: Blur,
    rho: Option<f64>,
    mut draft: Draft,
) -> Result<Instance> {
    draft.accept_only(&["rho", "rho_ratio", "blur"])?;
    let (height, width) = (blurred.rows(), blurred.cols());
    let basis = move || ImageWavelets::new(height, width, WAVELET_LEVELS);
    let a = Design::MatrixFree(Arc::new(Blurred::new(blur, basis())));
    draft.content.add_words(&[height, width]);
    let mut instance =
        Regression::lasso(a, blurred.values().to_vec(), None, rho).assemble(draft)?;
    instance.formula += ", where A blurs the picture whose Haar coefficients are x";
    (instance.spec.loss, instance.spec.penalty) = (None, None);
    instance.defaults.solvers = Some(&["ista", "fista", "alm-s", "falm-s"]);
    instance.defaults.solve_stop = Some((Rule::Gap, 1e-3));
    Ok(instance.amend_answer(move |x, answer| {
        let mut image = DenseMatrix::zeros(height, width);
        basis().apply(x, image.values_mut());
        answer.variables.insert(0, ("image", image.clone().into()));
        answer.pictures = vec![("blurred", blurred.clone()), ("deblurred", image)];
    }))
}
