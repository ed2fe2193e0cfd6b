//! `proxbench solve --cv K`: the fit at the ρ that cross-validation picks, and its error curve.

use std::time::Instant;

use serde_json::{Value, json};

use super::{Args, output, printing};
use crate::cli::console::{Console, printable};
use crate::instance::{Context, Instance, in_flags};
use crate::linalg::Array;
use crate::model::regression::{CrossValidation, Folds};
use crate::model::{Rhos, checks};
use crate::report::figure::{Axis, Figure, Series};
use crate::report::numbers;
use crate::solver::{Solve, Status};
use crate::text::number;
use crate::{Error, Result};

pub fn run(
    args: &Args,
    mut instance: Instance,
    rhos: Rhos,
    context: &Context,
    console: &Console,
) -> Result<Status> {
    let figure_file = output::figure_file(args, &instance, "cv")?;
    let (folds, settings) = (folds(args, context, console)?, args.settings(console));
    let tried = pick(&mut instance, rhos, &folds, &settings).map_err(in_flags)?;
    let rho = tried.rhos[tried.chosen];
    doubt(&tried)
        .into_iter()
        .for_each(|note| console.note(note));
    let printed = match args.json {
        true => console.print(as_json(&instance, &tried)),
        false => console.print(printable(&printing::as_text(
            &instance,
            &tried.fit,
            lines(args, &tried),
        ))),
    };
    if let Some(out) = args
        .out
        .as_deref()
        .filter(|out| output::is_worth_writing(out, &instance, &tried.fit, console))
    {
        let curve = [
            ("rho", &[rho][..]),
            ("cv_rho", &tried.rhos),
            ("cv_error", &tried.mean),
            ("cv_standard_error", &tried.standard_error),
        ];
        let mut variables = tried.fit.answer.variables.clone();
        variables.extend(curve.map(|(name, values)| (name, Array::column(values))));
        output::write_variables(out, &variables, console)?;
    }
    output::write_figure(&figure_file, &figure(&instance, &tried), console)?;
    printed.map(|()| tried.fit.status)
}

/// Cross-validates, and has the instance's formula state the ρ that is picked.
pub fn pick(
    instance: &mut Instance,
    rhos: Rhos,
    folds: &Folds,
    settings: &Solve,
) -> Result<CrossValidation> {
    let model = (instance.regression.take())
        .ok_or_else(|| Error::usage("--cv needs the model `regression`"))?;
    let began = Instant::now();
    let mut tried = model.cross_validate(rhos, folds, settings)?;
    tried.fit.seconds = began.elapsed().as_secs_f64();
    if tried.status != Status::Converged && tried.fit.status == Status::Converged {
        tried.fit.status = tried.status;
        tried.fit.message = Some("that of a fold, so the choice of ρ is in doubt".to_owned());
    }
    let (rho, stated) = (tried.rhos[tried.chosen], |rho| {
        format!("ρ = {}", number(rho))
    });
    let posed_at = stated(instance.rho.unwrap_or(rho));
    instance.formula = instance.formula.replacen(&posed_at, &stated(rho), 1);
    Ok(tried)
}

/// Why the ρ that was picked may not be the best.
pub fn doubt(tried: &CrossValidation) -> Option<&'static str> {
    let is_at_end = (tried.rhos.iter()).all(|&other| other >= tried.rhos[tried.best]);
    (tried.rhos.len() > 1 && is_at_end).then_some(
        "the error is least at the smallest ρ that was tried; a smaller one may be better",
    )
}

fn folds(args: &Args, context: &Context, console: &Console) -> Result<Folds> {
    let folds = match &args.folds {
        Some(name) => {
            let labels = args.side_array("folds", name, context, console)?;
            Folds::labelled(checks::numbered(&labels.values()))
        }
        None => {
            let runs = Folds::new(args.cv.unwrap_or_default() as usize);
            args.problem.seed.into_iter().fold(runs, Folds::shuffled)
        }
    };
    Ok(folds.one_standard_error(args.one_se))
}

fn lines(args: &Args, tried: &CrossValidation) -> Vec<(&'static str, String)> {
    let (k, folds) = (tried.chosen, tried.errors.len());
    let rule = if args.one_se {
        "within one standard error of the least error"
    } else {
        "the least error"
    };
    let [rho, mean] = [&tried.rhos, &tried.mean].map(|values| numbers::significant(values[k], 7));
    let spread = numbers::significant(tried.standard_error[k], 3);
    vec![
        (
            "rho",
            format!("{rho} ({rule}, of {} values)", tried.rhos.len()),
        ),
        (
            "cv_error",
            format!("{mean} ± {spread} (mean and standard error of {folds} folds)"),
        ),
    ]
}

fn as_json(instance: &Instance, tried: &CrossValidation) -> Value {
    let mut object = printing::as_json(instance, &tried.fit);
    object["cv"] = json!({
        "folds": tried.errors.len(),
        "rho_least_error": tried.rhos[tried.best],
        "rhos": tried.rhos,
        "error": tried.mean,
        "standard_error": tried.standard_error,
    });
    object
}

pub fn figure(instance: &Instance, tried: &CrossValidation) -> Figure {
    let mut order: Vec<usize> = (0..tried.rhos.len())
        .filter(|&k| tried.rhos[k] > 0.0)
        .collect();
    order.sort_by(|&a, &b| tried.rhos[a].total_cmp(&tried.rhos[b]));
    let curve = |side: f64| -> Vec<(f64, f64)> {
        let point = |&k: &usize| {
            (
                tried.rhos[k],
                tried.mean[k] + side * tried.standard_error[k],
            )
        };
        order.iter().map(point).collect()
    };
    let (below, above) = (curve(-1.0), curve(1.0));
    let low = below
        .iter()
        .map(|point| point.1)
        .fold(f64::INFINITY, f64::min);
    let high = above.iter().map(|point| point.1).fold(low, f64::max);
    let rho = tried.rhos[tried.chosen];
    let series = |name: &str, style, points| Series {
        name: name.to_owned(),
        style,
        points,
    };
    Figure {
        title: format!(
            "{} ({}): {}-fold cross-validation",
            instance.name,
            instance.provenance,
            tried.errors.len()
        ),
        x: Axis::log("ρ"),
        y: Axis::linear("mean error on the rows held out"),
        panels: vec![vec![
            series("mean", 0, curve(0.0)),
            series("± standard error", 1, below),
            series("", 1, above),
            series(
                &format!("ρ = {}", numbers::significant(rho, 4)),
                2,
                vec![(rho, low), (rho, high)],
            ),
        ]],
    }
}
