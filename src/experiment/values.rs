//! The names and the help that the library's choices have on the command line.

use clap::ValueEnum;
use clap::builder::PossibleValue;

use crate::benchmark::{ExtraFigure, Measure};
use crate::model::regression::{Criterion, CvMeasure};
use crate::solver::stopping::Rule;

macro_rules! values {
    ($choice:ty: $($variant:ident $name:literal $help:literal,)*) => {
        impl ValueEnum for $choice {
            fn value_variants<'a>() -> &'a [Self] {
                &[$(Self::$variant),*]
            }

            fn to_possible_value(&self) -> Option<PossibleValue> {
                Some(match self {
                    $(Self::$variant => PossibleValue::new($name).help($help),)*
                })
            }
        }
    };
}

values! { Rule:
    Objective "objective" "F − F*, as a share of |F*|",
    Gap "gap" "The duality gap, as a share of |F|",
    AbsoluteGap "absolute-gap" "The duality gap",
    Residual "residual" "The length of ∇f + γ, with γ the subgradient from a prox step of length 1/L",
    Relative "relative" "That residual over the longer of ∇f and γ",
    Normalized "normalized" "That residual over that of the start",
    Combined "combined" "The smaller of relative and normalized",
    Hybrid "hybrid" "As combined, or over the largest residual so far",
    Step "step" "The length of a step over μ, as a share of the largest so far or of the longer of ∇f and γ",
    Move "move" "The move of x, as a share of ‖x‖",
    Change "change" "The change of F, as a share of |F|",
}

values! { ExtraFigure:
    Iterations "iterations" "F − F*, and all that is tracked, against iterations",
    Lipschitz "lipschitz" "The Lipschitz estimate 1/μ against iterations",
    Seconds "seconds" "F − F*, and all that is tracked, against seconds",
}

values! { Measure:
    Gap "gap" "The duality gap, as a share of |F|",
    Residual "residual" "The residual of --stop residual",
    Distance "distance" "The distance from a solution",
    Error "error" "The distance from the planted x",
    Nonzeros "nonzeros" "How many entries of x are not zero",
}

values! { Criterion:
    Aic "aic" "Akaike's: 2 for each degree of freedom",
    Bic "bic" "Schwarz's: log m for each",
}

values! { CvMeasure:
    Deviance "deviance" "Twice the loss above that of a perfect fit; for least squares, the squared error",
    Mse "mse" "The squared error of the expected b, or of the probabilities",
    Mae "mae" "The absolute error of the same",
    Class "class" "The share of rows that are put in the wrong class",
    Auc "auc" "One less the area under the ROC curve, for two classes",
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_flag_and_a_config_key_take_the_same_names() {
        for rule in Rule::value_variants() {
            let name = rule.to_possible_value().unwrap();
            assert_eq!(serde_json::json!(rule), name.get_name());
        }
        for measure in Measure::value_variants() {
            let flag = measure.to_possible_value().unwrap();
            assert_eq!(serde_json::json!(measure), flag.get_name());
            assert_eq!(measure.name(), flag.get_name());
        }
    }
}
