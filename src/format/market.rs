//! Matrix Market: a banner, a size line, and entries with coordinates or column after column.

use super::catalogue::{Catalogue, UNNAMED};
use super::fault::{Fault, Parsed, quoted, refuse};
use super::limits::Budget;
use super::sparse::Triplets;
use super::text::{self, Complex};
use super::{Array, dense};

#[derive(Clone, Copy, PartialEq)]
enum Symmetry {
    General,
    Symmetric,
    Skew,
    Hermitian,
}

struct Banner {
    coordinate: bool,
    /// Numbers in a value: none in a pattern, two if it is complex.
    parts: usize,
    symmetry: Symmetry,
}

type Lines<'a> = dyn Iterator<Item = (usize, &'a str)> + 'a;

pub fn recognises(text: &str) -> bool {
    let mut comments = text::filled_lines(text).take_while(|(_, line)| line.starts_with('%'));
    comments.any(|(_, line)| is_banner(line))
}

fn is_banner(line: &str) -> bool {
    let word = line.trim_start_matches(['%', ' ']).get(..12);
    line.starts_with('%') && word.is_some_and(|word| word.eq_ignore_ascii_case("MatrixMarket"))
}

pub fn list(text: String, budget: Budget) -> Parsed<Catalogue> {
    let mut lines = text::filled_lines(&text);
    let (at, banner) = lines.find(|(_, line)| is_banner(line)).unwrap_or((1, ""));
    let banner = Banner::parse(banner).map_err(|fault| fault.at_line(at))?;
    let mut lines = lines.filter(|(_, line)| !line.starts_with('%'));
    let (at, sizes) = lines.next().ok_or_else(Fault::cut)?;
    let (shape, count) =
        (banner.sizes(sizes, text.len() as u64, budget)).map_err(|f| f.at_line(at))?;
    let mut catalogue = Catalogue::default();
    let array = if banner.coordinate {
        banner.read_coordinates(&mut lines, shape, count, &mut catalogue.notes)?
    } else {
        banner.read_array(&mut lines, shape, count)?
    };
    if let Some((at, _)) = lines.next() {
        refuse!("line {at}: there are more than the {count} entries that the size line claims");
    }
    catalogue.notes.extend(text::cut_warning(&text));
    catalogue.add_decoded(UNNAMED, array);
    Ok(catalogue)
}

impl Banner {
    fn parse(line: &str) -> Parsed<Self> {
        let line = line.trim_start_matches('%').to_lowercase();
        let words: Vec<&str> = line.split_whitespace().collect();
        let [_, "matrix", layout, field, symmetry] = words[..] else {
            refuse!("the banner should read `%%MatrixMarket matrix LAYOUT FIELD SYMMETRY`");
        };
        let coordinate = match layout {
            "coordinate" => true,
            "array" => false,
            _ => refuse!("{} is neither `coordinate` nor `array`", quoted(layout)),
        };
        let parts = match field {
            "pattern" if coordinate => 0,
            "real" | "double" | "integer" | "unsigned-integer" => 1,
            "complex" => 2,
            _ => refuse!("{} is not a field of this layout", quoted(field)),
        };
        let symmetry = match symmetry {
            "general" => Symmetry::General,
            "symmetric" => Symmetry::Symmetric,
            "skew-symmetric" => Symmetry::Skew,
            "hermitian" => Symmetry::Hermitian,
            _ => refuse!("{} is not a kind of symmetry", quoted(symmetry)),
        };
        Ok(Self {
            coordinate,
            parts,
            symmetry,
        })
    }

    /// The shape, and the number of stored entries.
    fn sizes(&self, line: &str, file_len: u64, budget: Budget) -> Parsed<((usize, usize), u64)> {
        let sizes = line.split_whitespace().map(text::count);
        let sizes = sizes.collect::<Parsed<Vec<_>>>()?;
        let (rows, cols) = match (self.coordinate, &sizes[..]) {
            (true, &[rows, cols, _]) | (false, &[rows, cols]) => (rows, cols),
            (true, _) => refuse!("the size line should give rows, columns and entries"),
            (false, _) => refuse!("the size line should give rows and columns"),
        };
        let shape = budget.shape(rows, cols)?;
        let count = match self.symmetry {
            symmetry if symmetry != Symmetry::General && rows != cols => {
                refuse!("a {rows}×{cols} matrix cannot have a symmetry; call it `general`")
            }
            _ if self.coordinate => sizes[2],
            Symmetry::General => rows * cols,
            Symmetry::Skew => rows * rows.saturating_sub(1) / 2,
            _ => rows * (rows + 1) / 2,
        };
        if count > file_len / 2 {
            return Err(Fault::cut().at(format_args!("{count} entries are claimed")));
        }
        budget.doubles(count * (2 + self.parts as u64))?;
        Ok((shape, count))
    }

    /// The value that ends a line.
    fn value<'a>(&self, mut words: impl Iterator<Item = &'a str>) -> Parsed<Complex> {
        let mut value = [1.0, 0.0];
        for part in &mut value[..self.parts] {
            let word = words.next().ok_or(Fault("a number is missing".into()))?;
            *part = text::expect_real(word)?;
        }
        match words.next() {
            Some(word) => refuse!("{} is one number more than the banner allows", quoted(word)),
            None => Ok(value.into()),
        }
    }

    /// The entry that a stored one implies across the diagonal.
    fn mirror(&self, on_diagonal: bool, (re, im): Complex) -> Parsed<Option<Complex>> {
        let image = match self.symmetry {
            Symmetry::General => return Ok(None),
            Symmetry::Symmetric => (re, im),
            Symmetry::Skew => (0.0 - re, 0.0 - im),
            Symmetry::Hermitian => (re, 0.0 - im),
        };
        if on_diagonal && image != (re, im) && !(re + im).is_nan() {
            refuse!("this entry of the diagonal breaks the symmetry that the banner claims");
        }
        Ok((!on_diagonal).then_some(image))
    }

    fn read_coordinates(
        &self,
        lines: &mut Lines,
        shape: (usize, usize),
        count: u64,
        notes: &mut Vec<String>,
    ) -> Parsed<Array> {
        let mut triplets = Triplets::new(shape, self.parts == 2);
        let (mut above, mut below) = (false, false);
        for_entries(lines, count, |line| {
            let mut words = line.split_whitespace();
            let mut index = || text::count(words.next().unwrap_or_default());
            let (i, j) = (index()?, index()?);
            let value = self.value(words)?;
            triplets.push(i, j, value)?;
            if let Some(image) = self.mirror(i == j, value)? {
                (above, below) = (above || i < j, below || i > j);
                triplets.push(j, i, image)?;
            }
            Ok(())
        })?;
        let (array, repeats) = triplets.into_columns()?.summed()?;
        if repeats > 0 && above && below {
            refuse!(
                "both triangles are stored, though the banner has a symmetry; call it `general`"
            );
        } else if repeats > 0 {
            notes.push("entries that come more than once were added up".into());
        }
        Ok(array)
    }

    fn read_array(&self, lines: &mut Lines, shape: (usize, usize), count: u64) -> Parsed<Array> {
        let (rows, cols) = shape;
        let mut real = vec![0.0; rows * cols];
        let mut imag = (self.parts == 2).then(|| real.clone());
        let mut set = |i: usize, j: usize, value: Complex| {
            real[j * rows + i] = value.0;
            if let Some(imag) = &mut imag {
                imag[j * rows + i] = value.1;
            }
        };
        let first_row = |j: usize| match self.symmetry {
            Symmetry::General => 0,
            Symmetry::Skew => j + 1,
            _ => j,
        };
        let mut places = (0..cols).flat_map(|j| (first_row(j)..rows).map(move |i| (i, j)));
        for_entries(lines, count, |line| {
            let (i, j) = places.next().ok_or_else(Fault::cut)?;
            let value = self.value(line.split_whitespace())?;
            set(i, j, value);
            if let Some(image) = self.mirror(i == j, value)? {
                set(j, i, image);
            }
            Ok(())
        })?;
        dense::array(rows, cols, real, imag)
    }
}

fn for_entries(
    lines: &mut Lines,
    count: u64,
    mut take: impl FnMut(&str) -> Parsed<()>,
) -> Parsed<()> {
    for found in 0..count {
        let Some((at, line)) = lines.next() else {
            return Err(Fault::cut().at(format_args!("{found} of {count} entries are there")));
        };
        take(line).map_err(|fault| fault.at_line(at))?;
    }
    Ok(())
}
