//! The table of a benchmark, laid out as in the paper.

use super::{Column, Group, Table};
use crate::benchmark::Provenance;
use crate::benchmark::results::Stop;
use crate::benchmark::{Basis, Checkpoint, Description, RANGE_COLUMNS, Row, SolverResult};
use crate::report::numbers;
use crate::solver::{Builtin, Method, Status};
use crate::text::{number, short};

/// How the specification of a generator begins.
const PYTHON_FUNCTION: &str = "the Python function ";

/// The table, and that of the calls if it was asked for.
pub fn all_of_run(run: &Description) -> impl Iterator<Item = Table> {
    std::iter::once(of_run(run)).chain(run.shows_calls().then(|| calls(run)))
}

pub fn all_as_text(run: &Description) -> String {
    let texts: Vec<String> = all_of_run(run).map(|table| table.to_text()).collect();
    texts.join("\n\n")
}

pub fn of_run(run: &Description) -> Table {
    let shows_status = run
        .solvers
        .iter()
        .any(|solver| solver.status != Status::Converged);
    let mut table = Table {
        caption: caption(run),
        notes: notes(run),
        ..Table::default()
    };
    table.groups.push(Group {
        title: String::new(),
        value: String::new(),
        span: 1,
    });
    table.columns.push(Column::text("solver"));
    // A row with a rule of its own has no target for the final column.
    let usual = run
        .solvers
        .iter()
        .min_by_key(|solver| solver.own_stop.is_some());
    for row in usual.map_or(&[][..], |solver| &solver.rows) {
        let title = row.checkpoint.title();
        let value = row.target.map(numbers::objective).unwrap_or_default();
        table.groups.push(Group {
            title,
            value,
            span: 2,
        });
        table.columns.extend(["iter", "mult"].map(Column::numeric));
    }
    table
        .columns
        .extend(["objective", "seconds"].map(Column::numeric));
    let is_repeated = run.repeats() > 1;
    (table.columns).extend(is_repeated.then(|| Column::numeric("range")));
    table
        .columns
        .extend(shows_status.then(|| Column::text("status")));
    for solver in &run.solvers {
        let mut cells = vec![solver.marked_label()];
        cells.extend(solver.rows.iter().flat_map(counts));
        if let Some(last) = solver.rows.last() {
            let mark = if solver.external { "†" } else { "" };
            cells.extend([
                numbers::objective(last.objective),
                numbers::seconds(last.seconds) + mark,
            ]);
            cells.extend(is_repeated.then(|| range_of_times(solver, last).unwrap_or_default()));
        }
        cells.extend(shows_status.then(|| solver.status.to_string()));
        table.rows.push(cells);
    }
    table
}

/// It is known only where the trace has been read.
fn range_of_times(solver: &SolverResult, row: &Row) -> Option<String> {
    let time = |name| Some(numbers::seconds(*solver.column(name)?.get(row.iter - 1)?));
    let [low, high] = RANGE_COLUMNS.map(time);
    Some(format!("{}–{}", low?, high?))
}

/// The calls of each solver, over its whole run.
fn calls(run: &Description) -> Table {
    let row = |solver: &SolverResult| {
        let calls = solver.calls;
        vec![
            solver.label.clone(),
            solver.steps.to_string(),
            (solver.mult).map_or(String::new(), |mult| mult.to_string()),
            calls.f.to_string(),
            calls.gradient.to_string(),
            calls.prox.to_string(),
        ]
    };
    let counted = ["steps", "mult", "f", "∇f", "prox"].map(Column::numeric);
    Table {
        caption: vec!["Calls over each solver's whole run.".to_owned()],
        columns: [Column::text("solver")]
            .into_iter()
            .chain(counted)
            .collect(),
        rows: run.solvers.iter().map(row).collect(),
        ..Table::default()
    }
}

fn counts(row: &Row) -> [String; 2] {
    if !row.reached && row.checkpoint != Checkpoint::Final {
        return ["–"; 2].map(str::to_owned);
    }
    let bound = if row.reached { "" } else { ">" };
    let shifts = if row.shifts > 0 {
        format!(" ({})", row.shifts)
    } else {
        String::new()
    };
    let mult = row.counted.then(|| format!("{bound}{}{shifts}", row.mult));
    [format!("{bound}{}", row.iter), mult.unwrap_or_default()]
}

fn caption(run: &Description) -> Vec<String> {
    let instance = &run.instance;
    let (name, provenance) = (
        numbers::with_short_values(&instance.name),
        instance.provenance,
    );
    let mut problem = format!(
        "{name} ({provenance}), {}×{}: {}",
        instance.rows, instance.cols, instance.formula
    );
    if let Some(mu0) = run.settings.get("mu0").and_then(|mu0| mu0.as_f64()) {
        problem += &format!("; μ₀ = {}", short(mu0));
    }
    if run.setting::<String>("start").is_some() {
        problem += "; from a given start";
    }
    let value = run
        .optimum
        .value
        .map(|value| numbers::significant(value, 12))
        .unwrap_or_default();
    let gap = run
        .optimum
        .gap
        .map(|gap| format!(" (relative duality gap {})", numbers::gap(gap)))
        .unwrap_or_default();
    let optimum = match run.optimum.source {
        Basis::Certified => format!("F* = {value}, certified{gap}"),
        Basis::BestSeen => format!("F* = {value} is only the best value seen{gap}"),
        Basis::Truth => {
            format!("F* = {value} is F at the planted x, which need not be the minimum")
        }
        Basis::Given => format!("F* = {value}, as given"),
        Basis::None => "Not convex: no optimum is claimed".to_owned(),
    };
    let goal = format!("{} ≤ {}", run.goal.quantity(), short(run.goal.tol));
    let limit = |(key, unit): (&str, &str)| Some(format!("{} {unit}", short(run.setting(key)?)));
    let limits = [("max_seconds", "s"), ("max_mult", "products")].map(limit);
    let budget = match limits.into_iter().flatten().collect::<Vec<_>>() {
        limits if limits.is_empty() => String::new(),
        limits => format!(" Budget: {}.", limits.join(" and ")),
    };
    vec![problem + ".", format!("{optimum}. Final: {goal}.{budget}")]
}

fn notes(run: &Description) -> Vec<String> {
    let standing = [
        (
            run.instance.provenance == Provenance::StandIn,
            "This instance is a stand-in, made from the published description; it is not the paper's data.",
        ),
        (
            run.rows().any(|row| row.shifts > 0),
            "(n): distinct shifts μ of the linear solves. Direct solves and their decomposition are in seconds, not in mult.",
        ),
        (
            run.rows().any(|row| !row.reached),
            "– and >: not reached; the final columns show where the solver stopped.",
        ),
        (
            run.solvers.iter().any(|solver| solver.external),
            "†: an outside program, whose time includes the pipe.",
        ),
        (
            run.solvers.iter().any(|solver| solver.restarted),
            "‡: called afresh for each budget. iter counts the calls, and mult and seconds are those of one call.",
        ),
        (
            !run.is_counted(),
            "mult is empty where a solver asks for no product, or has an A of its own; no budget of products limits it.",
        ),
        (
            run.times_shared,
            "Times were taken while other experiments shared the machine.",
        ),
    ];
    let messages = run.solvers.iter().filter_map(|solver| {
        Some(format!(
            "{} {}: {}",
            solver.label,
            solver.status,
            solver.message.as_ref()?
        ))
    });
    let parameters = run.solvers.iter().filter_map(behind_the_name);
    let standing = standing
        .into_iter()
        .filter(|(applies, _)| *applies)
        .map(|(_, note)| note.to_owned());
    standing
        .chain(
            (run.repeats() > 1)
                .then(|| format!("seconds is the median of {} runs in turns.", run.repeats())),
        )
        .chain(parameters)
        .chain(in_python(run))
        .chain(run.notes.iter().cloned())
        .chain(messages)
        .collect()
}

/// What sets a row apart that its label does not show.
fn behind_the_name(solver: &SolverResult) -> Option<String> {
    let own_stop = solver.own_stop.map(|Stop { rule, tol }| {
        format!(
            "has its own final column, {} ≤ {}",
            rule.quantity(),
            number(tol)
        )
    });
    let specification = (solver.specification.as_ref())
        .filter(|text| !goes_without_saying(solver, text))
        .map(
            |text| match text.strip_prefix(&format!("{} ", solver.label)) {
                // A library is told by its name and its version.
                Some(version) if solver.restarted => format!("has the version {version}"),
                _ => format!("is {text}"),
            },
        );
    let parts: Vec<String> = specification.into_iter().chain(own_stop).collect();
    (!parts.is_empty()).then(|| format!("{} {}.", solver.label, parts.join(", and ")))
}

/// Whether the label is just the name of the built-in solver or the function behind it.
fn goes_without_saying(solver: &SolverResult, specification: &str) -> bool {
    let namesake = solver.label.parse::<Builtin>().ok();
    match specification.strip_prefix(PYTHON_FUNCTION) {
        Some(function) => function == solver.label && namesake.is_none(),
        None => namesake.is_some_and(|namesake| namesake.name() == specification),
    }
}

/// One note for the functions that have none of their own.
fn in_python(run: &Description) -> Option<String> {
    let is_plain = |solver: &&SolverResult| {
        (solver.specification.as_ref()).is_some_and(|text| {
            text.starts_with(PYTHON_FUNCTION) && goes_without_saying(solver, text)
        })
    };
    let solvers = run.solvers.iter().filter(is_plain);
    let labels: Vec<&str> = solvers.map(|solver| solver.label.as_str()).collect();
    (!labels.is_empty()).then(|| format!("Written in Python: {}.", labels.join(", ")))
}
