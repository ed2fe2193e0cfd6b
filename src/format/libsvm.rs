//! LIBSVM and SVMlight: on each line a label, then `index:value` for the features that are not 0.

use super::catalogue::Catalogue;
use super::fault::{Parsed, quoted, refuse};
use super::limits::Budget;
use super::sparse::{self, Columns};
use super::{Array, text};

/// The lines with their numbers, without comments.
fn samples(text: &str) -> impl Iterator<Item = (usize, &str)> {
    text::filled_lines(text)
        .map(|(at, line)| (at, line.split('#').next().unwrap_or_default()))
        .filter(|(_, line)| !line.is_empty())
}

pub fn recognises(text: &str) -> bool {
    let is_feature = |word: &str| {
        word.split_once(':').is_some_and(|(index, value)| {
            (index == "qid" || index.parse::<i64>().is_ok()) && text::real(value).is_some()
        })
    };
    // A sample without features is a bare label, which tells nothing.
    let mut telling = samples(text).filter(|(_, line)| text::real(line.trim()).is_none());
    telling.next().is_some_and(|(_, line)| {
        let mut words = line.split_whitespace();
        let labels = words.next().unwrap_or_default();
        let labelled = labels.split(',').all(|label| text::real(label).is_some());
        (labelled || is_feature(labels)) && words.next().is_some_and(is_feature)
    })
}

pub fn list(text: String, budget: Budget) -> Parsed<Catalogue> {
    let mut catalogue = Catalogue::default();
    catalogue.notes.extend(text::cut_warning(&text));
    let count = |mark: u8| text.bytes().filter(|&byte| byte == mark).count();
    let (entries, lines) = (count(b':'), count(b'\n') + 1);
    budget.doubles(3 * (entries + lines) as u64)?;
    // Samples come as rows, so this is the transpose.
    let mut transpose = Columns::default();
    transpose.indices.reserve_exact(entries);
    transpose.real.reserve_exact(entries);
    transpose.starts.reserve_exact(lines + 1);
    transpose.starts.push(0);
    let (mut labels, mut features) = (Vec::with_capacity(lines), Vec::new());
    for (at, line) in samples(&text) {
        labels.push(parse_sample(line, &mut features).map_err(|fault| fault.at_line(at))?);
        for (index, value) in features.drain(..) {
            transpose.indices.push(index);
            transpose.real.push(value);
        }
        transpose.starts.push(transpose.indices.len());
    }
    drop(text);
    if transpose.indices.contains(&0) {
        let note = "an index is 0, so features are counted from 0";
        catalogue.notes.push(note.into());
    } else {
        transpose.indices.iter_mut().for_each(|index| *index -= 1);
    }
    let last = transpose.indices.iter().max();
    let cols = last.map_or(0, |&last| u64::from(last) + 1);
    transpose.rows = budget.shape(labels.len() as u64, cols)?.1;
    catalogue.add_decoded("X", sparse::transposed(transpose.distinct()?)?);
    catalogue.add_decoded("y", Array::column(&labels));
    Ok(catalogue)
}

/// Returns the label, and leaves the features in rising order.
fn parse_sample(line: &str, features: &mut Vec<(u32, f64)>) -> Parsed<f64> {
    let mut words = line.split_whitespace();
    let label = words.next().unwrap_or_default();
    let Some(label) = text::real(label) else {
        let label = quoted(label);
        refuse!("{label} is not a label; a line starts with one number");
    };
    for word in words.filter(|word| !word.starts_with("qid:")) {
        let feature = word.split_once(':');
        match feature.and_then(|(index, value)| index.parse().ok().zip(text::real(value))) {
            Some(feature) => features.push(feature),
            None => refuse!("{} is not a feature, as in `3:0.5`", quoted(word)),
        }
    }
    features.sort_unstable_by_key(|feature| feature.0);
    if let Some(pair) = features.windows(2).find(|pair| pair[0].0 == pair[1].0) {
        refuse!("index {} comes twice; keep one of its values", pair[0].0);
    }
    Ok(label)
}
