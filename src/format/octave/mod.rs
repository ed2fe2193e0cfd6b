//! Octave's default text format: for each variable, `# key: value` lines and then its numbers.

mod values;

use std::rc::Rc;

use super::catalogue::{Catalogue, Variable};
use super::dense::Order;
use super::fault::{Fault, Parsed};
use super::limits::{self, Budget};
use super::text;
use values::{Body, Form};

pub fn recognises(text: &str) -> bool {
    let comments = text::filled_lines(text).take_while(|(_, line)| line.starts_with(['#', '%']));
    let mut named = comments.skip_while(|(_, line)| keyword(line, "name").is_none());
    (named.nth(1)).is_some_and(|(_, line)| keyword(line, "type").is_some())
}

/// What a variable of Octave's type `kind` is, unless it is a numeric matrix.
pub fn other_than_matrix(kind: &str) -> Option<&'static str> {
    match kind.rsplit(' ').next() {
        Some("matrix" | "scalar" | "bool" | "null_matrix") => None,
        Some("string" | "sq_string" | "null_string" | "null_sq_string") => Some("text"),
        Some("cell") => Some("a cell array"),
        Some("struct") => Some("a struct array"),
        Some("handle" | "function") => Some("a function"),
        Some("range" | "double_range") => Some("a range"),
        _ => Some("an object"),
    }
}

fn keyword<'a>(line: &'a str, key: &str) -> Option<&'a str> {
    let rest = line.strip_prefix(['#', '%'])?.trim_start();
    Some(rest.strip_prefix(key)?.strip_prefix(':')?.trim())
}

pub fn list(text: String, budget: Budget) -> Parsed<Catalogue> {
    if !text.ends_with('\n') {
        return Err(Fault::cut());
    }
    let text = Rc::new(text);
    let mut walk = Walk {
        text: &text,
        rest: &text,
        line: 1,
        budget,
        catalogue: Catalogue::default(),
    };
    while walk.skip_until(|line| keyword(line, "name").is_some()) {
        (walk.variable(Some(""), 0)).map_err(|fault| fault.at_line(walk.line))?;
    }
    Ok(walk.catalogue)
}

struct Walk<'a> {
    text: &'a Rc<String>,
    rest: &'a str,
    /// The number of the line that `rest` starts with.
    line: usize,
    budget: Budget,
    catalogue: Catalogue,
}

impl<'a> Walk<'a> {
    fn peek(&self) -> Option<&'a str> {
        self.rest.lines().next()
    }

    fn next(&mut self) -> Parsed<&'a str> {
        let (line, rest) = self.rest.split_once('\n').ok_or_else(Fault::cut)?;
        (self.rest, self.line) = (rest, self.line + 1);
        Ok(line)
    }

    /// Whether such a line comes.
    fn skip_until(&mut self, wanted: impl Fn(&str) -> bool) -> bool {
        while self.peek().is_some_and(|line| !wanted(line)) && self.next().is_ok() {}
        self.peek().is_some()
    }

    /// The value of the next line, if it has this key.
    fn optional(&mut self, key: &str) -> Option<&'a str> {
        let value = keyword(self.peek()?, key)?;
        self.next().ok().map(|_| value)
    }

    fn required(&mut self, key: &str) -> Parsed<&'a str> {
        self.optional(key).ok_or_else(|| match self.peek() {
            Some(_) => Fault::damaged(format_args!("`# {key}:` is missing")),
            None => Fault::cut(),
        })
    }

    fn size(&mut self, key: &str) -> Parsed<u64> {
        text::count(self.required(key)?)
    }

    /// The dimensions, and the order of the values, which go by columns if those came as a list.
    fn dims(&mut self) -> Parsed<(Vec<u64>, Order)> {
        if self.optional("ndims").is_none() {
            return Ok((
                vec![self.size("rows")?, self.size("columns")?],
                Order::ByRows,
            ));
        }
        let dims = self.next()?.split_whitespace().map(text::count);
        Ok((dims.collect::<Parsed<_>>()?, Order::ByColumns))
    }

    /// Passes the next variable, and lists it under `scope` if there is one.
    fn variable(&mut self, scope: Option<&str>, depth: usize) -> Parsed<()> {
        // The cells of a large cell array are not variables.
        if scope.is_some() || depth > limits::DEPTH {
            self.catalogue.visit(depth)?;
        }
        self.skip_until(|line| keyword(line, "name").is_some());
        let name = format!("{}{}", scope.unwrap_or(""), self.required("name")?);
        let kind = self.required("type")?.trim_start_matches("global ");
        if kind == "scalar struct" {
            self.dims()?;
            let inner = scope.map(|_| format!("{name}."));
            return (0..self.size("length")?)
                .try_for_each(|_| self.variable(inner.as_deref(), depth + 1));
        }
        match other_than_matrix(kind).filter(|_| !kind.ends_with("range")) {
            Some(other) => {
                let dims = self.pass_other(kind, depth)?;
                if scope.is_some() {
                    self.catalogue.skip(Variable::new(name, &dims), other);
                }
            }
            None => {
                let (variable, body) = self.numeric(name, kind)?;
                if scope.is_some() {
                    self.catalogue.add(variable, move || body.read());
                }
            }
        }
        Ok(())
    }

    fn numeric(&mut self, name: String, kind: &str) -> Parsed<(Variable, Body)> {
        let (dims, form) = if kind.starts_with("sparse") {
            let count = self.size("nnz")?;
            (self.dims()?.0, Form::Sparse(count))
        } else if kind.contains("diagonal") {
            (self.dims()?.0, Form::Diagonal)
        } else if kind == "permutation matrix" {
            let size = self.size("size")?;
            let by_columns = (self.required("orient")? == "c").then_some(Order::ByColumns);
            let order = by_columns.unwrap_or(Order::ByRows);
            (vec![size, size], Form::Permutation(order))
        } else if kind.ends_with("range") {
            self.next()?;
            let range = values::Range::parse(self.peek().ok_or_else(Fault::cut)?)?;
            (vec![1, range.count], Form::Range(range))
        } else if kind.ends_with("matrix") {
            self.dims()
                .map(|(dims, order)| (dims, Form::Dense(order)))?
        } else {
            (vec![1, 1], Form::Dense(Order::ByColumns))
        };
        let variable = Variable::new(name, &dims)
            .sparse(!matches!(form, Form::Dense(_) | Form::Range(_)))
            .complex(kind.contains("complex"));
        let (start, first_line) = (self.text.len() - self.rest.len(), self.line);
        self.skip_until(|line| line.starts_with(['#', '%']));
        let body = Body {
            budget: self.budget,
            text: self.text.clone(),
            span: start..self.text.len() - self.rest.len(),
            first_line,
            shape: variable.shape(),
            form,
            complex: variable.complex,
            single: kind.starts_with("float"),
        };
        Ok((variable, body))
    }

    /// Passes a variable that is not numeric, with all that it holds, and returns its dimensions.
    fn pass_other(&mut self, kind: &str, depth: usize) -> Parsed<Vec<u64>> {
        if let Some(rows) = self.optional("elements") {
            // Text can look like a header, so it is passed by its length.
            let (rows, mut len) = (text::count(rows)?, 0);
            for _ in 0..rows {
                len = self.size("length")?;
                let mut passed = 0;
                while passed <= len {
                    passed += self.next()?.len() as u64 + 1;
                }
            }
            return Ok(vec![rows, len]);
        }
        let dims = match kind {
            "cell" | "struct" => self.dims()?.0,
            _ => vec![1, 1],
        };
        let held = if kind == "cell" {
            limits::product(&dims)
        } else {
            self.skip_until(|line| keyword(line, "name").or(keyword(line, "length")).is_some());
            self.optional("length").map_or(Ok(0), text::count)?
        };
        (0..held).try_for_each(|_| self.variable(None, depth + 1))?;
        Ok(dims)
    }
}
