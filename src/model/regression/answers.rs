//! Between the x of the solvers and the answer in the units of the data.

use std::sync::Arc;

use super::family::Penalties;
use super::scaling::Scaling;
use super::scoring::Observed;
use crate::linalg::{Array, parallel, vector};
use crate::model::answer::{Answer, Point, Translation};
use crate::model::checks;
use crate::model::layout::Layout;
use crate::operator::{self, Operator};
use crate::problem::penalty::PerEntry;
use crate::problem::{Loss, Problem};
use crate::{Error, Result};

pub struct Answers {
    pub layout: Layout,
    pub operator: Arc<dyn Operator>,
    /// Without any intercept.
    pub loss: Arc<dyn Loss>,
    pub labels: Option<Observed>,
    pub has_intercept: bool,
    /// The lower and the upper bounds, as the user gave them.
    pub bounds: [Option<PerEntry>; 2],
    pub scaling: Option<Scaling>,
    pub penalties: Arc<Penalties>,
}

impl Answers {
    pub fn scaled(&self, x: Vec<f64>) -> Vec<f64> {
        self.scaling.iter().fold(x, |x, scaling| scaling.scaled(x))
    }

    /// What is at a bound for the solvers is exactly at the user's.
    fn unscaled(&self, scaled: &[f64]) -> Vec<f64> {
        let unscale = |x, scaling: &Scaling| scaling.unscaled(x);
        let mut x = self.scaling.iter().fold(parallel::copy_of(scaled), unscale);
        let structure = &self.penalties.structure;
        let sides = [(&structure.lower, -1.0), (&structure.upper, 1.0)];
        for (given, (own, side)) in self.bounds.iter().zip(sides) {
            let Some(given) = given else { continue };
            for (k, x) in x.iter_mut().enumerate() {
                let bound = given.at(k / self.layout.width());
                if side * scaled[k] >= side * own.at(k) || side * *x > side * bound {
                    *x = bound;
                }
            }
        }
        x
    }

    /// F at the user's x, with these constants added to the centred Ax.
    fn objective_with(&self, problem: &Problem, x: &[f64], constants: &[f64]) -> f64 {
        let scaled = self.scaled(x.to_vec());
        let mut image = operator::image_of(&*self.operator, &scaled);
        image
            .iter_mut()
            .zip(constants.iter().cycle())
            .for_each(|(z, constant)| *z += constant);
        self.loss.value(&image) + problem.penalty().value(&scaled)
    }

    fn flat(&self, setting: &str, array: &Array, rows: usize) -> Result<Vec<f64>> {
        let (columns, is_complex) = (self.layout.columns, self.layout.is_complex);
        let is_turned = (array.cols(), array.rows()) == (rows, columns) && rows.min(columns) == 1;
        let array = if is_turned {
            array.clone().transposed()
        } else {
            array.clone()
        };
        if (array.rows(), array.cols()) != (rows, columns) || (array.imag.is_some() && !is_complex)
        {
            let kind = if is_complex { "" } else { "real " };
            return Err(Error::usage(format!(
                "`{setting}` is {}×{}, but must be a {kind}{rows}×{columns} array",
                array.rows(),
                array.cols()
            )));
        }
        checks::check_finite(&array).map(|()| self.layout.flatten(&array))
    }
}

impl Translation for Answers {
    fn answer(&self, point: &Point) -> Answer {
        let x = self.unscaled(point.x);
        let (entry, structure) = (self.penalties.entry, &self.penalties.structure);
        let mut answer = Answer::of("x", Vec::new());
        answer.facts.extend(
            entry
                .fact
                .map(|(name, measure)| (name, measure(structure, point.x))),
        );
        let may_differ = self.scaling.as_ref().is_some_and(|own| own.is_standardized)
            || self.bounds.iter().any(Option::is_some);
        if may_differ && !vector::are_equal(&x, point.x) {
            let as_given = self.scaled(x.clone());
            answer.objective = (as_given != point.x).then(|| point.problem.objective(&as_given));
        }
        if let Some(scaling) = self.scaling.as_ref().filter(|_| self.has_intercept) {
            let mut best = point.constants.to_vec();
            // What is common to the intercepts of classes means nothing, so they are to sum to zero.
            if best.len() > 1 {
                let common =
                    vector::sum(&scaling.intercepts(&x, self.layout, &best).0) / best.len() as f64;
                vector::map(&mut best, |constant| constant - common);
            }
            let (intercepts, constants) = scaling.intercepts(&x, self.layout, &best);
            // The intercept is the best one but for its rounding, which costs no more than this.
            let miss = (constants.iter().zip(best.iter().cycle()))
                .map(|(constant, best)| (constant - best).powi(2))
                .sum::<f64>();
            let bend = self.loss.smoothness().unwrap_or(f64::INFINITY) * self.loss.size() as f64;
            answer.round_off = match point.problem.loss().cornered() {
                Some(loss) => {
                    let rounding = f64::EPSILON * vector::norm_inf(&intercepts);
                    loss.blur(point.image, &|_| rounding)
                }
                None if bend.is_infinite() => 0.0,
                None => bend * f64::EPSILON.powi(2) * vector::norm_squared(&intercepts),
            };
            if bend * miss > f64::EPSILON * point.objective.abs() {
                answer.objective = Some(self.objective_with(point.problem, &x, &constants));
            }
            answer
                .variables
                .push(("intercept", self.layout.array(&intercepts)));
            answer
                .facts
                .extend(matches!(intercepts[..], [_]).then(|| ("intercept", intercepts[0])));
        }
        if let Some(labels) = &self.labels {
            let scores = labels.scores(point.image.to_vec(), point.constants);
            answer.facts.push(("accuracy", labels.accuracy(&scores)));
        }
        answer.variables[0].1 = self.layout.array_from(x);
        answer
    }

    fn in_units(&self, x: &[f64]) -> Array {
        self.layout.array(&self.unscaled(x))
    }

    fn unknown(&self, setting: &str, x: &Array) -> Result<Vec<f64>> {
        Ok(self.scaled(self.flat(setting, x, self.operator.cols() / self.layout.width())?))
    }

    fn objective_with_intercept(
        &self,
        problem: &Problem,
        x: &Array,
        intercept: &Array,
    ) -> Result<Option<f64>> {
        let Some(scaling) = self.scaling.as_ref().filter(|_| self.has_intercept) else {
            return Ok(None);
        };
        let x = self.flat("x", x, self.operator.cols() / self.layout.width())?;
        let constants = scaling.constants(&x, self.layout, &self.flat("intercept", intercept, 1)?);
        Ok(Some(self.objective_with(problem, &x, &constants)))
    }
}
