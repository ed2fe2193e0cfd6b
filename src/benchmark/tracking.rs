//! What a trace may hold beside F. It is measured outside the clock and the count: from x alone, or
//! with the solver's dual point where the loss has corners.

use serde::{Deserialize, Serialize};

use super::Subject;
use crate::linalg::{Array, vector};
use crate::referee::{self, Effort, Hints, Referee};
use crate::{Error, Result};

/// Something to [track](super::Benchmark::track) at every step.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
#[non_exhaustive]
pub enum Measure {
    /// The duality gap, as a share of |F|.
    Gap,
    /// The length of ∇f + γ, with γ the subgradient from a prox step of length 1/L.
    Residual,
    /// ‖x − x*‖, for a solution x* that is found before the race.
    Distance,
    /// The distance from the planted x.
    Error,
    /// How many entries of x are not zero.
    Nonzeros,
}

impl Measure {
    /// That of its column.
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Gap => "gap",
            Self::Residual => "residual",
            Self::Distance => "distance",
            Self::Error => "error",
            Self::Nonzeros => "nonzeros",
        }
    }

    pub(super) fn check(self, subject: &Subject) -> Result<()> {
        let lack = match self {
            Self::Gap if !referee::has_dual(subject.problem) => {
                "this problem has no duality gap; track `residual`"
            }
            Self::Distance if !subject.problem.is_convex() => {
                "this problem is not convex, so no solution is known; track `residual`"
            }
            Self::Error if subject.truth.is_none() => {
                "this instance has no planted x; name one with --truth"
            }
            _ => return Ok(()),
        };
        let name = self.name();
        Err(Error::usage(format!("`{name}` cannot be tracked: {lack}")))
    }
}

/// A column of a trace that not every trace has, with a value for each step.
#[derive(Clone, Debug)]
pub struct Column {
    pub name: String,
    pub values: Vec<f64>,
}

impl Column {
    pub fn new(name: &str, values: Vec<f64>) -> Self {
        let name = name.to_owned();
        Self { name, values }
    }
}

/// What all rows of a race share.
pub struct Tracking<'a> {
    subject: &'a Subject<'a>,
    measures: &'a [Measure],
    solution: Option<Array>,
    truth: Option<Array>,
}

impl<'a> Tracking<'a> {
    pub fn new(subject: &'a Subject, measures: &'a [Measure], solution: Option<&[f64]>) -> Self {
        let truth = subject.truth.filter(|_| measures.contains(&Measure::Error));
        Self {
            subject,
            measures,
            solution: solution.map(|x| subject.in_units(x)),
            truth: truth.map(|x| subject.in_units(x)),
        }
    }

    pub fn begin(&'a self) -> Tracker<'a> {
        let column = |measure: &Measure| Column::new(measure.name(), Vec::new());
        Tracker {
            tracking: self,
            referee: Referee::default(),
            columns: self.measures.iter().map(column).collect(),
        }
    }
}

/// The columns of one run. It has a referee of its own, as `auto` draws on the products of the race's.
pub struct Tracker<'a> {
    tracking: &'a Tracking<'a>,
    referee: Referee,
    columns: Vec<Column>,
}

impl Tracker<'_> {
    pub fn look(&mut self, x: &[f64], hints: Hints) {
        for (k, &measure) in self.tracking.measures.iter().enumerate() {
            let value = self.measure(measure, x, hints);
            self.columns[k].values.push(value.unwrap_or(f64::NAN));
        }
    }

    /// `None` where it says nothing, as outside a constraint.
    fn measure(&mut self, measure: Measure, x: &[f64], hints: Hints) -> Option<f64> {
        let (tracking, referee) = (self.tracking, &mut self.referee);
        let (problem, in_units) = (tracking.subject.problem, || tracking.subject.in_units(x));
        let mut objective = || Some(referee.objective(problem, x)).filter(|f| f.is_finite());
        Some(match measure {
            Measure::Gap => {
                let (objective, wanted) = (objective()?, f64::INFINITY);
                let dual =
                    referee.dual(problem, x, hints.dual, Effort::Quick { objective, wanted });
                referee.bounds(problem, x, &dual).relative_gap()
            }
            Measure::Residual => objective().map(|_| referee.residual(problem, x, hints).norm)?,
            Measure::Distance => distance(&in_units(), tracking.solution.as_ref()?),
            Measure::Error => distance(&in_units(), tracking.truth.as_ref()?),
            Measure::Nonzeros => nonzeros(&in_units()) as f64,
        })
    }

    /// With nothing for a last iterate that broke down.
    pub fn finish(mut self, records: usize) -> Vec<Column> {
        for column in &mut self.columns {
            column.values.resize(records, f64::NAN);
        }
        self.columns
    }
}

fn distance(a: &Array, b: &Array) -> f64 {
    let imaginary = a.imaginary().zip(b.imaginary());
    let parts = imaginary.into_iter().chain([(a.values(), b.values())]);
    let squares = parts.map(|(a, b)| vector::distance_squared(&a, &b));
    squares.sum::<f64>().sqrt()
}

fn nonzeros(x: &Array) -> usize {
    let mut sizes = x.values().into_owned();
    if let Some(imaginary) = x.imaginary() {
        vector::update(&mut sizes, &imaginary, f64::hypot);
    }
    vector::nonzeros(&sizes)
}
