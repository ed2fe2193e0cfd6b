//! Long curves, cut down to what can be seen of them.

use super::Series;
use super::axis::Scale;

/// A point, and where it lies on the axes, from 0 to 1.
#[derive(Clone, Copy)]
pub struct Placed {
    pub point: (f64, f64),
    pub share: (f64, f64),
}

impl Series {
    /// The runs of points that these axes can show.
    pub(super) fn runs(&self, (x, y): &(Scale, Scale)) -> Vec<Vec<Placed>> {
        let place = |&point: &(f64, f64)| {
            let share = (x.share(point.0)?, y.share(point.1)?);
            Some(Placed { point, share })
        };
        let placed: Vec<_> = self.points.iter().map(place).collect();
        let runs = placed.split(Option::is_none).filter(|run| !run.is_empty());
        runs.map(|run| run.iter().flatten().copied().collect())
            .collect()
    }

    /// The outline of its band, in about so many columns. What the axes cannot show is at their ends.
    pub(super) fn outline(&self, (x, y): &(Scale, Scale), columns: f64) -> Vec<Placed> {
        let edge = |side: usize| {
            let place = |ends: &[(f64, f64); 2]| {
                let [low, high] = y.ends();
                let point = (ends[side].0, ends[side].1.clamp(low, high));
                let share = (x.share(point.0)?, y.share(point.1)?);
                (ends[1].1 >= low && ends[0].1 <= high).then_some(Placed { point, share })
            };
            thinned(&Vec::from_iter(self.band.iter().filter_map(place)), columns)
        };
        let back = edge(1).into_iter().rev();
        edge(0).into_iter().chain(back).collect()
    }
}

/// The first, extreme and last points of each of so many columns, so that no spike is lost.
pub fn thinned(run: &[Placed], columns: f64) -> Vec<Placed> {
    let column_of = |placed: &Placed| (placed.share.0 * columns).floor();
    let mut kept: Vec<Placed> = Vec::new();
    for column in run.chunk_by(|a, b| column_of(a) == column_of(b)) {
        let by_height = |a: &usize, b: &usize| column[*a].share.1.total_cmp(&column[*b].share.1);
        let all = || 0..column.len();
        let mut chosen = vec![
            Some(0),
            all().min_by(by_height),
            all().max_by(by_height),
            all().last(),
        ];
        chosen.sort_unstable();
        chosen.dedup();
        for next in chosen.into_iter().flatten().map(|k| column[k]) {
            // The middle of three points on a level adds nothing.
            let is_level = |placed: &Placed| (placed.share.1 - next.share.1).abs() < 1e-9;
            if kept
                .last_chunk::<2>()
                .is_some_and(|pair| pair.iter().all(is_level))
            {
                kept.pop();
            }
            kept.push(next);
        }
    }
    kept
}
