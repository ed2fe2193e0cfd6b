//! When a measured number agrees with an expected one.

use std::fmt;

use super::{Expected, Metric, Spread};

/// A count matches within this share of the expected one, or within a few.
const MATCH_SHARE: f64 = 0.15;
const FEW_ITERATIONS: f64 = 2.0;
const FEW_PRODUCTS: f64 = 6.0;
/// On other data, a count is similar within this factor, or within a few.
const SIMILAR_FACTOR: f64 = 1.5;
/// A mean over draws of the same recipe matches within this share, a few, or so many standard errors.
const MEAN_SHARE: f64 = 0.1;
const STANDARD_ERRORS: f64 = 3.0;
/// Digits beyond this share of an objective value differ between processors.
const ROUND_OFF: f64 = 1e-9;
/// And of a residual, which is a difference of larger numbers.
const ROUND_OFF_OF_RESIDUAL: f64 = 1e-6;

/// How far the numbers can be expected to agree.
#[derive(Clone, Copy, PartialEq)]
pub enum Likeness {
    SameData,
    /// Both are means over draws of the authors' own recipe.
    SameRecipe,
    OtherData,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord)]
pub enum Verdict {
    Match,
    /// It differs, for a reason that is stored beside the published number.
    Explained,
    Differs,
    Similar,
    Unlike,
    NotJudged,
}

impl fmt::Display for Verdict {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Match => "match",
            Self::Explained => "explained",
            Self::Differs => "differs",
            Self::Similar => "similar",
            Self::Unlike => "unlike",
            Self::NotJudged => "not judged",
        })
    }
}

impl Verdict {
    pub(super) fn of(agrees: bool, likeness: Likeness) -> Self {
        match (likeness != Likeness::OtherData, agrees) {
            (true, true) => Self::Match,
            (true, false) => Self::Differs,
            (false, true) => Self::Similar,
            (false, false) => Self::Unlike,
        }
    }
}

/// The verdict, and a remark if the numbers alone do not show why.
pub fn judge(expected: &Expected, found: &Spread, likeness: Likeness) -> (Verdict, &'static str) {
    let is_value = matches!(
        expected.metric,
        Metric::Target | Metric::Objective | Metric::Gap | Metric::Residual
    );
    let verdict = |agrees| Verdict::of(agrees, likeness);
    match (expected.metric, expected.reached, found.is_reached()) {
        (Metric::Seconds, ..) => return (Verdict::NotJudged, "times are not judged"),
        _ if is_value && likeness != Likeness::SameData => {
            return (
                Verdict::NotJudged,
                "objective values on other data are not judged",
            );
        }
        // A published mean counts a trial at the limit with that limit, as ours does.
        _ if likeness == Likeness::SameRecipe => {}
        (Metric::Target, ..) | (_, true, true) => {}
        (_, false, false) => return (verdict(true), "not reached, here or there"),
        (_, true, false) if found.reached > 0 => {
            return (verdict(false), "not reached in every trial here");
        }
        (_, true, false) => return (verdict(false), "not reached here"),
        (_, false, true) => return (verdict(false), "reached here, but not there"),
    }
    let (value, measured) = (expected.value().unwrap_or(f64::NAN), found.mean);
    let distance = (measured - value).abs();
    let few = match expected.metric {
        Metric::Mult => FEW_PRODUCTS,
        _ => FEW_ITERATIONS,
    };
    let agrees = match likeness {
        _ if !value.is_finite() => measured == value,
        _ if is_value => {
            let share = match expected.metric {
                Metric::Residual => ROUND_OFF_OF_RESIDUAL,
                _ => ROUND_OFF,
            };
            distance <= (0.5 * last_digit(&expected.printed)).max(share * value.abs())
        }
        _ if distance <= few => true,
        Likeness::SameData => distance <= MATCH_SHARE * value,
        Likeness::SameRecipe => {
            distance <= (MEAN_SHARE * value).max(STANDARD_ERRORS * found.standard_error)
        }
        Likeness::OtherData => measured.max(value) <= SIMILAR_FACTOR * measured.min(value),
    };
    (verdict(agrees), "")
}

/// What a unit in the last printed place is worth.
fn last_digit(printed: &str) -> f64 {
    let (digits, exponent) = printed.split_once(['e', 'E']).unwrap_or((printed, "0"));
    let decimals = digits
        .split_once('.')
        .map_or(0, |(_, decimals)| decimals.len());
    10_f64.powf(exponent.parse().unwrap_or(0.0) - decimals as f64)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::benchmark::Checkpoint;

    fn judged(
        metric: Metric,
        printed: &str,
        trials: &[(f64, bool)],
        likeness: Likeness,
    ) -> Verdict {
        let expected = Expected {
            solver: "fista".into(),
            checkpoint: Checkpoint::Final,
            metric,
            printed: printed.into(),
            reached: true,
        };
        judge(&expected, &Spread::of(trials), likeness).0
    }

    fn verdict(
        metric: Metric,
        printed: &str,
        measured: f64,
        reached: bool,
        is_same_data: bool,
    ) -> Verdict {
        let likeness = if is_same_data {
            Likeness::SameData
        } else {
            Likeness::OtherData
        };
        judged(metric, printed, &[(measured, reached)], likeness)
    }

    #[test]
    fn a_mean_matches_within_a_tenth_or_two_steps_or_three_standard_errors() {
        for (printed, inside, outside) in [
            ("100", [110.0, 110.0], [111.0, 111.0]),
            ("8", [10.0, 10.0], [10.5, 10.5]),
            ("100", [120.0, 140.0], [121.0, 140.0]),
        ] {
            let of = |values: [f64; 2]| {
                let trials = values.map(|value| (value, true));
                judged(Metric::Iter, printed, &trials, Likeness::SameRecipe)
            };
            assert_eq!(
                [of(inside), of(outside)],
                [Verdict::Match, Verdict::Differs]
            );
        }
    }

    #[test]
    fn each_limit_has_a_side_that_passes_and_one_that_fails() {
        for (metric, printed, inside, outside) in [
            (Metric::Iter, "6", 8.0, 9.0),
            (Metric::Iter, "100", 115.0, 116.0),
            (Metric::Iter, "100", 85.0, 84.0),
            (Metric::Mult, "18", 24.0, 25.0),
            (Metric::Target, "13.07180", 13.071804, 13.071806),
            (Metric::Gap, "9.41e-6", 9.414e-6, 9.416e-6),
            (Metric::Residual, "1.65031795", 1.650319, 1.65032),
            (Metric::Objective, "9.997e+4", 99974.0, 99976.0),
        ] {
            assert_eq!(verdict(metric, printed, inside, true, true), Verdict::Match);
            assert_eq!(
                verdict(metric, printed, outside, true, true),
                Verdict::Differs
            );
        }
    }

    #[test]
    fn infinity_agrees_with_no_number() {
        for metric in [Metric::Iter, Metric::Target] {
            assert_eq!(verdict(metric, "inf", 5.0, true, true), Verdict::Differs);
        }
    }

    #[test]
    fn a_stand_in_never_matches_and_an_unreached_cell_never_agrees() {
        assert_eq!(
            verdict(Metric::Iter, "100", 100.0, true, false),
            Verdict::Similar
        );
        assert_eq!(
            verdict(Metric::Iter, "100", 151.0, true, false),
            Verdict::Unlike
        );
        assert_eq!(
            verdict(Metric::Objective, "1", 1.0, true, false),
            Verdict::NotJudged
        );
        assert_eq!(
            verdict(Metric::Iter, "100", 100.0, false, true),
            Verdict::Differs
        );
    }
}
