//! The conventions of netCDF-4 and CF: dimensions, coordinates, fill values and packed numbers.

use super::{Attribute, Content, Member};
use crate::format::Array;
use crate::format::catalogue::Meaning;
use crate::format::dense;
use crate::format::element::Kind;
use crate::format::fault::Parsed;
use crate::format::limits::Budget;
use crate::text::number;

/// Attributes whose words are the names of variables that describe another.
const REFERENCES: &str = "coordinates bounds ancillary_variables grid_mapping climatology";

/// Whether the dataset only stands for the length of an axis, and has no values.
pub fn is_dimension(member: &Member) -> bool {
    (member.text("NAME")).is_some_and(|name| name.starts_with("This is a netCDF dimension"))
}

/// A variable that has the name of a dimension, and is not its coordinate, is stored after this.
const RENAMED: &str = "_nc4_non_coord_";

pub fn name(member: &Member) -> &str {
    member.name.strip_prefix(RENAMED).unwrap_or(&member.name)
}

/// Whether it is a dimension whose name a variable has.
pub fn is_hidden(member: &Member, siblings: &[Member]) -> bool {
    is_dimension(member)
        && (siblings.iter()).any(|other| other.name.strip_prefix(RENAMED) == Some(&member.name))
}

/// The names in a group that its members, or the group itself, call coordinates or the like.
pub fn described<'a>(group: &'a Member, members: &'a [Member]) -> Vec<&'a str> {
    let all = members.iter().chain([group]);
    let lists = all.flat_map(|member| REFERENCES.split(' ').map(|key| member.text(key)));
    lists.flatten().flat_map(str::split_whitespace).collect()
}

pub fn meaning(
    member: &Member,
    siblings: &[Member],
    described: &[&str],
    budget: Budget,
) -> Meaning {
    let is_time = (member.text("units")).is_some_and(|units| units.contains(" since "));
    let axes = member.sizes_in("_Netcdf4Coordinates").unwrap_or_default();
    let names_columns = |other: &&Member| {
        let is_theirs = axes.len() == 2 && other.sizes_in("_Netcdf4Dimid") == Some(vec![axes[1]]);
        is_theirs && other.is_scale() && other.content == Content::Text
    };
    let names = (siblings.iter().find(names_columns)).and_then(|names| names.texts(budget).ok());
    let names = names.filter(|names| Some(&(names.len() as u64)) == member.dims.get(1));
    Meaning {
        is_incidental: member.is_scale()
            || is_time
            || member.has("flag_meanings")
            || described.contains(&name(member)),
        names: names.map(Into::into),
        axes,
        ..Meaning::default()
    }
}

/// How stored numbers stand for values (CF conventions, 2.5.1 and 8.1).
pub struct Encoding {
    missing: Vec<f64>,
    valid: [f64; 2],
    /// What to add to a negative number, if integers are meant to be unsigned.
    wrap: f64,
    scale: f64,
    offset: f64,
}

impl Encoding {
    /// `None` if one of the attributes is no number.
    pub fn of(member: &Member) -> Option<Self> {
        let numbers = |key: &str| match member.attributes.get(key) {
            None => Some(Vec::new()),
            Some(Attribute::Integers(numbers) | Attribute::Floats(numbers)) => {
                Some(numbers.clone())
            }
            Some(Attribute::Texts(texts)) => {
                texts.iter().map(|text| text.trim().parse().ok()).collect()
            }
            Some(Attribute::Other) => None,
        };
        let one = |key: &str, default: f64| match numbers(key)?[..] {
            [] => Some(default),
            [number] => Some(number),
            _ => None,
        };
        let marks = ["_Netcdf4Coordinates", "_Netcdf4Dimid", "DIMENSION_LIST"];
        let is_netcdf = marks.iter().any(|mark| member.has(mark));
        let mut missing = numbers("_FillValue")?;
        if missing.is_empty() && is_netcdf {
            missing.extend(member.element.and_then(default_fill));
        }
        missing.extend(numbers("missing_value").unwrap_or_default());
        missing.retain(|value| !value.is_nan());
        let valid = match numbers("valid_range").as_deref() {
            Some(&[least, most]) => [Some(least), Some(most)],
            _ => [
                one("valid_min", -f64::INFINITY),
                one("valid_max", f64::INFINITY),
            ],
        };
        let is_unsigned =
            (member.text("_Unsigned")).is_some_and(|s| s.eq_ignore_ascii_case("true"));
        let wrap = match member.element {
            Some((Kind::Signed, size)) if is_unsigned => 256f64.powi(size as i32),
            _ => 0.0,
        };
        // The attribute may be of a wider type than the numbers that it is compared with.
        let stored = |value: f64| match member.element {
            Some((Kind::Float, 4)) => f64::from(value as f32),
            _ => value + if value < 0.0 { wrap } else { 0.0 },
        };
        let (scale, offset) = (one("scale_factor", 1.0)?, one("add_offset", 0.0)?);
        // Over packed integers, a range of floats is in the unpacked units.
        let is_float = |key| matches!(member.attributes.get(key), Some(Attribute::Floats(_)));
        let is_unpacked = member.element.is_some_and(|(kind, _)| kind != Kind::Float)
            && ["valid_range", "valid_min", "valid_max"]
                .into_iter()
                .any(is_float);
        let mut valid = match valid {
            [Some(least), Some(most)] if is_netcdf && is_unpacked => {
                [least, most].map(|bound| ((bound - offset) / scale).round())
            }
            [Some(least), Some(most)] if is_netcdf => [least, most].map(stored),
            _ => [-f64::INFINITY, f64::INFINITY],
        };
        valid.sort_by(f64::total_cmp);
        Some(Self {
            missing: missing.into_iter().map(stored).collect(),
            valid,
            wrap,
            scale,
            offset,
        })
    }

    pub fn fill(&self) -> Option<f64> {
        self.missing.first().copied()
    }

    pub fn note(&self, name: &str) -> Option<String> {
        let (scale, offset) = (number(self.scale), number(self.offset));
        (self.is_packed()).then(|| {
            format!("`{name}` is unpacked with scale_factor {scale} and add_offset {offset}")
        })
    }

    fn is_packed(&self) -> bool {
        self.scale != 1.0 || self.offset != 0.0
    }

    /// A missing value becomes NaN.
    pub fn decode(&self, array: Array) -> Parsed<Array> {
        let is_plain = self.missing.is_empty()
            && self.wrap == 0.0
            && !self.valid.iter().any(|bound| bound.is_finite());
        if is_plain && !self.is_packed() {
            return Ok(array);
        }
        let (rows, cols) = (array.rows(), array.cols());
        let (mut real, mut imag) = dense::into_values(array);
        for value in &mut real {
            let stored = *value + if *value < 0.0 { self.wrap } else { 0.0 };
            *value = stored * self.scale + self.offset;
            if self.missing.contains(&stored) || stored < self.valid[0] || stored > self.valid[1] {
                *value = f64::NAN;
            }
        }
        (imag.iter_mut().flatten()).for_each(|value| *value *= self.scale);
        dense::array(rows, cols, real, imag)
    }
}

/// What netCDF leaves where nothing was written. For bytes its guide says to assume none.
fn default_fill(element: (Kind, usize)) -> Option<f64> {
    match element {
        (_, 1) => None,
        (Kind::Float, _) => Some(9.969_209_968_386_869e36),
        (Kind::Signed, size) => Some(1.0 - 256f64.powi(size as i32) / 2.0),
        (Kind::Unsigned, size) => Some(256f64.powi(size as i32) - 1.0),
    }
}
