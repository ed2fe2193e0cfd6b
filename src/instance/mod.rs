//! Built-in recipes and files, to problems with a provenance.

mod answer;
pub mod catalogue;
mod content;
pub mod dataset;
pub mod download;
mod draft;
mod file;
mod layout;
pub mod models;
mod recipes;
mod regression;
mod scaling;
mod spec;

use std::fmt;
use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

pub use answer::Answer;
pub use recipes::{RECIPES, Recipe};
pub use regression::Family;
pub use spec::Spec;

use crate::format::Array;
use crate::problem::Problem;
use crate::solver::stopping::Rule;
use crate::{Error, Result};
use content::Content;

/// Where the numbers of an instance come from. It is shown with every result.
#[derive(Clone, Copy, Debug, PartialEq, Eq, Serialize, Deserialize)]
#[serde(rename_all = "kebab-case")]
pub enum Provenance {
    /// The authors' file, or a user's own.
    Original,
    /// The same numbers, from the published recipe.
    Rebuilt,
    /// A random recipe that a paper gives.
    Generated,
    /// Ours, from the published description.
    StandIn,
}

impl fmt::Display for Provenance {
    fn fmt(&self, out: &mut fmt::Formatter) -> fmt::Result {
        out.write_str(match self {
            Self::Original => "original",
            Self::Rebuilt => "rebuilt",
            Self::Generated => "generated",
            Self::StandIn => "stand-in",
        })
    }
}

/// Before a file's name, this stands for the data folder.
pub const IN_DATA_FOLDER: &str = "data:";

/// Where files are looked for.
#[derive(Clone, Debug, Default, Serialize, Deserialize)]
pub struct Context {
    /// The folder of downloaded data sets.
    pub data_dir: PathBuf,
    /// The folder of relative paths; empty for the working folder.
    pub base: PathBuf,
}

/// The settings that an instance brings, for what the user leaves open.
#[derive(Clone, Debug)]
pub struct Defaults {
    pub checkpoints: Vec<usize>,
    /// The rows of `bench`; if `None`, those of the paper's eight that apply.
    pub solvers: Option<&'static [&'static str]>,
    /// The solver of `solve`, which also finds F*.
    pub solver: &'static str,
    /// The rule and tolerance of the final column.
    pub stop: (Rule, f64),
    /// The rule and tolerance of `solve`, if not a relative gap of 1e-8.
    pub solve_stop: Option<(Rule, f64)>,
    pub max_iter: usize,
}

impl Default for Defaults {
    fn default() -> Self {
        Self {
            checkpoints: vec![100, 500, 1000],
            solvers: None,
            solver: "auto",
            stop: (Rule::Objective, 1e-3),
            solve_stop: None,
            max_iter: 100_000,
        }
    }
}

impl Defaults {
    /// The three variants and the residual (42) of Goldstein, Studer and Baraniuk.
    fn field_guide() -> Self {
        Self {
            checkpoints: Vec::new(),
            solvers: Some(&["fbs", "fbs-accelerated", "fasta"]),
            stop: (Rule::Relative, 1e-4),
            max_iter: 10_000,
            ..Self::default()
        }
    }

    /// For a problem that is not convex, on which the relative residual may never fall.
    fn not_convex() -> Self {
        Self {
            solver: "fbs-accelerated",
            solve_stop: Some((Rule::Combined, 1e-4)),
            ..Self::field_guide()
        }
    }
}

/// Turns an iterate into what the user asked for.
type AnswerOf = dyn Fn(&[f64]) -> Answer + Send + Sync;

/// A problem, and all that is known about it.
pub struct Instance {
    pub name: String,
    pub provenance: Provenance,
    /// The objective in a line, with the values of its weights.
    pub formula: String,
    /// What was asked for, with every default filled in.
    pub spec: Spec,
    pub problem: Problem,
    /// The planted x.
    pub truth: Option<Vec<f64>>,
    /// b, if the problem is given by a real A and a vector b alone.
    pub rhs: Option<Vec<f64>>,
    pub defaults: Defaults,
    /// The same problem at other values of ρ, where some ρ gives x = 0.
    pub family: Option<Family>,
    /// What the user should know of how it was read or made.
    pub notes: Vec<String>,
    answer: Box<AnswerOf>,
    content: Content,
}

impl Instance {
    /// A built-in instance, or else a file.
    pub fn load(spec: &Spec, context: &Context) -> Result<Self> {
        spec.check()?;
        let spec = &spec.with_files_under(&context.base);
        if let Some(recipe) = Recipe::named(&spec.instance) {
            return recipe.load(spec, context);
        }
        if let Some(file) = spec.instance.strip_prefix(IN_DATA_FOLDER) {
            return file::load(
                &catalogue::data_file(&context.data_dir, file)?,
                spec,
                context,
            );
        }
        let path = context.base.join(&spec.instance);
        let is_bare_word =
            Path::new(&spec.instance).extension().is_none() && !spec.instance.contains(['/', '\\']);
        if is_bare_word && !path.exists() {
            let names = RECIPES.iter().map(|recipe| recipe.name);
            let remedy = match crate::error::nearest(&spec.instance, names) {
                Some(guess) => format!("did you mean `{guess}`?"),
                None => "`proxbench list` shows the built-in ones".to_owned(),
            };
            return Err(Error::file(
                path,
                format!("no such file or built-in instance; {remedy}"),
            ));
        }
        file::load(&path, spec, context)
    }

    /// An instance with the usual defaults, whose answer is x itself.
    pub fn new(
        name: &str,
        provenance: Provenance,
        formula: String,
        spec: Spec,
        problem: Problem,
    ) -> Self {
        Self {
            name: name.to_owned(),
            provenance,
            formula,
            spec,
            problem,
            truth: None,
            rhs: None,
            defaults: Defaults::default(),
            family: None,
            notes: Vec::new(),
            answer: Box::new(|x| Answer::of("x", Array::column(x))),
            content: Content::default(),
        }
    }

    /// Lets `change` add to every answer.
    fn amend_answer(
        mut self,
        change: impl Fn(&[f64], &mut Answer) + Send + Sync + 'static,
    ) -> Self {
        let plain = self.answer;
        self.answer = Box::new(move |x| {
            let mut answer = plain(x);
            change(x, &mut answer);
            answer
        });
        self
    }

    pub fn answer(&self, x: &[f64]) -> Answer {
        (self.answer)(x)
    }

    /// A hash of the numbers, whatever file or format they came from.
    pub fn content_hash(&self) -> String {
        let mut content = self.content.clone();
        content.add(&[self.problem.rows() as f64, self.problem.cols() as f64]);
        content.add(self.truth.as_deref().unwrap_or_default());
        match self.problem.operator().columns() {
            Some(columns) => content.add_matrix(columns.matrix()),
            None if self.spec.model.is_some() => {}
            // A built-in operator is known by its recipe.
            None => content.add_words(self.name.as_bytes()),
        }
        content.hash()
    }
}
