//! The instance that a loss or a penalty brings with it, under its own name.

use super::{Order, Recipe, planted};
use crate::benchmark::Provenance;
use crate::instance::Instance;
use crate::instance::readers::regression;
use crate::instance::spec::{loss_named, penalty_named};
use crate::linalg::gemm::{self, View};
use crate::model::regression::{LOSSES, PENALTIES, Regression};
use crate::problem::penalty::entry::Example;
use crate::text::short;
use crate::{Error, Result};

const ROWS: usize = 300;
const COLS: usize = 400;

pub fn all() -> impl Iterator<Item = Recipe> {
    let recipe = |name, (kind, summary, rho): (&str, &str, f64), build| {
        let summary = format!(
            "{kind}, {ROWS}×{COLS} Gaussian, {summary}; ρ = {}",
            short(rho)
        );
        Recipe::new(name, Provenance::Generated, summary.leak(), build)
    };
    let losses = LOSSES.iter().filter_map(move |loss| {
        let example = loss.entry().example.as_ref()?;
        let about = (
            "this loss with ℓ1 and an intercept",
            example.summary,
            example.rho,
        );
        Some(recipe(loss.name(), about, of_loss as fn(Order) -> _))
    });
    losses.chain(PENALTIES.iter().filter_map(move |penalty| {
        let example = penalty.entry().example.as_ref()?;
        let about = ("squares with this penalty", example.summary, example.rho);
        Some(recipe(penalty.name(), about, of_penalty))
    }))
}

fn no_example() -> Error {
    Error::usage("it has no built-in instance")
}

/// Ten entries in each column of x are not zero.
fn of_loss(order: Order) -> Result<Instance> {
    let (loss, mut random) = (loss_named(order.recipe.name)?, order.random());
    let example = loss.entry().example.as_ref().ok_or_else(no_example)?;
    let (a, columns) = (random.normal_matrix(ROWS, COLS), example.columns);
    let mut x = random.sparse_vector(COLS * columns, 10 * columns);
    x.iter_mut().for_each(|x| *x *= 0.5);
    let scores = gemm::multiply(View::new(&x, columns, COLS), View::of(&a).t());
    let b = Vec::from_iter((0..ROWS).map(|row| (example.draw)(scores.column(row), &mut random)));
    let mut draft = order.draft();
    draft.spec.intercept = true;
    regression::pose(
        Regression::new(a, b).loss(loss).truth(x).rho(example.rho),
        draft,
    )
}

/// With noise at 20 dB.
fn of_penalty(order: Order) -> Result<Instance> {
    let (penalty, mut random) = (penalty_named(order.recipe.name)?, order.random());
    let example = penalty.entry().example.as_ref().ok_or_else(no_example)?;
    let (a, mut draft) = (random.normal_matrix(ROWS, COLS), order.draft());
    let mut data = planted::measured(a, (example.planted)(COLS, &mut random), example.rho);
    planted::add_noise_at(&mut data.b, 20.0, &mut random);
    let named = draft
        .spec
        .penalty
        .as_deref()
        .map(penalty_named)
        .transpose()?;
    if named.as_ref().unwrap_or(&penalty).takes("groups") {
        draft.spec.groups.get_or_insert(Example::GROUP.to_string());
    }
    regression::pose(data.penalty(penalty), draft)
}
