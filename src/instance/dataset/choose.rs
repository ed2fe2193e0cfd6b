//! Which variables are A, b and the true x: by the user's word, by name, or else by shape.

use std::collections::BTreeMap;

use super::side::{self, Side, USUAL_TARGETS, has_shape};
use super::{OF_ROWS, Selection};
use crate::Result;
use crate::format::{DataFile, Variable};

/// Each goes with the name of b at the same place.
const MATRIX_NAMES: [&str; 2] = ["A", "X"];
pub const RHS_NAMES: [&str; 2] = ["b", "y"];
/// The most telling first. `x0` is not here, since it is as often a starting point.
pub const TRUTH_NAMES: [&str; 6] = ["x_true", "xtrue", "truth", "x_star", "xstar", "x"];

/// What numbers the rows or the entries of something else.
const INDEX_NAMES: [&str; 9] = [
    "index", "indices", "indptr", "idx", "id", "ids", "row", "col", "codes",
];

fn is_named(variable: &Variable, names: &[&str]) -> bool {
    let leaf = variable.scope_and_leaf().1;
    names.iter().any(|name| leaf.eq_ignore_ascii_case(name))
}

fn is_matrix(variable: &Variable) -> bool {
    variable.rows > 1 && variable.cols > 1
}

/// Keeps the items that pass `test`, unless none does.
fn prefer<T>(items: &mut Vec<T>, test: impl Fn(&T) -> bool) {
    if items.iter().any(&test) {
        items.retain(test);
    }
}

/// A, and where b and the other numbers of each row come from.
pub fn sides(
    file: &mut DataFile,
    selection: &Selection,
) -> Result<(Variable, Side, [Option<Side>; 2])> {
    let named = selection
        .matrix
        .as_ref()
        .map(|name| file.variable(name).cloned());
    let named = named.transpose()?;
    let matrix = || named.clone().map_or_else(|| lone(file, &MATRIX_NAMES), Ok);
    let table = matrix()
        .ok()
        .and_then(|matrix| Some((file.table(&matrix)?, matrix)));
    let parse = |flag, name: &Option<String>| {
        let table = table
            .as_ref()
            .filter(|_| !selection.transpose)
            .map(|(table, _)| &**table);
        let side = name
            .as_ref()
            .map(|name| Side::parse(file, table, flag, name, selection));
        side.transpose()
    };
    let [weights, offset] = [0, 1].map(|k| parse(OF_ROWS[k].0, &selection.of_rows[k]));
    let others = [weights?, offset?];
    let taken = others
        .each_ref()
        .map(|side| side.as_ref().and_then(Side::variable));
    // A table holds its own b, unless another variable could be meant.
    let holds_b = table.as_ref().is_some_and(|(_, matrix)| {
        let rival = |v: &Variable| {
            v != matrix
                && !taken.contains(&Some(v))
                && v.cols <= 1
                && side::fits(v, selection.shape_of(matrix).0, selection)
        };
        !file
            .variables()
            .iter()
            .any(|v| rival(v) || (v != matrix && is_named(v, &RHS_NAMES)))
    });
    let b = match parse("rhs", &selection.rhs)? {
        None if holds_b => return Ok((matrix()?, Side::LastColumn, others)),
        None => None,
        Some(Side::Variable(b)) => Some(b),
        Some(side) => return Ok((matrix()?, side, others)),
    };
    let (a, b, note) = variables(file, named.as_ref(), b.as_ref(), taken, selection)?;
    note.into_iter().for_each(|note| file.note(note));
    Ok((a, Side::Variable(b), others))
}

type Pair<'a> = (&'a Variable, &'a Variable);

/// Completes what the user has named to a pair of variables, with a note on a choice that was made.
fn variables(
    file: &DataFile,
    a: Option<&Variable>,
    b: Option<&Variable>,
    [weights, offset]: [Option<&Variable>; 2],
    selection: &Selection,
) -> Result<(Variable, Variable, Option<String>)> {
    let truth = selection.truth.as_ref().and_then(|name| file.find(name));
    let is_free = |&v: &&Variable| {
        ![a, b, weights, offset, truth].contains(&Some(v)) && !v.meaning.is_incidental
    };
    let free: Vec<&Variable> = file.variables().iter().filter(is_free).collect();
    let matrices = a.map_or_else(|| free.clone(), |a| vec![a]);
    let vectors = b.map_or_else(|| free.clone(), |b| vec![b]);
    let mut pairs = by_name(&matrices, &vectors);
    // In Y = AX it is `A` that goes with `Y`.
    if let [(x, y)] = pairs[..]
        && is_named(x, &["X"])
        && let Some(a) = matrices
            .iter()
            .find(|a| a.scope_and_leaf() == (x.scope_and_leaf().0, "A"))
        && side::fits(y, selection.shape_of(a).0, selection)
    {
        pairs.push((a, y));
        pairs.retain(|(a, b)| side::fits(b, selection.shape_of(a).0, selection));
    }
    if pairs.is_empty() {
        pairs = by_shape(matrices, vectors, selection);
        // Beside a table, which may hold its own b, a shape alone tells too little.
        pairs.retain(|(a, found)| {
            b.is_some() || file.table(a).is_none() || is_named(found, &USUAL_TARGETS)
        });
    }
    match pairs[..] {
        [(found_a, found_b)] => {
            file.variable(&found_a.name)?;
            file.variable(&found_b.name)?;
            let obvious = (found_a.name == "A" && found_b.name == "b") || free.is_empty();
            let note = (!obvious && (a.is_none() || b.is_none()))
                .then(|| format!("A is `{}` and b is `{}`", found_a.name, found_b.name));
            Ok((found_a.clone(), found_b.clone(), note))
        }
        [] if file.variables().len() == 1 => {
            file.variable(&file.variables()[0].name)?;
            Err(file.error(format_args!(
                "it holds only {}, and no b; give --rhs a file, or a column by its number or as `last`",
                file.summary()
            )))
        }
        [] if a.is_none() && b.is_none() && free.iter().filter(|v| v.supported).count() == 1 => Err(file.error(format_args!(
            "it holds {}, of which none is plainly b; give --rhs a variable, a file, or a column by its number",
            file.summary()
        ))),
        [] => Err(file.error(format_args!(
            "no matrix and vector fit together as A and b; it holds {}; \
             name them with --matrix and --rhs",
            file.summary()
        ))),
        [(a1, b1), (a2, b2), ..] => Err(file.error(format_args!(
            "A and b could be `{}` and `{}`, or `{}` and `{}`; name them with --matrix and --rhs",
            a1.name, b1.name, a2.name, b2.name
        ))),
    }
}

/// Pairs of usual names that lie side by side.
fn by_name<'a>(matrices: &[&'a Variable], vectors: &[&'a Variable]) -> Vec<Pair<'a>> {
    let mut pairs = Vec::new();
    for (matrix, rhs) in MATRIX_NAMES.into_iter().zip(RHS_NAMES) {
        let partners = by_scope(vectors, rhs);
        for (scope, matrices) in by_scope(matrices, matrix) {
            for &b in partners.get(scope).into_iter().flatten() {
                pairs.extend(matrices.iter().map(|&a| (a, b)));
            }
        }
    }
    // A vector `x` beside `y` is the unknown, if some matrix is there to be A.
    if matrices.iter().any(|a| is_matrix(a)) {
        pairs.retain(|(a, _)| is_matrix(a) || matches!(a.scope_and_leaf().1, "A" | "X"));
    }
    prefer(&mut pairs, |(a, _)| a.scope_and_leaf().0.is_empty());
    pairs
}

/// The variables of this name in each struct or group. Of `A` and `a`, the given letter case wins.
fn by_scope<'a>(all: &[&'a Variable], name: &str) -> BTreeMap<&'a str, Vec<&'a Variable>> {
    let mut scopes = BTreeMap::<_, Vec<_>>::new();
    for &variable in all.iter().filter(|variable| is_named(variable, &[name])) {
        scopes
            .entry(variable.scope_and_leaf().0)
            .or_default()
            .push(variable);
    }
    for rivals in scopes.values_mut() {
        prefer(rivals, |variable| variable.scope_and_leaf().1 == name);
    }
    scopes
}

/// Pairs that fit; or else those that nearly do, so that the user is told what is wrong.
fn by_shape<'a>(
    mut matrices: Vec<&'a Variable>,
    mut vectors: Vec<&'a Variable>,
    selection: &Selection,
) -> Vec<Pair<'a>> {
    /// More pairs than this are not worth listing.
    const ENOUGH: usize = 2;
    if selection.matrix.is_none() {
        prefer(&mut matrices, |a| a.scope_and_leaf().1 == "A");
        matrices.retain(|a| a.scope_and_leaf().1 == "A" || (a.supported && is_matrix(a)));
        prefer(&mut matrices, |a| is_named(a, &MATRIX_NAMES));
    }
    if selection.rhs.is_none() {
        let is_vector = |b: &Variable| b.rows.min(b.cols) == 1 && b.rows.max(b.cols) > 1;
        let could_be = |b: &Variable| is_vector(b) || (selection.rhs_matrix && is_matrix(b));
        let is_unknown = |b: &Variable| is_named(b, &TRUTH_NAMES) || is_named(b, &["x0"]);
        vectors.retain(|b| {
            let usual = RHS_NAMES.contains(&b.scope_and_leaf().1);
            usual || (b.supported && could_be(b) && !is_unknown(b) && !is_named(b, &INDEX_NAMES))
        });
        prefer(&mut vectors, |b| is_named(b, &RHS_NAMES));
    }
    let pairs = |fits: &dyn Fn(Pair) -> bool| -> Vec<Pair<'a>> {
        let all = matrices
            .iter()
            .flat_map(|&a| vectors.iter().map(move |&b| (a, b)));
        let distinct = all.filter(|(a, b)| a.name != b.name);
        distinct.filter(|&pair| fits(pair)).take(ENOUGH).collect()
    };
    let fitting = pairs(&|(a, b)| side::fits(b, selection.shape_of(a).0, selection));
    if !fitting.is_empty() {
        return fitting;
    }
    let transposed = pairs(&|(a, b)| side::fits(b, selection.shape_of(a).1, selection));
    let near = [transposed, pairs(&|_| true)];
    let only = near.into_iter().find(|pairs| pairs.len() == 1);
    only.unwrap_or_default()
}

/// The one array that a file is about: by a usual name, or as the only one that is no scalar.
pub fn lone(file: &DataFile, names: &[&str]) -> Result<Variable> {
    let mut found: Vec<&Variable> = file.variables().iter().collect();
    prefer(&mut found, |v| v.supported);
    found.retain(|v| !v.meaning.is_incidental);
    prefer(&mut found, |v| {
        v.rows.min(v.cols) > 0 && v.rows.max(v.cols) > 1
    });
    if names == MATRIX_NAMES {
        prefer(&mut found, |v| is_matrix(v));
    }
    prefer(&mut found, |v| is_named(v, names));
    match found[..] {
        [only] => file.variable(&only.name).cloned(),
        [] if file.variables().is_empty() => Err(file.error("it holds no variables")),
        _ => Err(file.error(format_args!(
            "it is not clear which variable is meant, since it holds {}; {}",
            file.summary(),
            match names.first() {
                Some(&"A") => "name one with --matrix".to_owned(),
                Some(name) => format!("save it alone, or as `{name}`"),
                None => "name one, or save it alone".to_owned(),
            }
        ))),
    }
}

/// The variable beside A that has a usual name of the true x, and its shape.
pub fn truth(
    file: &DataFile,
    a: &Variable,
    taken: &[Variable],
    shape: (usize, usize),
) -> Option<Variable> {
    let is_taken = |v: &Variable| v == a || taken.contains(v) || v.meaning.is_incidental;
    let beside = file.variables().iter().filter(|v| {
        let near = v.scope_and_leaf().0 == a.scope_and_leaf().0;
        near && v.supported && has_shape(v, shape) && !is_taken(v)
    });
    let named = |name: &&str| beside.clone().find(|v| is_named(v, &[name]));
    TRUTH_NAMES.iter().find_map(named).cloned()
}
