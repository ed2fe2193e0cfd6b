//! The options of a regression, to its settings.

use crate::instance::draft::Draft;
use crate::instance::file::{InputFile, real_values};
use crate::instance::given::Caller;
use crate::instance::loaded::Instance;
use crate::instance::spec::{Limit, Spec, loss_named, penalty_named, refuse_unused, size_in};
use crate::model::checks;
use crate::model::layout::Layout;
use crate::model::regression::{Design, Grouping, LossKind, PenaltyKind, Regression};
use crate::problem::loss::entry::Response;
use crate::problem::penalty::PerEntry;
use crate::problem::penalty::entry::Unknown;
use crate::{Error, Result};

const OF_PENALTY: [&str; 8] = [
    "rho",
    "rho_ratio",
    "l1_ratio",
    "gamma",
    "weights",
    "groups",
    "lower",
    "upper",
];
const OTHERS: [&str; 8] = [
    "loss",
    "nu",
    "quantile",
    "offset",
    "penalty",
    "intercept",
    "standardize",
    "sample_weights",
];

pub fn read(mut input: InputFile, mut draft: Draft) -> Result<Instance> {
    let penalty = penalty_named(draft.spec.penalty.as_deref().unwrap_or("l1"))?;
    let loss = loss_named(draft.spec.loss.as_deref().unwrap_or("squares"))?;
    input.selection.rhs_matrix = penalty.entry().unknown != Unknown::Vector;
    input.selection.response = Some(loss.response());
    input.selection.of_rows = [&draft.spec.sample_weights, &draft.spec.offset].map(Clone::clone);
    let data = input.pair(&mut draft)?;
    let mut model = Regression::new(data.a, data.b).names(draft.names.clone());
    if let Some(truth) = data.truth {
        if truth.imag.is_some() && !model.layout.is_complex {
            return Err(Error::data("the true x is complex, but A and b are real"));
        }
        let layout = Layout {
            columns: truth.cols(),
            ..model.layout
        };
        model.truth = Some(layout.flatten(&truth));
    }
    let [weights, offset] = data.of_rows;
    if let Some(weights) = weights.map(real_values) {
        draft.content.add(&weights);
        model = model.sample_weights(weights);
    }
    if let Some(offset) = offset {
        draft.content.add(&offset.values());
        model = model.offset(offset);
    }
    pose(model, draft)
}

/// Lays the options over the settings that `model` has, and writes the outcome back to them.
pub fn pose(mut model: Regression, mut draft: Draft) -> Result<Instance> {
    let given = draft.accept_only(&[&OF_PENALTY[..], &OTHERS].concat())?;
    draft.content.add(&model.b);
    make_room_for_own(&mut model, &given, &draft.spec)?;
    model.loss = chosen_loss(model.loss, &mut draft.spec)?;
    model.shape.kind = chosen_penalty(&model, &given, &mut draft)?;
    model.strength = draft.spec.strength().or(model.strength);
    if model.strength.is_none() && model.shape.kind.takes("rho") {
        return Err(Error::usage(
            "this problem needs ρ: give --rho or --rho-ratio, or --penalty none",
        ));
    }
    let spec = draft.spec.clone();
    if let Some(name) = &spec.weights {
        model = model.weights(draft.side_vector("weights", name, None)?);
    }
    if let Some(lower) = &spec.lower {
        model = model.lower(bound(lower, "lower", f64::NEG_INFINITY, &mut draft)?);
    }
    if let Some(upper) = &spec.upper {
        model = model.upper(bound(upper, "upper", f64::INFINITY, &mut draft)?);
    }
    let is_of_file = draft.is_of_file();
    let is_unread = |name: &&String| !is_of_file || spec.caller.variable(name).is_some();
    if let Some(name) = spec.sample_weights.as_ref().filter(is_unread) {
        model = model.sample_weights(draft.side_vector("sample-weights", name, None)?);
    }
    if let Some(name) = spec.offset.as_ref().filter(is_unread) {
        let offset = draft.side_matrix("offset", name)?;
        let is_turned = offset.rows() == 1 && offset.cols() * model.layout.width() == model.b.len();
        model = model.offset(if is_turned {
            offset.transposed()
        } else {
            offset
        });
    }
    let model = model
        .intercept(spec.intercept)
        .standardize(spec.standardize);
    if let Design::Stored(a) = &model.a {
        draft
            .content
            .add_unless_plain(a, spec.intercept || spec.standardize);
    }
    let kept = (spec.is_cross_validated || spec.caller.keeps_data).then(|| model.clone());
    let mut instance = draft.finish_posed(model.assemble())?;
    instance.regression = kept;
    let (own, written) = (&spec.caller.own, &mut instance.spec);
    for (own, name) in [
        (&own.loss, &mut written.loss),
        (&own.penalty, &mut written.penalty),
    ] {
        *name = own.as_ref().map(|_| Caller::OWN.to_owned()).or(name.take());
    }
    Ok(instance)
}

/// Puts the plainest loss and penalty where the caller's will stand, and refuses what needs more.
fn make_room_for_own(model: &mut Regression, given: &[String], spec: &Spec) -> Result<()> {
    let refuse = |options: &[&str], by: &str| {
        let is_idle = |key: &String| refuse_unused(key, options.contains(&key.as_str()), by);
        given.iter().try_for_each(is_idle)
    };
    model.own = spec.caller.own.clone();
    if model.own.loss.is_some() {
        let by = "a loss of your own";
        refuse(
            &["nu", "quantile", "offset", "intercept", "sample_weights"],
            by,
        )?;
        refuse_unused("cv", spec.is_cross_validated, by)?;
        model.loss = LossKind::Squares;
    }
    if model.own.penalty.is_some() {
        let by = "a penalty of your own";
        refuse(&OF_PENALTY[1..], by)?;
        refuse(&["standardize"], by)?;
        (model.shape.kind, model.strength) = (PenaltyKind::None, None);
        (model.shape.weights, model.shape.lower, model.shape.upper) = (None, None, None);
    }
    Ok(())
}

/// The loss that the options name, or else `usual`. Writes it and its numbers into them.
pub fn chosen_loss(usual: LossKind, spec: &mut Spec) -> Result<LossKind> {
    let mut loss = spec.loss.as_deref().map_or(Ok(usual), loss_named)?;
    let by = format!("the loss `{}`", loss.name());
    for (name, given) in [("nu", spec.nu), ("quantile", spec.quantile)] {
        refuse_unused(name, given.is_some() && loss.number(name).is_none(), &by)?;
    }
    spec.exchange(loss.numbers_mut());
    spec.loss = Some(loss.name().to_owned());
    Ok(loss)
}

fn chosen_penalty(model: &Regression, given: &[String], draft: &mut Draft) -> Result<PenaltyKind> {
    let spec = &mut draft.spec;
    let mut penalty = spec
        .penalty
        .as_deref()
        .map_or(Ok(model.shape.kind.clone()), penalty_named)?;
    let by = format!("the penalty `{}`", penalty.name());
    for key in given.iter().filter(|_| model.own.penalty.is_none()) {
        refuse_unused(
            key,
            OF_PENALTY.contains(&key.as_str()) && !penalty.takes(key),
            &by,
        )?;
    }
    spec.penalty = Some(penalty.name().to_owned());
    spec.exchange(penalty.numbers_mut());
    match (penalty.grouping_mut(), spec.groups.clone()) {
        (Some(grouping), Some(name)) => {
            *grouping = match size_in("groups", &name)? {
                Some(size) => Grouping::Size(size),
                None => {
                    Grouping::Labels(checks::numbered(&draft.side_vector("groups", &name, None)?))
                }
            };
        }
        (Some(_), None)
            if model.layout.columns == 1 && model.loss.response() != Response::Classes =>
        {
            return Err(Error::usage(format!(
                "{by} needs --groups, unless b has several columns"
            )));
        }
        _ => {}
    }
    Ok(penalty)
}

/// A gap in a list of bounds stands for `absent`.
fn bound(limit: &Limit, flag: &str, absent: f64, draft: &mut Draft) -> Result<PerEntry> {
    match limit {
        Limit::Number(value) => Ok((*value).into()),
        Limit::Named(name) => Ok(draft.side_vector(flag, name, Some(absent))?.into()),
    }
}
