//! Built-in recipes and files, to problems with a provenance.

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

use std::path::{Path, PathBuf};

use serde::{Deserialize, Serialize};

pub use recipes::{RECIPES, Recipe};
pub use regression::Family;
pub use spec::Spec;

use crate::benchmark::Provenance;
use crate::format::Array;
pub use crate::model::{Answer, Defaults};
use crate::problem::Problem;
use crate::{Error, Result};
use content::Content;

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
