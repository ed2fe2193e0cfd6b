//! The Shepp–Logan phantom and the cameraman, blurred.

use super::matlab::{Normal, Polar};
use super::planted::add_noise;
use super::{Order, Recipe};
use crate::Result;
use crate::benchmark::Provenance;
use crate::instance::Instance;
use crate::instance::catalogue::{self, cameraman};
use crate::instance::readers::pictures;
use crate::linalg::{DenseMatrix, vector};
use crate::model::deblurring::{Deblurring, PictureBasis, blur_of};
use crate::model::strength::Strength;
use crate::operator::{self, Boundary};
use crate::solver::stopping::Rule;

pub const DEBLURRING: Recipe = Recipe {
    name: "deblurring",
    provenance: Provenance::StandIn,
    summary: "the phantom under a 9×9 blur and noise 0.002, in a Haar basis; ρ = 0.001",
    build: deblurring,
};

pub const SPARCO701: Recipe = Recipe {
    name: "sparco701",
    provenance: Provenance::Rebuilt,
    summary: "Lasso, the blurred cameraman in a 5-level Haar basis; ρ = 0.038; needs `data fetch`",
    build: sparco701,
};

pub const BECK_TEBOULLE: Recipe = Recipe {
    name: "beck-teboulle",
    provenance: Provenance::Rebuilt,
    summary: "the cameraman under a Gaussian blur with mirrored edges, in a cosine basis; ρ = 5e-5; needs `data fetch`",
    build: beck_teboulle,
};

const SIDE: usize = 256;

/// Grey level, half axes, centre and angle in degrees, with Toft's higher contrast.
const ELLIPSES: [[f64; 6]; 10] = [
    [1.0, 0.69, 0.92, 0.0, 0.0, 0.0],
    [-0.8, 0.6624, 0.874, 0.0, -0.0184, 0.0],
    [-0.2, 0.11, 0.31, 0.22, 0.0, -18.0],
    [-0.2, 0.16, 0.41, -0.22, 0.0, 18.0],
    [0.1, 0.21, 0.25, 0.0, 0.35, 0.0],
    [0.1, 0.046, 0.046, 0.0, 0.1, 0.0],
    [0.1, 0.046, 0.046, 0.0, -0.1, 0.0],
    [0.1, 0.046, 0.023, -0.08, -0.605, 0.0],
    [0.1, 0.023, 0.023, 0.0, -0.606, 0.0],
    [0.1, 0.023, 0.046, 0.06, -0.605, 0.0],
];

pub fn phantom() -> DenseMatrix {
    let place = |k: usize| 2.0 * k as f64 / (SIDE - 1) as f64 - 1.0;
    let mut image = DenseMatrix::zeros(SIDE, SIDE);
    for [level, a, b, x0, y0, degrees] in ELLIPSES {
        let (sin, cos) = degrees.to_radians().sin_cos();
        for (k, pixel) in image.values_mut().iter_mut().enumerate() {
            let (x, y) = (place(k / SIDE) - x0, -place(k % SIDE) - y0);
            if ((x * cos + y * sin) / a).powi(2) + ((y * cos - x * sin) / b).powi(2) <= 1.0 {
                *pixel += level;
            }
        }
    }
    image
}

fn deblurring(order: Order) -> Result<Instance> {
    let (original, mut draft) = (phantom(), order.draft());
    draft.spec.blur.get_or_insert("9".to_owned());
    let kernel = pictures::chosen_kernel(&original, &mut draft)?;
    let mut blurred = blurred(&original, &kernel, draft.spec.boundary.unwrap_or_default())?;
    add_noise(blurred.values_mut(), 0.002, &mut order.random());
    Ok(beside(
        original,
        pictures::deblur(blurred, kernel, Some(0.001), draft)?,
    ))
}

fn blurred(picture: &DenseMatrix, kernel: &DenseMatrix, boundary: Boundary) -> Result<DenseMatrix> {
    let blur = blur_of(picture, kernel.clone(), boundary)?;
    DenseMatrix::from_columns(
        picture.rows(),
        picture.cols(),
        operator::image_of(&blur, picture.values()),
    )
}

/// How a published example spoils the cameraman, and restores him.
struct Photograph {
    /// The grey level that becomes 1.
    white: f64,
    /// A 9×9 kernel's entry, by its squared distance from the centre.
    kernel: fn(f64) -> f64,
    boundary: Boundary,
    basis: PictureBasis,
    starts_blurred: bool,
    rho: f64,
}

impl Photograph {
    fn pose(&self, order: &Order, mut noise: impl FnMut() -> f64) -> Result<Instance> {
        let mut draft = order.draft();
        draft.accept_only(&["rho", "rho_ratio"])?;
        let mut original = cameraman::read(&catalogue::data_file(
            &order.context.data_dir,
            cameraman::FILE,
        )?)?;
        vector::map(original.values_mut(), |level| level / self.white);
        let kernel = DenseMatrix::from_fn(9, 9, |p, q| {
            (self.kernel)((p.abs_diff(4).pow(2) + q.abs_diff(4).pow(2)) as f64)
        });
        let mut spoiled = blurred(&original, &kernel, self.boundary)?;
        spoiled
            .values_mut()
            .iter_mut()
            .for_each(|pixel| *pixel += noise());
        // The blur's round-off depends on the processor, so the hash is of what goes into it.
        draft.content.add_dense(&original);
        let mut model = Deblurring::new(spoiled, kernel).boundary(self.boundary);
        (model.basis, model.starts_blurred) = (self.basis, self.starts_blurred);
        model.strength = draft.spec.strength().or(Some(Strength::Rho(self.rho)));
        let mut instance = beside(original, draft.finish(model)?);
        instance.defaults.checkpoints = vec![10, 50, 100];
        Ok(instance)
    }
}

fn sparco701(order: Order) -> Result<Instance> {
    let photograph = Photograph {
        white: 256.0,
        kernel: |squared| 1.0 / (1.0 + squared),
        boundary: Boundary::Periodic,
        basis: PictureBasis::Haar { levels: 5 },
        starts_blurred: false,
        rho: 0.0384009504,
    };
    let mut normal = Normal::new(0);
    let mut instance =
        photograph.pose(&order, || std::f64::consts::SQRT_2 / 256.0 * normal.draw())?;
    instance.defaults.solvers = None;
    Ok(instance)
}

/// Their ‖Ax − b‖² + 1e-4·‖x‖₁ is twice this objective.
fn beck_teboulle(order: Order) -> Result<Instance> {
    let photograph = Photograph {
        white: 255.0,
        kernel: |squared| (-squared / 32.0).exp(),
        boundary: Boundary::Mirror,
        basis: PictureBasis::Cosines,
        starts_blurred: true,
        rho: 5e-5,
    };
    let mut normal = Polar::new(314);
    let mut instance = photograph.pose(&order, || 1e-3 * normal.draw())?;
    // So small a ρ makes F* costly, and this rule needs none.
    (instance.defaults.stop, instance.defaults.max_iter) = ((Rule::Gap, 1e-3), 2000);
    Ok(instance)
}

/// Shows the original too, and the peak signal-to-noise ratio in decibels before and after.
pub fn beside(original: DenseMatrix, instance: Instance) -> Instance {
    instance.amend_answer(move |_, answer| {
        for (name, (_, picture)) in ["psnr_before", "psnr_after"]
            .into_iter()
            .zip(&answer.pictures)
        {
            let error = vector::distance_squared(picture.values(), original.values());
            answer
                .facts
                .push((name, 10.0 * ((SIDE * SIDE) as f64 / error).log10()));
        }
        answer.pictures.insert(0, ("original", original.clone()));
    })
}
