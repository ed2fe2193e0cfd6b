//! `proxbench solve --choose NAME`: the fit at the ρ that a criterion picks, and its curve.

use serde_json::{Value, json};

use super::printing;
use crate::instance::Instance;
use crate::linalg::Array;
use crate::model::regression::Choice;
use crate::report::numbers;

/// Those of the fit, its ρ, and the curve.
pub fn variables(choice: &Choice) -> Vec<(&'static str, Array)> {
    let curve = [
        ("rho", &[choice.rhos[choice.chosen]][..]),
        ("choice_rho", &choice.rhos),
        ("choice_score", &choice.scores),
        ("choice_degrees_of_freedom", &choice.degrees_of_freedom),
    ];
    let mut variables = choice.fit.answer.variables.clone();
    variables.extend(curve.map(|(name, values)| (name, Array::column(values))));
    variables
}

pub fn lines(choice: &Choice) -> Vec<(&'static str, String)> {
    let (name, at) = (choice.criterion.name(), |values: &[f64], digits| {
        numbers::significant(values[choice.chosen], digits)
    });
    let (rho, count) = (at(&choice.rhos, 7), choice.rhos.len());
    let (score, freedom) = (at(&choice.scores, 7), at(&choice.degrees_of_freedom, 4));
    vec![
        (
            "rho",
            format!(
                "{rho} (the least {}, of {count} values)",
                name.to_uppercase()
            ),
        ),
        (name, format!("{score} (with {freedom} degrees of freedom)")),
    ]
}

pub fn as_json(instance: &Instance, choice: &Choice) -> Value {
    let mut object = printing::as_json(instance, &choice.fit);
    object["choice"] = json!({
        "criterion": choice.criterion,
        "rhos": choice.rhos,
        "score": choice.scores,
        "degrees_of_freedom": choice.degrees_of_freedom,
    });
    object
}
