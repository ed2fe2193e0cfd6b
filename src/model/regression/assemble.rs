//! From the settings of a regression to its problem, and from a solution back.

use std::sync::Arc;
use std::time::Instant;

use super::losses::LossKind;
use super::scaling::{Change, Scaling};
use super::terms::Terms;
use super::{Design, Regression};
use crate::linalg::{Array, vector};
use crate::model::answer::Answer;
use crate::model::checks;
use crate::model::layout::Layout;
use crate::model::posed::{Family, Posed};
use crate::model::strength::Strength;
use crate::operator::{self, Columnwise, Operator, Stored};
use crate::problem::loss::{WithIntercept, signed_labels};
use crate::problem::penalty::PerEntry;
use crate::problem::{Loss, Problem};
use crate::text::number;
use crate::{Error, Result};

impl Regression {
    /// The rows of b.
    pub(super) fn rows(&self) -> usize {
        self.b.len() / self.layout.width().max(1)
    }

    pub(super) fn check(&self) -> Result<()> {
        let (rows, width) = (self.rows(), self.layout.width());
        let (a_rows, is_whole) = match &self.a {
            Design::Stored(a) => (a.rows(), true),
            // Such an A may pick entries of a matrix x, whose rows are not those of b.
            Design::MatrixFree(a) => (rows, a.cols().is_multiple_of(width)),
        };
        if self.b.is_empty() || a_rows != rows || !is_whole {
            return Err(Error::data(format!(
                "A has {a_rows} rows, but b is {rows}×{}",
                self.layout.columns
            )));
        }
        if !vector::norm_inf(&self.b).is_finite() {
            return Err(Error::data("b holds NaN or Inf"));
        }
        let loss = format!("the loss `{}`", self.loss.name());
        Error::refuse_unused(
            "intercept",
            self.intercept && !self.loss.fits_entries(),
            &loss,
        )?;
        if self.layout.is_complex && !self.loss.is_of_distance() {
            return Err(Error::data(format!(
                "the data are complex, which {loss} cannot take; use `squares` or `huber`"
            )));
        }
        let Some(weights) = &self.sample_weights else {
            return Ok(());
        };
        checks::check_weights(weights)?;
        if weights.len() != rows || vector::sum(weights) == 0.0 {
            return Err(Error::usage(format!(
                "`sample_weights` must be {rows} numbers, one for each row of A, and not all zero"
            )));
        }
        Ok(())
    }

    /// The same settings on these rows alone, which must rise.
    pub(super) fn on_rows(&self, kept: &[usize]) -> Result<Self> {
        let Design::Stored(a) = &self.a else {
            return Err(Error::usage("leaving rows out needs a stored matrix"));
        };
        let a = Array {
            real: a.real.select_rows(kept),
            imag: a.imag.as_ref().map(|imag| imag.select_rows(kept)),
        };
        let width = self.layout.width();
        let of_kept = |weights: &Vec<f64>| kept.iter().map(|&i| weights[i]).collect();
        Ok(Self {
            a: Design::Stored(a),
            b: kept
                .iter()
                .flat_map(|&i| &self.b[i * width..][..width])
                .copied()
                .collect(),
            sample_weights: self.sample_weights.as_ref().map(of_kept),
            truth: self.truth.clone(),
            shape: self.shape.clone(),
            start: self.start.clone(),
            names: self.names.clone(),
            ..*self
        })
    }

    /// Without the rows of weight 0, and without weights that are all 1.
    pub(super) fn counted_rows(mut self) -> Result<Self> {
        if let Some(weights) = self
            .sample_weights
            .as_ref()
            .filter(|weights| weights.contains(&0.0))
        {
            let kept: Vec<usize> = (0..weights.len()).filter(|&i| weights[i] > 0.0).collect();
            self = self.on_rows(&kept)?;
        }
        self.sample_weights
            .take_if(|weights| weights.iter().all(|&weight| weight == 1.0));
        Ok(self)
    }

    /// The weight of its row for each number of b.
    pub(super) fn weights_of_entries(&self) -> Option<Vec<f64>> {
        let (of_row, width) = (self.sample_weights.as_ref()?, self.layout.width());
        Some((0..self.b.len()).map(|k| of_row[k / width]).collect())
    }

    /// The problem, with A not yet checked for NaN.
    pub(crate) fn assemble(self) -> Result<Posed> {
        self.check()?;
        self.counted_rows()?.assemble_checked()
    }

    fn assemble_checked(mut self) -> Result<Posed> {
        let (layout, formula) = (self.layout, self.formula());
        let is_plain = !self.intercept && !self.standardize && self.sample_weights.is_none();
        let rhs = (is_plain && layout == Layout::VECTOR).then(|| self.b.clone());
        let began = Instant::now();
        let scaling = self.scale()?.map(Arc::new);
        let scaling_time = began.elapsed();
        let scores = Scores::new(&mut self)?;
        let operator = self.a.into_operator(layout, scaling.as_deref());
        let has_rho = self.shape.kind.takes("rho");
        let scales = scaling
            .as_ref()
            .filter(|_| self.standardize)
            .map(|scaling| &scaling.scales[..]);
        let terms = Arc::new(Terms::new(self.shape, layout, operator.cols(), scales)?);
        let problem =
            Problem::from_shared(operator.clone(), scores.loss.clone(), terms.penalty(1.0)?)?
                .starting_at(&terms.within_bounds(vec![0.0; operator.cols()]))?;
        let began = Instant::now();
        let rho = has_rho
            .then(|| Strength::resolve(self.strength, || terms.largest_rho(&problem)))
            .transpose()?;
        let seconds = (scaling_time + began.elapsed()).as_secs_f64();
        let problem = terms.at(&problem, rho.unwrap_or(0.0))?;

        let back = Arc::new(Way {
            layout,
            terms: terms.clone(),
            scaling: scaling.clone(),
        });
        let (way, has_intercept, len) = (back.clone(), self.intercept, operator.cols());
        let mut posed = Posed::new(problem, formula(rho), move |x| {
            let (constant, accuracy) = scores.measure(&*operator, x);
            let mut answer = way.answer(x, has_intercept.then_some(constant));
            answer
                .facts
                .extend(accuracy.map(|share| ("accuracy", share)));
            answer
        });
        if let Some(scaling) = &scaling {
            let outcome = match self.intercept {
                true => "the intercept takes that part",
                false => "that is not standardised",
            };
            posed.notes.extend(checks::note_on_constants(
                &scaling.constant_columns,
                self.names.as_deref(),
                outcome,
            ));
        }
        posed.truth = self.truth.map(|truth| back.scaled(truth));
        (posed.rho, posed.rhs, posed.seconds) = (rho, rhs, seconds);
        posed.family = has_rho.then_some(terms as Arc<dyn Family>);
        posed.unknown = Some(Box::new(move |x| back.unknown(x, len)));
        match &self.start {
            Some(start) => posed.starting_at(start),
            None => Ok(posed),
        }
    }

    /// Whether centring A and b takes care of an intercept. Otherwise the loss finds its own.
    fn centring_suffices(&self) -> bool {
        self.loss.is_of_distance() && self.sample_weights.is_none()
    }

    fn scale(&mut self) -> Result<Option<Scaling>> {
        if !self.intercept && !self.standardize {
            return Ok(None);
        }
        let is_centred_in_place = self.centring_suffices();
        let Design::Stored(a) = &mut self.a else {
            return Err(Error::usage(
                "`intercept` and `standardize` need a stored matrix",
            ));
        };
        let is_vector = self.layout == Layout::VECTOR;
        if self.intercept && !is_vector && (a.is_sparse() || !is_centred_in_place) {
            return Err(Error::usage(
                "for a b that is complex or has several columns, `intercept` needs a dense A, the loss `squares` or `huber`, and no `sample_weights`",
            ));
        }
        let weights = self.sample_weights.as_deref();
        let mut scaling = Scaling::apply(
            a,
            weights,
            Change {
                centres: self.intercept,
                standardizes: self.standardize,
                may_centre_on_the_fly: is_vector,
            },
        );
        if self.intercept && !self.loss.takes_labels() {
            scaling.centre_rhs(&mut self.b, self.layout.width(), weights);
        }
        Ok(Some(scaling))
    }

    /// The objective in a line, once ρ is known.
    fn formula(&self) -> impl FnOnce(Option<f64>) -> String + use<> {
        let (loss, shape) = (self.loss.formula(), &self.shape);
        let head = match shape.kind.formula() {
            "0" => loss.to_owned(),
            constraint if constraint.contains('≤') => format!("{loss} for {constraint}"),
            term => format!("{loss} + {term}"),
        };
        let shared = |bound: &Option<PerEntry>| match bound {
            Some(PerEntry::All(value)) => Some(*value),
            _ => None,
        };
        let value =
            |(name, value): (&str, Option<f64>)| Some(format!(", {name} {}", number(value?)));
        let values = [
            ("α =", shape.kind.l1_ratio()),
            ("ν =", self.loss.nu()),
            ("x ≥", shared(&shape.lower)),
            ("x ≤", shared(&shape.upper)),
        ];
        let remarks = [
            (
                shape
                    .lower
                    .iter()
                    .chain(&shape.upper)
                    .any(|bound| bound.size().is_some()),
                ", each entry bounded",
            ),
            (shape.weights.is_some(), ", weighted"),
            (self.sample_weights.is_some(), ", rows weighted"),
            (self.intercept, ", with an intercept"),
            (self.standardize, ", columns standardised"),
        ];
        let mut tail: String = values.into_iter().filter_map(value).collect();
        tail.extend(
            remarks
                .into_iter()
                .filter_map(|(holds, remark)| holds.then_some(remark)),
        );
        move |rho| head + &value(("ρ =", rho)).unwrap_or_default() + &tail
    }
}

impl Design {
    pub(super) fn into_operator(
        self,
        layout: Layout,
        scaling: Option<&Scaling>,
    ) -> Arc<dyn Operator> {
        match (
            self,
            scaling.and_then(|scaling| scaling.implicit_means.clone()),
        ) {
            (Self::MatrixFree(operator), _) => operator,
            (Self::Stored(a), _) if layout != Layout::VECTOR => {
                Arc::new(Columnwise::new(a.real, a.imag, layout.width()))
            }
            (Self::Stored(a), Some(means)) => Arc::new(Stored::centred(a.real, means)),
            (Self::Stored(a), None) => Arc::new(Stored::new(a.real)),
        }
    }
}

/// Between the x of the data and that of the solvers.
struct Way {
    layout: Layout,
    terms: Arc<Terms>,
    scaling: Option<Arc<Scaling>>,
}

impl Way {
    fn scaled(&self, x: Vec<f64>) -> Vec<f64> {
        match &self.scaling {
            Some(scaling) => scaling.scaled(x),
            None => x,
        }
    }

    fn unknown(&self, x: &Array, len: usize) -> Result<Vec<f64>> {
        let Layout {
            columns,
            is_complex,
        } = self.layout;
        let (rows, mut x) = (len / self.layout.width(), x.clone());
        if columns == 1 && x.rows() == 1 {
            x = x.transposed();
        }
        if (x.rows(), x.cols()) != (rows, columns) || (x.imag.is_some() && !is_complex) {
            let kind = if is_complex { "" } else { "real " };
            return Err(Error::usage(format!(
                "`start` is {}×{}, but x is a {kind}{rows}×{columns} array",
                x.rows(),
                x.cols()
            )));
        }
        checks::check_finite(&x)?;
        Ok(self
            .terms
            .within_bounds(self.scaled(self.layout.flatten(&x))))
    }

    /// `constant` is what the loss adds to Ax, if there is an intercept.
    fn answer(&self, scaled: &[f64], constant: Option<f64>) -> Answer {
        let unscaled = self
            .scaling
            .as_ref()
            .map(|scaling| scaling.unscaled(scaled.to_vec()));
        let x = unscaled.as_deref().unwrap_or(scaled);
        let mut answer = Answer::of("x", self.layout.array(x));
        answer.facts.extend(self.terms.fact(scaled));
        if let Some((scaling, constant)) = self.scaling.as_ref().zip(constant) {
            let intercepts = scaling.intercepts(x, self.layout, constant);
            answer
                .variables
                .push(("intercept", self.layout.array(&intercepts)));
            if let [intercept] = intercepts[..] {
                answer.facts.push(("intercept", intercept));
            }
        }
        answer
    }
}

/// The loss, and what tells its intercept and its accuracy.
struct Scores {
    loss: Arc<dyn Loss>,
    with_intercept: Option<Arc<WithIntercept>>,
    /// Each times the weight of its row.
    labels: Option<Vec<f64>>,
}

impl Scores {
    /// Takes b out of `data`.
    fn new(data: &mut Regression) -> Result<Self> {
        let (weights, b) = (data.weights_of_entries(), std::mem::take(&mut data.b));
        let mut labels = data
            .loss
            .takes_labels()
            .then(|| signed_labels(b.clone()))
            .transpose()?;
        if data.intercept && labels.is_some() && b.iter().all(|&label| label == b[0]) {
            return Err(Error::data("an intercept needs labels of both classes"));
        }
        if let Some((labels, weights)) = labels.as_mut().zip(weights.as_ref()) {
            vector::update(labels, weights, |label, weight| label * weight);
        }
        let loss = LossKind::build(data.loss, b, weights.as_deref())?;
        let with_intercept = (data.intercept && !data.centring_suffices())
            .then(|| Arc::new(WithIntercept::new(loss.clone())));
        Ok(Self {
            loss: with_intercept.clone().map_or(loss, |shifted| shifted),
            with_intercept,
            labels,
        })
    }

    /// The constant that the loss adds to Ax, and the share of the labels that are then right.
    fn measure(&self, a: &dyn Operator, x: &[f64]) -> (f64, Option<f64>) {
        if self.with_intercept.is_none() && self.labels.is_none() {
            return (0.0, None);
        }
        let scores = operator::image_of(a, x);
        let constant = (self.with_intercept.as_ref()).map_or(0.0, |loss| loss.intercept(&scores));
        let if_right = |score: f64, label: f64| {
            if (score + constant) * label > 0.0 {
                label.abs()
            } else {
                0.0
            }
        };
        let accuracy = |labels: &Vec<f64>| {
            vector::sum_pairs(&scores, labels, if_right) / vector::norm_1(labels)
        };
        (constant, self.labels.as_ref().map(accuracy))
    }
}
