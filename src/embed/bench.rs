//! A race, and its result folder.

use std::path::Path;

use super::own_method::OwnMethod;
use super::request::{About, Request};
use super::results::Shown;
use crate::Result;
use crate::benchmark::Entrant;
use crate::experiment::{Prepared, Protocol, result_files};
use crate::instance::{Context, Instance};
use crate::linalg::Array;
use crate::report::result_folder::{self, Extent};

/// A row of the table.
#[derive(Clone)]
pub enum Rival {
    /// A built-in solver with its parameters, as `--solvers` names it, and any other name for its row.
    Named(String, Option<String>),
    /// The caller's.
    Own(OwnMethod),
}

/// A finished race.
pub struct Raced {
    /// The instance.
    pub about: About,
    /// Its tables and files.
    pub shown: Shown,
    /// Each solver's last x, in the user's terms.
    pub solutions: Vec<(String, Array)>,
}

/// With `rivals`, or else the solvers that the protocol or the instance choose.
pub(super) fn prepare(
    instance: Instance,
    rivals: Option<Vec<Rival>>,
    protocol: &Protocol,
    context: &Context,
) -> Result<Prepared> {
    instance.problem.check_entries()?;
    let entrant = |rival| match rival {
        Rival::Named(text, None) => text.parse(),
        Rival::Named(text, Some(row)) => text.parse::<Entrant>()?.in_row(&row),
        Rival::Own(method) => {
            let row = method.name.clone();
            Entrant::new(method.on(&instance, protocol.max_iter)).in_row(&row)
        }
    };
    let entrants = rivals.map(|rivals| rivals.into_iter().map(entrant).collect());
    let entrants = entrants.transpose()?;
    Prepared::new(instance, entrants, protocol, context)
}

/// Does the work of `proxbench bench`, and keeps the result folder in memory.
pub fn bench(request: Request, rivals: Option<Vec<Rival>>) -> Result<Raced> {
    let (context, mut options) = (request.options.context(), request.options);
    let instance = request.source.pose(&mut options.problem, &context)?;
    let prepared = prepare(instance, rivals, &options.protocol, &context)?;
    let run = prepared.run(None, &mut |_, _, _| (request.on_step)())?;
    let subject = prepared.subject();
    let solutions = run.solvers.iter().map(|solver| {
        let kept = solver.solution.clone();
        let x = kept.unwrap_or_else(|| subject.solution(&solver.x));
        (solver.name.clone(), x)
    });
    Ok(Raced {
        about: About::of(&prepared.instance),
        solutions: solutions.collect(),
        shown: Shown::new(&run, result_files(&run, Extent::Whole)?),
    })
}

/// Writes [`Shown::files`] as `bench` does: whole or not at all, and over no file of the user's.
pub fn write_folder(folder: &Path, files: &[(String, Vec<u8>)]) -> Result<()> {
    let names = files.iter().map(|(name, _)| name.clone());
    result_folder::claim(folder, names)?.replace_with(files)
}
