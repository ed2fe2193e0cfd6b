//! What a reader finds in a file.

use std::rc::Rc;

use serde::Serialize;

use super::Array;
use super::fault::{Fault, Parsed, refuse};
use super::limits::{self, DEPTH, VARIABLES};
use super::table::Table;

/// The name of the one matrix in a format that has no names.
pub const UNNAMED: &str = "data";

/// A variable as its header describes it.
#[derive(Clone, Debug, Default, PartialEq, Serialize)]
pub struct Variable {
    /// `s.A` inside a struct, `g/A` inside an HDF5 group.
    pub name: String,
    pub rows: usize,
    /// Of an array with more than two dimensions, the product of all but the first.
    pub cols: usize,
    pub sparse: bool,
    pub complex: bool,
    /// Whether it is a numeric matrix, which can be read.
    pub supported: bool,
    /// What it is if it is not, as in "a cell array".
    #[serde(skip)]
    pub other: &'static str,
    #[serde(skip)]
    pub meaning: Meaning,
}

/// What the conventions of a file say of a variable.
#[derive(Clone, Debug, Default, PartialEq)]
pub struct Meaning {
    /// Whether it is a coordinate, an annotation or the like, and so is never guessed to be A or b.
    pub is_incidental: bool,
    pub is_table: bool,
    /// The stored value that stands for a missing one, and is read as NaN.
    pub fill: Option<f64>,
    /// For each of its axes, the number of the dimension that it shares with other variables.
    pub axes: Vec<u64>,
    /// Of its columns.
    pub names: Option<Rc<[String]>>,
}

impl Variable {
    /// A real dense array. One dimension makes a column, and none a scalar.
    pub(super) fn new(name: impl Into<String>, dims: &[u64]) -> Self {
        let size = |dims: &[u64]| usize::try_from(limits::product(dims)).unwrap_or(usize::MAX);
        let (first, rest) = dims.split_at(dims.len().min(1));
        let variable = Self {
            name: name.into(),
            rows: size(first),
            cols: size(rest),
            supported: true,
            ..Self::default()
        };
        if dims.iter().skip(2).any(|&dim| dim != 1) {
            return variable.unsupported("an array of more than two dimensions");
        }
        variable
    }

    pub(super) fn sparse(self, sparse: bool) -> Self {
        Self { sparse, ..self }
    }

    pub(super) fn complex(self, complex: bool) -> Self {
        Self { complex, ..self }
    }

    pub(super) fn meaning(self, meaning: Meaning) -> Self {
        Self { meaning, ..self }
    }

    pub(super) fn unsupported(mut self, other: &'static str) -> Self {
        (self.supported, self.other) = (false, other);
        self
    }

    pub(super) fn shape(&self) -> (u64, u64) {
        (self.rows as u64, self.cols as u64)
    }

    /// The struct or group that it lies in, with its separator, and its name in there.
    pub fn scope_and_leaf(&self) -> (&str, &str) {
        let leaf = self.name.rfind(['.', '/']).map_or(0, |at| at + 1);
        self.name.split_at(leaf)
    }
}

pub type Loader = Box<dyn FnOnce() -> Parsed<Array>>;

/// How a variable's numbers are got.
#[derive(Default)]
pub enum Access {
    /// It has none, or they have been decoded.
    #[default]
    None,
    Once(Loader),
    Table(Rc<Table>),
    /// Not even its shape is known, for this reason.
    Lost(Fault),
}

/// The variables of a file, each with the means to decode it.
#[derive(Default)]
pub struct Catalogue {
    /// The name of the format, for people.
    pub format: &'static str,
    pub variables: Vec<Variable>,
    pub access: Vec<Access>,
    /// What was skipped or assumed.
    pub notes: Vec<String>,
    /// All those of its workbook and its archive, if it lies in one.
    pub sheets: Vec<String>,
    pub members: Vec<String>,
    pub(super) visited: usize,
}

impl Catalogue {
    pub fn add(&mut self, variable: Variable, load: impl FnOnce() -> Parsed<Array> + 'static) {
        self.put(variable, Access::Once(Box::new(load)));
    }

    pub fn put(&mut self, variable: Variable, access: Access) {
        self.variables.push(variable);
        self.access.push(access);
    }

    /// Its shape is without the row names.
    pub fn add_table(&mut self, name: &str, table: Table) {
        let is_complex = table.data().any(|j| table.columns[j].is_complex);
        let dims = [table.rows as u64, table.data().count() as u64];
        let mut variable = Variable::new(name, &dims).complex(is_complex);
        variable.meaning.is_table = true;
        self.put(variable, Access::Table(Rc::new(table)));
    }

    pub fn add_lost(&mut self, name: &str, fault: Fault) {
        self.note_loss(name, &fault);
        let variable = Variable::new(name, &[0, 0]).unsupported("not readable");
        self.put(variable, Access::Lost(fault));
    }

    pub fn note_loss(&mut self, name: &str, fault: &Fault) {
        self.notes.push(format!("`{name}` is left out: {fault}"));
    }

    /// Takes in the one variable of another file, under this name.
    pub fn adopt(&mut self, mut other: Self, name: &str) {
        (other.variables.iter_mut()).for_each(|variable| variable.name = name.to_owned());
        self.variables.extend(other.variables);
        self.access.extend(other.access);
        self.notes.extend(other.notes);
    }

    /// Adds a variable that had to be decoded to be listed.
    pub fn add_decoded(&mut self, name: &str, array: Array) {
        let variable = Variable::new(name, &[array.rows() as u64, array.cols() as u64])
            .sparse(array.is_sparse())
            .complex(array.imag.is_some());
        self.add(variable, || Ok(array));
    }

    /// Lists a variable that is not a numeric matrix.
    pub fn skip(&mut self, variable: Variable, other: &'static str) {
        self.put(variable.unsupported(other), Access::None);
    }

    /// Counts a variable, field or group, `depth` levels down, against the limits.
    pub fn visit(&mut self, depth: usize) -> Parsed<()> {
        self.visited += 1;
        let remedy = "save the matrices that you need in a file of their own";
        if depth > DEPTH {
            refuse!("its structs or groups are nested more than {DEPTH} deep; {remedy}");
        } else if self.visited > VARIABLES {
            refuse!("it has more than {VARIABLES} variables; {remedy}");
        }
        Ok(())
    }
}
