//! The table of built-in solvers, from which `list`, the command line and configs all read.

use std::str::FromStr;

use super::entry::Entry;
use super::first_order::*;
use super::need::Need;
use super::parameters::{Domain, L0, Parameters};
use super::{Method, Oracle, Solver, auto};
use crate::problem::Problem;
use crate::{Error, Result};

pub const SOLVERS: &[&Entry] = &[
    &fista::FISTA,
    &fista_bktr::FISTA_BKTR,
    &falm::FALM_S,
    &falm::FALM_S1,
    &falm::FALM_S2,
    &falm::FALM_S3,
    &falm::FALM_BKTR,
    &sparsa::SPARSA,
    &yall1::YALL1,
    &ista::ISTA,
    &admm::ADMM,
    &alm::ALM,
    &alm::ALM_S,
    &alm::FALM,
    &psm::PSM,
    &vsm::VSM,
    &lecture::FISTA_FIXED,
    &lecture::FISTA_METHOD1,
    &lecture::FISTA_METHOD2,
    &lecture::FISTA_DESCENT,
    &lecture::NESTEROV2,
    &acgm::ROBUST_FISTA,
    &acgm::ACGM,
    &amgs::AMGS,
    &fbs::FBS,
    &fbs::FBS_ACCELERATED,
    &fbs::FASTA,
    &greedy_fista::GREEDY_FISTA,
    &adapgm::ADAPGM,
    &adprox::ADPROX,
    &ac_fgm::AC_FGM,
    &pogm::POGM,
    &free_fista::FREE_FISTA,
    &panoc::PANOC,
    &anderson::ANDERSON,
    &cd::CD,
    &pdhg::PDHG,
    &malitsky_pock::MALITSKY_POCK,
    &adapdm::ADAPDM,
    &auto::AUTO,
];

/// The rows of the tables of Scheinberg, Goldfarb and Bai.
pub const PAPER_SOLVERS: [&str; 8] = [
    "fista",
    "fista-bktr",
    "falm-s1",
    "falm-s2",
    "falm-s3",
    "falm-bktr",
    "sparsa",
    "yall1",
];

/// The methods that need no gradient.
pub const PRIMAL_DUAL_SOLVERS: [&str; 3] = ["pdhg", "malitsky-pock", "adapdm"];

/// A built-in solver with its parameters, parsed from text such as `"falm-s:mu_g=10"`.
///
/// `proxbench list` prints the names and parameters.
#[derive(Clone)]
pub struct Builtin {
    entry: &'static Entry,
    parameters: Parameters,
}

impl Builtin {
    pub(crate) fn plain(entry: &'static Entry) -> Self {
        let parameters = Parameters::default();
        Self { entry, parameters }
    }

    pub(crate) fn auto() -> Self {
        Self::plain(&auto::AUTO)
    }

    pub(crate) fn fista() -> Self {
        Self::plain(&fista::FISTA)
    }

    pub(crate) fn solves_linear_systems(&self) -> bool {
        self.entry.needs.contains(&Need::ProxOfF)
    }

    fn remedy(problem: &Problem) -> String {
        match Need::Gradient.is_met_by(problem) {
            true => String::new(),
            false => format!(
                ". At ν = 0 the loss has corners: round them with a positive `nu`, or use {} or auto",
                PRIMAL_DUAL_SOLVERS.join(", ")
            ),
        }
    }

    fn needs(&self) -> impl Iterator<Item = Need> {
        let by_flags =
            self.entry
                .parameters
                .iter()
                .filter_map(|parameter| match parameter.domain {
                    Domain::Flag(need) if self.parameters.flag(parameter) => need,
                    _ => None,
                });
        let is_fixed = self.parameters.choice(&lecture::SEARCH) == Some("fixed");
        let by_step =
            (is_fixed || self.parameters.number(&L0).is_some()).then_some(Need::Lipschitz);
        self.entry
            .needs
            .iter()
            .copied()
            .chain(by_flags)
            .chain(by_step)
    }
}

impl FromStr for Builtin {
    type Err = Error;

    fn from_str(text: &str) -> Result<Self> {
        let text = text.to_lowercase();
        let mut pieces = text.split([':', ',']);
        let name = pieces.next().unwrap_or_default().trim().replace('_', "-");
        let entry = SOLVERS
            .iter()
            .find(|entry| entry.name == name)
            .ok_or_else(|| {
                Error::unknown("solver", &name, SOLVERS.iter().map(|entry| entry.name))
            })?;
        let parameters = Parameters::parse(entry.name, entry.parameters, pieces)?;
        Ok(Self { entry, parameters })
    }
}

impl Method for Builtin {
    fn name(&self) -> String {
        let settings = self.parameters.settings();
        settings.fold(self.entry.name.to_owned(), |name, setting| {
            name + ":" + &setting
        })
    }

    fn label(&self) -> String {
        match self
            .parameters
            .settings()
            .collect::<Vec<_>>()
            .join(", ")
            .as_str()
        {
            "" => self.entry.label.to_owned(),
            settings => format!("{} ({settings})", self.entry.label),
        }
    }

    fn check(&self, problem: &Problem) -> Result<()> {
        match self.needs().find(|need| !need.is_met_by(problem)) {
            None => Ok(()),
            Some(need) => Err(Error::unsupported(format!(
                "{} needs {}, which this problem does not offer{}",
                self.name(),
                need.description(),
                Self::remedy(problem)
            ))),
        }
    }

    fn is_builtin(&self) -> bool {
        true
    }

    fn start(&self, oracle: &Oracle) -> Result<Box<dyn Solver>> {
        (self.entry.start)(oracle, &self.parameters)
    }
}
