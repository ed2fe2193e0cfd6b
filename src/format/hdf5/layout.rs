//! How programs lay matrices out in HDF5.

use super::{Attribute, Content, Member};
use crate::format::Array;
use crate::format::catalogue::{Catalogue, UNNAMED, Variable};
use crate::format::dense::{self, Filler, Order};
use crate::format::fault::{Fault, Parsed, ensure};
use crate::format::limits::{Budget, product};
use crate::format::sparse::{self, Columns, whole};

type Values = (Vec<f64>, Option<Vec<f64>>);

pub fn list(root: &Member, matlab: bool, budget: Budget) -> Parsed<Catalogue> {
    let mut walk = Walk {
        catalogue: Catalogue::default(),
        matlab,
        budget,
    };
    if !walk.scipy_sparse(UNNAMED, root)? {
        walk.group("", root, 0)?;
    }
    Ok(walk.catalogue)
}

struct Walk {
    catalogue: Catalogue,
    matlab: bool,
    budget: Budget,
}

impl Walk {
    fn group(&mut self, prefix: &str, group: &Member, depth: usize) -> Parsed<()> {
        let mut members = group.object.members()?;
        members.sort_by(|a, b| a.name.cmp(&b.name));
        for member in members {
            self.catalogue.visit(depth)?;
            let name = format!("{prefix}{}", member.name);
            if matches!(name.as_str(), "#refs#" | "#subsystem#") {
                continue;
            } else if member.has("OCTAVE_NEW_FORMAT") {
                self.octave(&name, &member, depth)?;
            } else if self.matlab || member.has("MATLAB_class") {
                self.matlab(&name, member, depth)?;
            } else if member.content != Content::Group {
                self.dense(&name, member, Order::ByRows);
            } else if !self.scipy_sparse(&name, &member)? {
                self.group(&format!("{name}/"), &member, depth + 1)?;
            }
        }
        Ok(())
    }

    fn dense(&mut self, name: &str, data: Member, order: Order) {
        let variable = data.variable(name, order);
        let (shape, budget) = (variable.shape(), self.budget);
        match data.content {
            Content::Real | Content::Complex => {
                let load = move || data.read(shape, order, budget);
                self.catalogue.add(variable, load);
            }
            _ => self.catalogue.skip(variable, "not numeric"),
        }
    }

    /// MATLAB and Octave store the shape of an empty array in place of its values.
    fn empty(&mut self, name: &str, data: &Member, other: Option<&'static str>) -> Parsed<()> {
        let dims = data.sizes(self.budget)?;
        ensure(dims.contains(&0), "an empty array has entries")?;
        let variable = Variable::new(name, &dims);
        let ((rows, cols), budget) = (variable.shape(), self.budget);
        match other {
            Some(other) => self.catalogue.skip(variable, other),
            None => self.catalogue.add(variable, move || {
                Filler::new((rows, cols), Order::ByColumns, false, budget)?.finish()
            }),
        }
        Ok(())
    }

    fn matlab(&mut self, name: &str, member: Member, depth: usize) -> Parsed<()> {
        let is_group = member.content == Content::Group;
        let other = match member.text("MATLAB_class") {
            Some("struct") | None if is_group => {
                return self.group(&format!("{name}."), &member, depth + 1);
            }
            Some("double" | "single" | "logical") | None => None,
            Some("int8" | "int16" | "int32" | "int64") => None,
            Some("uint8" | "uint16" | "uint32" | "uint64") => None,
            Some("struct") => Some("a struct array"),
            Some("cell") => Some("a cell array"),
            Some("char") => Some("text"),
            Some("function_handle") => Some("a function"),
            Some(_) => Some("an object"),
        };
        if member
            .sizes_in("MATLAB_empty")
            .is_some_and(|flag| flag != [0])
            && !is_group
        {
            return self.empty(name, &member, other);
        }
        match (other, member.sizes_in("MATLAB_sparse")) {
            (Some(other), _) => {
                let variable = member.variable(name, Order::ByColumns);
                self.catalogue.skip(variable, other);
            }
            (None, Some(&[rows])) => {
                let parts = Parts(member.object.members()?);
                let cols = parts.get("jc")?.count().saturating_sub(1);
                self.sparse(name, [rows, cols], parts, ["jc", "ir"]);
            }
            (None, _) => self.dense(name, member, Order::ByColumns),
        }
        Ok(())
    }

    /// Octave makes each variable a group of its `type` and its `value`.
    fn octave(&mut self, name: &str, member: &Member, depth: usize) -> Parsed<()> {
        let parts = Parts(member.object.members()?);
        let kind = parts.get("type")?.object.text()?;
        let Ok(value) = parts.get("value") else {
            self.catalogue.skip(Variable::new(name, &[]), "an object");
            return Ok(());
        };
        let other = crate::format::octave::other_than_matrix(&kind);
        if kind == "scalar struct" {
            self.group(&format!("{name}."), value, depth + 1)?;
        } else if member.has("OCTAVE_EMPTY_MATRIX") {
            self.empty(name, value, other)?;
        } else if let Some(other) = other {
            let variable = value.variable(name, Order::ByColumns);
            self.catalogue.skip(variable, other);
        } else if kind.starts_with("sparse") {
            let parts = Parts(value.object.members()?);
            let size = |name| match parts.get(name)?.sizes(self.budget)?[..] {
                [size] => Ok(size),
                _ => Err(Fault::damaged("a sparse matrix has no shape")),
            };
            self.sparse(name, [size("nr")?, size("nc")?], parts, ["cidx", "ridx"]);
        } else {
            self.dense(name, value.clone(), Order::ByColumns);
        }
        Ok(())
    }

    /// Compressed columns. A matrix of zeros may have neither indices nor `data`.
    fn sparse(&mut self, name: &str, dims: [u64; 2], parts: Parts, names: [&'static str; 2]) {
        let budget = self.budget;
        self.catalogue.add(parts.variable(name, &dims), move || {
            let (rows, cols) = budget.shape(dims[0], dims[1])?;
            let starts = sparse::starts(&parts.get(names[0])?.values(budget)?.0, cols)?;
            let entries = |name| match parts.get(name) {
                Err(_) if starts[cols] == 0 => Ok((Vec::new(), None)),
                part => part?.values(budget),
            };
            let mut indices = entries(names[1])?.0;
            indices.truncate(starts[cols]);
            let indices = sparse::indices(indices, rows)?;
            let (real, imag) = entries("data")?;
            let columns = Columns {
                rows,
                starts,
                indices,
                real,
                imag,
            };
            columns.distinct()
        });
    }

    /// Lists a group if it is a SciPy matrix, as AnnData and h5sparse store one.
    fn scipy_sparse(&mut self, name: &str, group: &Member) -> Parsed<bool> {
        let forms = ["encoding-type", "h5sparse_format", "format"];
        let by_rows = match forms.iter().find_map(|key| group.text(key)) {
            Some("csr" | "csr_matrix") => true,
            Some("csc" | "csc_matrix") => false,
            _ => return Ok(false),
        };
        let shapes = ["shape", "h5sparse_shape"];
        let Some(&[rows, cols]) = shapes.iter().find_map(|key| group.sizes_in(key)) else {
            return Ok(false);
        };
        let (parts, budget) = (Parts(group.object.members()?), self.budget);
        let variable = parts.variable(name, &[rows, cols]);
        self.catalogue.add(variable, move || {
            let read = |name: &str| parts.get(name)?.values(budget);
            sparse::from_scipy(budget.shape(rows, cols)?, by_rows, read)
        });
        Ok(true)
    }
}

/// The members of a group that is one variable.
struct Parts(Vec<Member>);

impl Parts {
    fn get(&self, name: &str) -> Parsed<&Member> {
        let part = self.0.iter().find(|part| part.name == name);
        part.ok_or_else(|| Fault::damaged(format_args!("a variable lacks its part `{name}`")))
    }

    fn variable(&self, name: &str, dims: &[u64]) -> Variable {
        let complex = (self.get("data")).is_ok_and(|data| data.content == Content::Complex);
        Variable::new(name, dims).sparse(true).complex(complex)
    }
}

impl Member {
    fn has(&self, attribute: &str) -> bool {
        self.attributes.contains_key(attribute)
    }

    fn text(&self, attribute: &str) -> Option<&str> {
        match self.attributes.get(attribute)? {
            Attribute::Text(text) => Some(text),
            _ => None,
        }
    }

    fn sizes_in(&self, attribute: &str) -> Option<&[u64]> {
        match self.attributes.get(attribute)? {
            Attribute::Sizes(sizes) => Some(sizes),
            _ => None,
        }
    }

    /// A program that stores by columns gives HDF5 the dimensions in reverse.
    fn variable(&self, name: &str, order: Order) -> Variable {
        let mut dims = self.dims.clone();
        if order == Order::ByColumns {
            dims.reverse();
        }
        Variable::new(name, &dims).complex(self.content == Content::Complex)
    }

    fn count(&self) -> u64 {
        product(&self.dims)
    }

    fn read(&self, shape: (u64, u64), order: Order, budget: Budget) -> Parsed<Array> {
        let numeric = matches!(self.content, Content::Real | Content::Complex);
        ensure(numeric, "a part of a matrix is not numeric")?;
        self.object.check_claim()?;
        let mut filler = Filler::new(shape, order, self.content == Content::Complex, budget)?;
        if filler.len() > 0 {
            self.object.fill(&mut filler)?;
        }
        filler.finish()
    }

    /// All entries in their stored order.
    fn values(&self, budget: Budget) -> Parsed<Values> {
        let array = self.read((self.count(), 1), Order::ByColumns, budget)?;
        Ok(dense::into_values(array))
    }

    fn sizes(&self, budget: Budget) -> Parsed<Vec<u64>> {
        ensure(self.count() <= 64, "a shape has too many dimensions")?;
        self.values(budget)?.0.into_iter().map(whole).collect()
    }
}
