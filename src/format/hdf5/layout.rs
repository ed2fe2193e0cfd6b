//! How programs lay matrices out in HDF5.

use super::member::Parts;
use super::netcdf::{self, Encoding};
use super::{Content, Member, anndata, pandas};
use crate::format::catalogue::{Catalogue, Meaning, UNNAMED, Variable};
use crate::format::dense::{Filler, Order};
use crate::format::fault::{Fault, Parsed, ensure};
use crate::format::limits::Budget;
use crate::format::sparse::{self, Columns};

pub fn list(root: &Member, matlab: bool, budget: Budget) -> Parsed<Catalogue> {
    let mut walk = Walk {
        catalogue: Catalogue::default(),
        matlab,
        budget,
    };
    if !walk.one_variable(UNNAMED, root)? {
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
        let described = netcdf::described(group, &members);
        let first = self.catalogue.variables.len();
        for member in &members {
            self.catalogue.visit(depth)?;
            let name = format!("{prefix}{}", netcdf::name(member));
            let is_internal = matches!(name.as_str(), "#refs#" | "#subsystem#");
            match &member.fault {
                _ if is_internal || netcdf::is_hidden(member, &members) => continue,
                Some(fault) if member.content == Content::Unknown => {
                    self.catalogue.add_lost(&name, fault.clone());
                    continue;
                }
                Some(fault) => self.catalogue.note_loss(&name, fault),
                None => {}
            }
            if member.has("OCTAVE_NEW_FORMAT") {
                self.octave(&name, member, depth)?;
            } else if self.matlab || member.has("MATLAB_class") {
                self.matlab(&name, member.clone(), depth)?;
            } else if anndata::list(&name, member, &members, self.budget, &mut self.catalogue)? {
                continue;
            } else if member.content != Content::Group {
                let meaning = netcdf::meaning(member, &members, &described, self.budget);
                self.dataset(&name, member.clone(), meaning);
            } else if !self.one_variable(&name, member)? {
                self.group(&format!("{name}/"), member, depth + 1)?;
            }
        }
        let found = &mut self.catalogue.variables[first..];
        anndata::annotate(found, prefix, group, &members, self.budget);
        Ok(())
    }

    /// Lists a group if some program keeps one variable in it.
    fn one_variable(&mut self, name: &str, group: &Member) -> Parsed<bool> {
        Ok(self.scipy_sparse(name, group)?
            || pandas::list(name, group, self.budget, &mut self.catalogue)?)
    }

    /// A dataset of h5py or netCDF.
    fn dataset(&mut self, name: &str, data: Member, meaning: Meaning) {
        let variable = data.variable(name, Order::ByRows);
        let (shape, budget) = (variable.shape(), self.budget);
        let other = match (data.content, Encoding::of(&data)) {
            _ if netcdf::is_dimension(&data) => "a dimension without values",
            (Content::Real | Content::Complex, None) => {
                "packed or filled by attributes that cannot be read"
            }
            (Content::Real | Content::Complex, Some(encoding)) => {
                self.catalogue.notes.extend(encoding.note(name));
                let fill = encoding.fill();
                let load = move || encoding.decode(data.read(shape, Order::ByRows, budget)?);
                let variable = variable.meaning(Meaning { fill, ..meaning });
                return self.catalogue.add(variable, load);
            }
            _ => "not numeric",
        };
        self.catalogue.skip(variable.meaning(meaning), other);
    }

    /// A dataset of MATLAB or Octave, whose class may be an `other` than a matrix.
    fn dense(&mut self, name: &str, data: Member, other: Option<&'static str>) {
        let variable = data.variable(name, Order::ByColumns);
        let (shape, budget) = (variable.shape(), self.budget);
        match data.content {
            Content::Real | Content::Complex if other.is_none() => {
                let load = move || data.read(shape, Order::ByColumns, budget);
                self.catalogue.add(variable, load);
            }
            _ => self
                .catalogue
                .skip(variable, other.unwrap_or("not numeric")),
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
        let empty = member.sizes_in("MATLAB_empty");
        if empty.is_some_and(|flag| flag != [0]) && !is_group {
            return self.empty(name, &member, other);
        }
        match (other, member.sizes_in("MATLAB_sparse").as_deref()) {
            (None, Some(&[rows])) => {
                let parts = Parts::of(&member)?;
                let cols = parts.get("jc")?.count().saturating_sub(1);
                self.sparse(name, [rows, cols], parts, ["jc", "ir"]);
            }
            _ => self.dense(name, member, other),
        }
        Ok(())
    }

    /// Octave makes each variable a group of its `type` and its `value`.
    fn octave(&mut self, name: &str, member: &Member, depth: usize) -> Parsed<()> {
        let parts = Parts::of(member)?;
        let kind = parts.get("type")?.texts(self.budget)?.concat();
        let Ok(value) = parts.get("value") else {
            self.catalogue.skip(Variable::new(name, &[]), "an object");
            return Ok(());
        };
        let other = crate::format::octave::other_than_matrix(&kind);
        if kind == "scalar struct" {
            self.group(&format!("{name}."), value, depth + 1)?;
        } else if member.has("OCTAVE_EMPTY_MATRIX") {
            self.empty(name, value, other)?;
        } else if other.is_none() && kind.starts_with("sparse") {
            let parts = Parts::of(value)?;
            let size = |name| match parts.get(name)?.sizes(self.budget)?[..] {
                [size] => Ok(size),
                _ => Err(Fault::damaged("a sparse matrix has no shape")),
            };
            self.sparse(name, [size("nr")?, size("nc")?], parts, ["cidx", "ridx"]);
        } else {
            self.dense(name, value.clone(), other);
        }
        Ok(())
    }

    /// Compressed columns. A matrix of zeros may have neither indices nor `data`.
    fn sparse(&mut self, name: &str, dims: [u64; 2], parts: Parts, names: [&'static str; 2]) {
        let budget = self.budget;
        self.catalogue.add(parts.variable(name, &dims), move || {
            let shape = budget.shape(dims[0], dims[1])?;
            let starts = parts.get(names[0])?.values(budget)?.0;
            let entries = |name| match parts.get(name) {
                Err(_) if starts.last() == Some(&0.0) => Ok((Vec::new(), None)),
                part => part?.values(budget),
            };
            Columns::stored(shape, &starts, entries(names[1])?.0, |_| entries("data"))?.distinct()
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
        let Some(&[rows, cols]) = shapes.iter().find_map(|key| group.sizes_in(key)).as_deref()
        else {
            return Ok(false);
        };
        let (parts, budget) = (Parts::of(group)?, self.budget);
        let variable = parts.variable(name, &[rows, cols]);
        self.catalogue.add(variable, move || {
            let read = |name: &str| parts.get(name)?.values(budget);
            sparse::from_scipy(budget.shape(rows, cols)?, by_rows, read)
        });
        Ok(true)
    }
}
