//! The Shepp–Logan phantom, with noise or blurred.

use super::planted::add_noise;
use super::{Order, Recipe};
use crate::Result;
use crate::benchmark::Provenance;
use crate::instance::Instance;
use crate::instance::readers::pictures;
use crate::linalg::{DenseMatrix, vector};
use crate::model::deblurring::blur_of;

pub const TV_DENOISING: Recipe = Recipe {
    name: "tv-denoising",
    provenance: Provenance::Generated,
    summary: "total-variation denoising of the 256×256 Shepp–Logan phantom, noise 0.05; ρ = 0.1",
    build: |order| {
        let mut noisy = phantom();
        add_noise(noisy.values_mut(), 0.05, &mut order.random());
        pictures::denoise(noisy, Some(0.1), order.draft()).map(beside_phantom)
    },
};

pub const DEBLURRING: Recipe = Recipe {
    name: "deblurring",
    provenance: Provenance::StandIn,
    summary: "the phantom under a 9×9 blur and noise 0.002, in a Haar basis; ρ = 0.001",
    build: deblurring,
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

fn phantom() -> DenseMatrix {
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
    let (mut blurred, mut draft) = (phantom(), order.draft());
    draft.spec.blur.get_or_insert("9".to_owned());
    let kernel = pictures::chosen_kernel(&blurred, &mut draft)?;
    blur_of(&blurred, kernel.clone())?.apply(blurred.values_mut());
    add_noise(blurred.values_mut(), 0.002, &mut order.random());
    pictures::deblur(blurred, kernel, Some(0.001), draft).map(beside_phantom)
}

/// Shows the original too, and the peak signal-to-noise ratio in decibels before and after.
fn beside_phantom(instance: Instance) -> Instance {
    instance.amend_answer(|_, answer| {
        let original = phantom();
        for (name, (_, picture)) in ["psnr_before", "psnr_after"]
            .into_iter()
            .zip(&answer.pictures)
        {
            let error = vector::distance_squared(picture.values(), original.values());
            answer
                .facts
                .push((name, 10.0 * ((SIDE * SIDE) as f64 / error).log10()));
        }
        answer.pictures.insert(0, ("original", original));
    })
}
