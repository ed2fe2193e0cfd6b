//! What pandas's `to_hdf` writes: a frame is blocks of columns of one type, beside its index.

use super::member::Parts;
use super::{Content, Member};
use crate::format::catalogue::{Catalogue, Variable};
use crate::format::dense::Order;
use crate::format::fault::{Fault, Parsed, ensure, quoted};
use crate::format::limits::{self, Budget};
use crate::format::table::{Cells, Column, Kind, Table, TakeNumber};

/// Lists a group if pandas has written it.
pub fn list(name: &str, group: &Member, budget: Budget, catalogue: &mut Catalogue) -> Parsed<bool> {
    let Some(kind) = group.text("pandas_type") else {
        return Ok(false);
    };
    let parts = Parts::of(group)?;
    let other = match kind {
        "frame" if group.text("axis0_variety") != Some("regular") => {
            "a pandas frame with several levels of column names"
        }
        "frame" if parts.0.iter().any(|part| part.has("shape")) => "an empty pandas frame",
        "frame" => {
            match frame(name, &parts, budget) {
                Ok(table) => catalogue.add_table(name, table),
                Err(fault) => catalogue.add_lost(name, fault),
            }
            return Ok(true);
        }
        "series" => {
            let values = parts.get("values")?.clone();
            if kind_of(&values) == Kind::Numbers {
                let variable = values.variable(name, Order::ByRows);
                let shape = variable.shape();
                catalogue.add(variable, move || values.read(shape, Order::ByRows, budget));
                return Ok(true);
            }
            "a pandas series of text or dates"
        }
        _ => "in pandas's format `table`, of which only `format=\"fixed\"` is read",
    };
    catalogue.skip(Variable::new(name, &[0, 0]), other);
    Ok(true)
}

fn kind_of(values: &Member) -> Kind {
    match (values.content, values.text("value_type")) {
        (_, Some(kind)) if kind.starts_with("datetime") || kind.starts_with("timedelta") => {
            Kind::Unreadable("dates")
        }
        (Content::Real | Content::Complex, None) => Kind::Numbers,
        _ => Kind::Unreadable("pickled text or objects, which CSV would keep"),
    }
}

fn names_in(member: &Member, budget: Budget) -> Parsed<Vec<String>> {
    if member.content != Content::Other {
        return member.texts(budget);
    }
    let cause = "its column names are objects; save it after `.rename(columns=str)`";
    member.object.pickled().ok_or_else(|| Fault(cause.into()))
}

fn frame(name: &str, parts: &Parts, budget: Budget) -> Parsed<Table> {
    let names = names_in(parts.get("axis0")?, budget)?;
    limits::check_memory(names.len() as u64 * 2 * size_of::<Column>() as u64)?;
    let mut order: Vec<usize> = (0..names.len()).collect();
    order.sort_by_key(|&j| &names[j]);
    let mut columns = vec![Column::default(); names.len()];
    let mut places = vec![None; names.len()];
    let (mut blocks, mut rows) = (Vec::new(), None);
    let block = |k: usize, part: &str| parts.get(&format!("block{k}_{part}"));
    while let Ok(values) = block(blocks.len(), "values") {
        let (items, kind) = (
            names_in(block(blocks.len(), "items")?, budget)?,
            kind_of(values),
        );
        if kind == Kind::Numbers {
            let fits = matches!(values.dims[..], [len, width] if len == *rows.get_or_insert(len) && width == items.len() as u64);
            ensure(fits, "a block does not fit its frame")?;
        }
        for (k, item) in items.iter().enumerate() {
            let found = order.binary_search_by_key(&item, |&j| &names[j]);
            let j = order[found.map_err(|_| Fault::damaged("a column has no name"))?];
            let flaw = match kind {
                Kind::Unreadable(what) => Some(format!("{} holds {what}", quoted(item))),
                _ => None,
            };
            places[j] = Some((blocks.len(), k));
            columns[j] = Column {
                name: item.clone(),
                kind: kind.clone(),
                is_complex: values.content == Content::Complex,
                may_be_whole: true,
                flaw,
                ..Column::default()
            };
        }
        blocks.push(values.clone());
    }
    let places = places.into_iter().collect::<Option<_>>();
    let (rows, _) = budget.shape(rows.unwrap_or(0), names.len() as u64)?;
    let cells = Blocks {
        name: name.to_owned(),
        blocks,
        places: places.ok_or_else(|| Fault::damaged("a column has no values"))?,
        budget,
    };
    Table::new(columns, rows, cells)
}

struct Blocks {
    name: String,
    blocks: Vec<Member>,
    /// For each column, its block and its place in there.
    places: Vec<(usize, usize)>,
    budget: Budget,
}

impl Cells for Blocks {
    fn numbers(&self, columns: &[usize], take: &mut TakeNumber) -> Parsed<Option<String>> {
        for (number, block) in self.blocks.iter().enumerate() {
            let places = columns.iter().map(|&j| self.places[j]).enumerate();
            let mut wanted = places.filter(|(_, place)| place.0 == number).peekable();
            let (Some(_), &[rows, width]) = (wanted.peek(), &block.dims[..]) else {
                continue;
            };
            let array = block.read((rows, width), Order::ByRows, self.budget)?;
            for (k, (_, j)) in wanted {
                for i in 0..array.rows() {
                    let imag = array.imag.as_ref().map_or(0.0, |imag| imag.get(i, j));
                    take(k, i, (array.real.get(i, j), imag))?;
                }
            }
        }
        Ok(None)
    }

    fn place(&self, row: usize, column: usize) -> String {
        format!("`{}`, row {}, column {}", self.name, row + 1, column + 1)
    }
}
