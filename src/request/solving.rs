//! How a problem is to be solved: at one ρ, on a path, or at a ρ that is picked on one.

use serde::{Deserialize, Serialize};

use crate::instance::Spec;
use crate::model::Rhos;
use crate::model::regression::{Criterion, CvMeasure};
use crate::model::strength::PATH_END;
use crate::solver::stopping::Rule;
use crate::solver::{Builtin, Solve};
use crate::{Error, Result};

/// The values of ρ on a path whose length is not told.
pub const VALUES_TRIED: u16 = 100;

/// The rows that a fold fits, and those that it tests on.
pub type Split = (Vec<usize>, Vec<usize>);

/// Each field is a flag, and a keyword of the same name; but `--path` is the keyword `count`.
#[derive(Clone, Debug, Default, clap::Args, Serialize, Deserialize)]
#[serde(default)]
#[command(about = None, long_about = None)]
pub struct Solving {
    /// The solver, with any parameters [default: auto]
    #[arg(long, value_name = "NAME")]
    pub solver: Option<String>,
    /// What must fall to --tol [default: gap; combined for a problem that is not convex]
    #[arg(long, value_name = "RULE")]
    pub stop: Option<Rule>,
    /// The tolerance [default: 1e-8; looser for pictures and problems that are not convex]
    #[arg(long, value_name = "T", allow_negative_numbers = true)]
    pub tol: Option<f64>,
    /// The most steps [default: 100000, or the instance's]
    #[arg(long, value_name = "N")]
    pub max_iter: Option<usize>,
    /// Stop after this time with the best x so far, and its gap
    #[arg(long, value_name = "S", allow_negative_numbers = true)]
    pub max_seconds: Option<f64>,
    /// The first step length μ of a first-order solver
    #[arg(long, value_name = "M", allow_negative_numbers = true)]
    pub mu0: Option<f64>,
    /// Solve at N values of ρ, from the one that gives x = 0 down to --rho [default: a thousandth of it; for a ridge, where it ceases to matter]
    #[arg(long = "path", value_name = "N")]
    pub count: Option<u16>,
    /// Solve at these values of ρ
    #[arg(
        long,
        value_name = "A,B",
        value_delimiter = ',',
        allow_negative_numbers = true
    )]
    pub rhos: Option<Vec<f64>>,
    /// Pick ρ on the path by K-fold cross-validation, and fit all rows there; --seed shuffles them
    #[arg(long, value_name = "K")]
    pub cv: Option<usize>,
    /// As --cv, with a label for each row that says its fold
    #[arg(long, value_name = "VARIABLE|FILE")]
    pub folds: Option<String>,
    /// What --cv minimises [default: mse for squares and huber, and else half the deviance]
    #[arg(long, value_name = "NAME", ignore_case = true)]
    pub cv_measure: Option<CvMeasure>,
    /// Pick ρ on the path by this criterion, with no folds
    #[arg(long, value_name = "NAME", ignore_case = true)]
    pub choose: Option<Criterion>,
    /// Pick the simplest model whose error is within one standard error of the least
    #[arg(long)]
    pub one_se: bool,
    /// The x to start from, as --out writes it
    #[arg(long, value_name = "VARIABLE|FILE")]
    pub start: Option<String>,
    /// What a caller in the same process may give in place of `folds`.
    #[arg(skip)]
    #[serde(skip)]
    pub splits: Option<Vec<Split>>,
    /// Whether such a caller brings a method of its own in place of `solver`.
    #[arg(skip)]
    #[serde(skip)]
    pub has_own_solver: bool,
}

impl Solving {
    pub fn is_cross_validated(&self) -> bool {
        self.cv.is_some() || self.has_given_folds()
    }

    /// Whether one ρ of a path is to be picked.
    pub fn picks_rho(&self) -> bool {
        self.is_cross_validated() || self.choose.is_some()
    }

    fn has_given_folds(&self) -> bool {
        self.folds.is_some() || self.splits.is_some()
    }

    /// The values of ρ, if there are several.
    pub fn rhos(&self) -> Option<Rhos> {
        let count = (self.count).or(self.picks_rho().then_some(VALUES_TRIED));
        (self.rhos.clone().map(Rhos::List)).or(count.map(|count| Rhos::Count(count.into())))
    }

    pub(super) fn builtin(&self) -> Result<Option<Builtin>> {
        self.solver.as_deref().map(str::parse).transpose()
    }

    /// Refuses what is wrong whatever the data, before any is read.
    pub(super) fn check(&self, spec: &Spec) -> Result<()> {
        self.builtin()?;
        (self.mu0).map_or(Ok(()), |mu0| Error::check_positive("μ₀", mu0))?;
        (self.max_seconds).map_or(Ok(()), |most| Error::check_positive("--max-seconds", most))?;
        (self.tol).map_or(Ok(()), |tol| {
            Error::check_not_negative("the tolerance", tol)
        })?;
        for (flag, number) in [("path", self.count.map(usize::from)), ("cv", self.cv)] {
            if let Some(few @ ..2) = number {
                return Err(Error::usage(format!(
                    "--{flag} must be 2 or more, not {few}"
                )));
            }
        }
        if self.rhos.as_ref().is_some_and(Vec::is_empty) {
            return Err(Error::usage("--rhos is empty"));
        }
        let (is_listed, listed) = (self.rhos.is_some(), "given --rhos");
        let idle = [
            ("path", is_listed && self.count.is_some(), listed),
            ("rho", is_listed && spec.rho.is_some(), listed),
            ("rho-ratio", is_listed && spec.rho_ratio.is_some(), listed),
            (
                "cv",
                self.cv.is_some() && self.has_given_folds(),
                "given --folds",
            ),
            (
                "one-se",
                self.one_se && !self.is_cross_validated(),
                "a solve without --cv",
            ),
            (
                "cv-measure",
                self.cv_measure.is_some() && !self.is_cross_validated(),
                "a solve without --cv",
            ),
            (
                "choose",
                self.choose.is_some() && self.is_cross_validated(),
                "a cross-validation",
            ),
            (
                "solver",
                self.has_own_solver && self.rhos().is_some(),
                "several ρ, unless it is built in",
            ),
        ];
        match idle.into_iter().find(|&(_, is_idle, _)| is_idle) {
            Some((flag, _, by)) => Err(Error::usage(format!(
                "--{flag} has no meaning for {by}; leave it out"
            ))),
            None => Ok(()),
        }
    }

    /// Has the problem posed at the smallest of several ρ, and with its rows kept for any folds.
    pub(super) fn plan(&self, spec: &mut Spec) {
        spec.is_cross_validated = self.is_cross_validated();
        spec.caller.keeps_data |= self.choose.is_some();
        match self.rhos() {
            Some(Rhos::List(rhos)) => spec.rho = rhos.into_iter().reduce(f64::min),
            Some(_) if spec.rho.or(spec.rho_ratio).is_none() => {
                (spec.rho_ratio, spec.is_at_path_end) = (Some(PATH_END), true);
            }
            _ => {}
        }
    }

    /// Lays what the user chose over `settings`. The model fills in the rest.
    pub(super) fn apply(&self, mut settings: Solve) -> Result<Solve> {
        settings = self.builtin()?.into_iter().fold(settings, Solve::solver);
        settings = self.tol.into_iter().fold(settings, Solve::tolerance);
        settings = self.max_iter.into_iter().fold(settings, Solve::max_iter);
        settings = (self.max_seconds.into_iter()).fold(settings, Solve::max_seconds);
        (settings.rule, settings.mu0) = (self.stop, self.mu0);
        Ok(settings)
    }
}
