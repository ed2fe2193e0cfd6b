//! An operator and a right-hand side, to the problem with the loss and penalty that the user chose.

use std::sync::Arc;

use super::draft::Draft;
use super::file::Source;
use super::layout::Layout;
use super::models::{self, LossEntry, LossKind, PenaltyEntry, Terms};
use super::scaling::Scaling;
use super::{Answer, Instance, Provenance, Spec};
use crate::format::Array;
use crate::linalg::Matrix;
use crate::operator::{self, Columnwise, Operator, Stored};
use crate::problem::loss::{WithIntercept, signed_labels};
use crate::problem::{Loss, Problem};
use crate::text::number;
use crate::{Error, Result};

const OPTIONS: &[&str] = &[
    "rho",
    "rho_ratio",
    "loss",
    "nu",
    "penalty",
    "l1_ratio",
    "weights",
    "groups",
    "lower",
    "upper",
    "intercept",
    "standardize",
];

pub enum Design {
    /// A real matrix, for a real vector x.
    Matrix(Matrix),
    /// A real or complex matrix, for each column of a real or complex X.
    Columnwise(Array),
    MatrixFree(Arc<dyn Operator>),
}

/// Data for f(Ax) + g(x), and what to use where the user does not choose.
pub struct Regression {
    pub a: Design,
    pub b: Vec<f64>,
    pub truth: Option<Vec<f64>>,
    /// Of x.
    pub layout: Layout,
    pub loss: &'static str,
    pub penalty: &'static str,
    pub rho: Option<f64>,
}

/// One problem at every ρ.
pub struct Family {
    /// The smallest ρ that gives x = 0, from the gradient there.
    largest_rho: fn(&Terms, &[f64]) -> f64,
    penalty: &'static PenaltyEntry,
    terms: Arc<Terms>,
}

impl Family {
    pub fn largest_rho(&self, problem: &Problem) -> f64 {
        let mut dual = vec![0.0; problem.rows()];
        problem
            .loss()
            .gradient(&vec![0.0; problem.rows()], &mut dual);
        let mut gradient = vec![0.0; problem.cols()];
        problem.operator().adjoint(&dual, &mut gradient);
        (self.largest_rho)(&self.terms, &gradient)
    }

    pub fn at(&self, problem: &Problem, rho: f64) -> Result<Problem> {
        Ok(problem.with_penalty((self.penalty.build)(&self.terms, rho)?))
    }
}

pub fn read(source: Source, mut draft: Draft) -> Result<Instance> {
    let penalty = models::penalty_named(draft.spec.penalty.as_deref().unwrap_or("l1"))?;
    let data = source.pair(&mut draft, penalty.joins_columns)?;
    Regression::of_arrays(data.a, &data.b, data.truth.as_ref())?.pose(draft)
}

impl Regression {
    pub fn lasso(a: Design, b: Vec<f64>, truth: Option<Vec<f64>>, rho: Option<f64>) -> Self {
        Self {
            a,
            b,
            truth,
            layout: Layout::VECTOR,
            loss: "squares",
            penalty: "l1",
            rho,
        }
    }

    /// The Lasso without a ρ. x has the columns of b, and is complex if A or b is.
    pub fn of_arrays(a: Array, b: &Array, truth: Option<&Array>) -> Result<Self> {
        let layout = Layout {
            columns: b.cols(),
            is_complex: a.imag.is_some() || b.imag.is_some(),
        };
        if !layout.is_complex && truth.is_some_and(|truth| truth.imag.is_some()) {
            return Err(Error::data("the true x is complex, but A and b are real"));
        }
        let a = match layout {
            Layout::VECTOR => Design::Matrix(a.real),
            _ => Design::Columnwise(a),
        };
        let truth = truth.map(|truth| layout.flatten(truth));
        Ok(Self {
            layout,
            ..Self::lasso(a, layout.flatten(b), truth, None)
        })
    }

    pub fn into_instance(
        self,
        name: &str,
        provenance: Provenance,
        spec: &Spec,
    ) -> Result<Instance> {
        self.pose(Draft::new(name, provenance, spec))
    }

    pub fn pose(self, draft: Draft) -> Result<Instance> {
        draft.accept_only(OPTIONS)?;
        self.assemble(draft)
    }

    /// As `pose`, for a model that has checked the options itself.
    pub fn assemble(mut self, mut draft: Draft) -> Result<Instance> {
        let loss = models::loss_named(draft.spec.loss.as_deref().unwrap_or(self.loss))?;
        let penalty = models::penalty_named(draft.spec.penalty.as_deref().unwrap_or(self.penalty))?;
        loss.resolve(&mut draft.spec, self.layout)?;
        penalty.resolve(&mut draft.spec)?;

        let b_as_given = self.b.clone();
        draft.content.add(&b_as_given);
        let scaling = Scaling::apply(&mut draft, loss.kind, &mut self)?;
        let operator = self
            .a
            .into_operator(self.layout, scaling.as_ref(), &mut draft);
        let terms = Arc::new(Terms::new(
            penalty,
            self.layout,
            operator.cols(),
            &mut draft,
        )?);
        let fit = Fit::new(loss, self.b, &draft.spec)?;
        let problem = Problem::from_shared(
            operator.clone(),
            fit.loss.clone(),
            (penalty.build)(&terms, 1.0)?,
        )?;
        let largest_rho = penalty.largest_rho.filter(|_| terms.can_vanish());
        let family = largest_rho.map(|largest_rho| Family {
            largest_rho,
            penalty,
            terms: terms.clone(),
        });
        draft.spec.rho = match (draft.spec.rho_ratio, &family) {
            _ if !penalty.takes("rho") => None,
            (Some(ratio), Some(family)) => Some(ratio * family.largest_rho(&problem)),
            (Some(_), None) => {
                let name = penalty.name;
                return Err(Error::usage(format!(
                    "no ρ of the penalty `{name}` gives x = 0 here; give --rho"
                )));
            }
            (None, _) => Some(draft.spec.rho.or(self.rho).ok_or_else(|| {
                Error::usage("this problem needs ρ: give --rho or --rho-ratio, or --penalty none")
            })?),
        };
        let mut problem =
            problem.with_penalty((penalty.build)(&terms, draft.spec.rho.unwrap_or(0.0))?);
        if let Some(start) = terms.feasible_start() {
            problem = problem.starting_at(&start)?;
        }

        let formula = formula(loss, penalty, &draft.spec);
        let mut instance = draft.finish(formula, problem);
        (instance.truth, instance.family) = (self.truth, family);
        instance.rhs = (scaling.is_none() && self.layout == Layout::VECTOR).then_some(b_as_given);
        instance.answer = Box::new(move |x| {
            let mut answer = Answer::of("x", self.layout.array(x));
            answer
                .facts
                .extend(penalty.fact.map(|(name, of)| (name, of(&terms, x))));
            let (intercept, accuracy) = fit.measure(&*operator, x);
            if let Some(scaling) = &scaling {
                scaling.restore(x, intercept, &mut answer);
            }
            answer
                .facts
                .extend(accuracy.map(|share| ("accuracy", share)));
            answer
        });
        Ok(instance)
    }
}

impl Design {
    fn into_operator(
        self,
        layout: Layout,
        scaling: Option<&Scaling>,
        draft: &mut Draft,
    ) -> Arc<dyn Operator> {
        match self {
            Self::Matrix(matrix) => Arc::new(match scaling.and_then(Scaling::means_to_subtract) {
                Some(means) => Stored::centred(matrix, means),
                None => Stored::new(matrix),
            }),
            Self::Columnwise(a) => {
                a.parts().for_each(|part| draft.content.add_matrix(part));
                Arc::new(Columnwise::new(a.real, a.imag, layout.width()))
            }
            Self::MatrixFree(operator) => operator,
        }
    }
}

/// The loss, and what tells its intercept and its accuracy.
struct Fit {
    loss: Arc<dyn Loss>,
    with_intercept: Option<Arc<WithIntercept>>,
    labels: Option<Vec<f64>>,
}

impl Fit {
    fn new(entry: &LossEntry, b: Vec<f64>, spec: &Spec) -> Result<Self> {
        let labels = (entry.kind == LossKind::Labels)
            .then(|| signed_labels(b.clone()))
            .transpose()?;
        if spec.intercept && labels.is_some() && b.iter().all(|&label| label == b[0]) {
            return Err(Error::data("an intercept needs labels of both classes"));
        }
        let loss = (entry.build)(b, spec)?;
        let with_intercept = (spec.intercept && entry.kind != LossKind::Distance)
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
        let intercept = self
            .with_intercept
            .as_ref()
            .map_or(0.0, |loss| loss.intercept(&scores));
        let accuracy = self.labels.as_ref().map(|labels| {
            let margins = scores
                .iter()
                .zip(labels)
                .map(|(score, label)| (score + intercept) * label);
            margins.filter(|&margin| margin > 0.0).count() as f64 / labels.len() as f64
        });
        (intercept, accuracy)
    }
}

fn formula(loss: &LossEntry, penalty: &PenaltyEntry, spec: &Spec) -> String {
    let mut formula = match penalty.formula {
        "0" => loss.formula.to_owned(),
        constraint if constraint.contains('≤') => format!("{} for {constraint}", loss.formula),
        term => format!("{} + {term}", loss.formula),
    };
    let values = [
        ("ρ =", spec.rho),
        ("α =", spec.l1_ratio),
        ("ν =", spec.nu),
        ("x ≥", spec.lower),
        ("x ≤", spec.upper),
    ];
    for (name, value) in values {
        formula.extend(value.map(|value| format!(", {name} {}", number(value))));
    }
    let remarks = [
        (spec.weights.is_some(), ", weighted"),
        (spec.intercept, ", with an intercept"),
        (spec.standardize, ", columns standardised"),
    ];
    formula.extend(
        remarks
            .into_iter()
            .filter_map(|(holds, remark)| holds.then_some(remark)),
    );
    formula
}
