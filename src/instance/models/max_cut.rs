//! Max-cut by the max-norm, (27) of the field guide.

use std::sync::Arc;

use super::{check_room, check_symmetric, chosen_rank, real};
use crate::Result;
use crate::format::Array;
use crate::instance::draft::Draft;
use crate::instance::file::Source;
use crate::instance::layout::Layout;
use crate::instance::{Answer, Defaults, Instance};
use crate::linalg::gemm::{self, View};
use crate::linalg::{Matrix, Random, vector};
use crate::operator::{self, Columnwise, Identity, Operator};
use crate::problem::loss::QuadraticForm;
use crate::problem::penalty::UnitBalls;
use crate::problem::{Penalty, Problem};

const DEFAULT_RANK: usize = 10;
/// The labels are those of the best of at least this many random hyperplanes.
const HYPERPLANES: usize = 100;

pub fn read(source: Source, mut draft: Draft) -> Result<Instance> {
    let weights = real(source.matrix(&mut draft, false)?)?;
    pose(weights, draft.random(), draft)
}

pub fn pose(weights: Matrix, mut random: Random, mut draft: Draft) -> Result<Instance> {
    draft.accept_only(&["rank"])?;
    check_symmetric(&weights, "the matrix of a graph's weights")?;
    let vertices = weights.rows();
    let rank = chosen_rank(&mut draft, Some(DEFAULT_RANK.min(vertices)), vertices)?;
    check_room(vertices, rank)?;
    draft.content.add_matrix(&weights);
    let total = vector::sum(weights.stored_values());
    let w = Arc::new(Columnwise::new(weights, None, rank));
    let balls = UnitBalls { width: rank };
    let mut start = random.normal_vector(vertices * rank);
    balls.prox(&mut start, 1.0);
    let problem = Problem::new(Identity(start.len()), QuadraticForm::new(w.clone()), balls)?
        .starting_at(&start)?;
    let formula =
        format!("⟨W, XXᵀ⟩ for a {vertices}×{rank} X with no row longer than 1 (not convex)");
    let mut instance = draft.finish(formula, problem);
    instance.defaults = Defaults::not_convex();
    instance.answer = Box::new(move |x| {
        let (form, labels) = round(&*w, x, rank);
        Answer {
            variables: vec![
                ("labels", Array::column(&labels)),
                ("X", Layout::real(rank).array(x)),
            ],
            facts: vec![("cut", (total - form) / 4.0)],
            pictures: Vec::new(),
        }
    });
    Ok(instance)
}

/// The least ⟨l, Wl⟩ over labels l = sign(Xr), and those labels. W takes `rank` of them at a time.
fn round(w: &dyn Operator, x: &[f64], rank: usize) -> (f64, Vec<f64>) {
    let (mut random, vertices) = (Random::new(0), x.len() / rank);
    let mut best = (f64::INFINITY, vec![1.0; vertices]);
    for _ in 0..HYPERPLANES.div_ceil(rank) {
        let normals = random.normal_matrix(rank, rank);
        let mut signs =
            gemm::multiply(View::of(&normals), View::new(x, rank, vertices)).into_values();
        vector::map(&mut signs, |side| if side < 0.0 { -1.0 } else { 1.0 });
        let pulls = operator::image_of(w, &signs);
        for k in 0..rank {
            let column = |all: &[f64]| all[k..].iter().step_by(rank).copied().collect::<Vec<_>>();
            let labels = column(&signs);
            let form = vector::dot(&labels, &column(&pulls));
            if form < best.0 {
                best = (form, labels);
            }
        }
    }
    best
}
