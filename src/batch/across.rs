//! The table of a paper: a row for each experiment, and a column for each solver.

use std::collections::BTreeSet;

use super::Store;
use crate::benchmark::{Basis, Checkpoint, Description, Provenance, SolverResult};
use crate::comparison::{Metric, Spread, Trials};
use crate::report::numbers;
use crate::report::table::{Column, Table};
use crate::solver::Status;
use crate::solver::stopping::Rule;
use crate::text::short;

/// Without a `metric` it gives products; or seconds, if those of some solver were not counted.
pub fn across(store: &Store, metric: Option<Metric>, checkpoint: Checkpoint) -> Table {
    let all = || store.finished().flat_map(|(_, run)| &run.solvers);
    let is_counted = all().all(|solver| solver.mult.is_some() || solver.status == Status::Failed);
    let usual = if is_counted {
        Metric::Mult
    } else {
        Metric::Seconds
    };
    let metric = metric.unwrap_or(usual);
    let mut solvers: Vec<&SolverResult> = Vec::new();
    for solver in all() {
        if solvers.iter().all(|known| known.name != solver.name) {
            solvers.push(solver);
        }
    }
    let mut table = Table::default();
    table.columns.push(Column::text("experiment"));
    (table.columns).extend(solvers.iter().map(|solver| Column::numeric(&solver.label)));
    for (line, trials) in store.trials().enumerate() {
        let runs: Vec<&Description> = trials.iter().filter_map(|(_, run)| *run).collect();
        let (first, finished) = (trials[0].0, runs.len());
        let mut name = numbers::with_short_values(&first.group);
        if (runs.iter()).any(|run| run.instance.provenance == Provenance::StandIn) {
            name += " (stand-in)";
        }
        if finished < trials.len() {
            table.notes.push(match finished {
                0 => format!("{name}: {}.", first.state.name()),
                _ => format!("{name}: {finished} of {} trials finished.", trials.len()),
            });
        }
        let subject = Trials { name: &name, runs };
        let cell = |solver: &&SolverResult| Cell::of(&subject, &solver.name, checkpoint, metric);
        let cells: Vec<Cell> = solvers.iter().map(cell).collect();
        let best = cells.iter().filter_map(|cell| cell.score).reduce(f64::min);
        let is_best = |k: &usize| best.is_some() && cells[*k].score == best;
        (table.bold).extend((0..cells.len()).filter(is_best).map(|k| (line, k + 1)));
        let texts = cells.into_iter().map(|cell| cell.text);
        table.rows.push([name].into_iter().chain(texts).collect());
    }
    table.caption.push(caption(store, metric, checkpoint));
    let shows =
        |mark: char| (table.rows.iter().flat_map(|row| &row[1..])).any(|cell| cell.contains(mark));
    let remarks = [
        (
            shows('>'),
            ">: not reached in every trial; the number is where it stopped.",
        ),
        (shows('–'), "–: not run, or not counted."),
        (shows('*'), "*: by a rule of its own, so not compared."),
        (
            metric == Metric::Seconds && store.finished().any(|(_, run)| run.times_shared),
            "Times were taken while other experiments shared the machine.",
        ),
    ];
    let remarks = remarks.into_iter().filter(|(applies, _)| *applies);
    table.notes.extend(remarks.map(|(_, text)| text.to_owned()));
    table
}

struct Cell {
    text: String,
    /// The mean as it is shown, so that equal numbers are bold alike; `None` if it cannot be the best.
    score: Option<f64>,
}

impl Cell {
    fn of(trials: &Trials, solver: &str, checkpoint: Checkpoint, metric: Metric) -> Self {
        let word = |text: &str| Self {
            text: text.to_owned(),
            score: None,
        };
        let results = || trials.runs.iter().filter_map(|run| run.solver(solver));
        let spread = results()
            .next()
            .and_then(|_| trials.spread(solver, checkpoint, metric));
        if let Some(broken) = results().find(|one| one.status.is_broken())
            && !spread.is_some_and(|spread| spread.is_reached() && metric != Metric::Objective)
        {
            return word(&broken.status.to_string());
        }
        // The calls of a restarted library are no iterations.
        let is_by_calls = metric == Metric::Iter && results().any(|one| one.restarted);
        let Some(spread) = spread.filter(|_| !is_by_calls) else {
            return word("–");
        };
        let is_apart =
            checkpoint == Checkpoint::Final && results().any(|one| one.own_stop.is_some());
        let is_short = !spread.is_reached() && metric != Metric::Objective;
        let (mean, error) = shown(spread, metric);
        Self {
            score: mean.parse().ok().filter(|_| !is_short && !is_apart),
            text: [
                if is_short { ">" } else { "" },
                &mean,
                &error.map_or(String::new(), |error| format!(" ± {error}")),
                if is_apart { "*" } else { "" },
            ]
            .concat(),
        }
    }
}

/// The mean, and of several trials its standard error.
fn shown(spread: Spread, metric: Metric) -> (String, Option<String>) {
    let (mean, error) = (spread.mean, spread.standard_error);
    let (mean, error) = match metric {
        Metric::Seconds => (
            numbers::significant(mean, 3),
            numbers::significant(error, 2),
        ),
        Metric::Objective => (numbers::objective(mean), numbers::significant(error, 2)),
        _ => {
            let decimals = usize::from(spread.trials > 1 && mean < 100.0);
            (format!("{mean:.decimals$}"), format!("{error:.decimals$}"))
        }
    };
    (mean, (spread.trials > 1).then_some(error))
}

fn caption(store: &Store, metric: Metric, checkpoint: Checkpoint) -> String {
    let quantity = match metric {
        Metric::Iter => "Iterations to",
        Metric::Mult => "Products with A and Aᵀ to",
        Metric::Seconds => "Seconds to",
        _ => "F where each solver stopped, or reached",
    };
    let goal = |run: &Description| format!("{} ≤ {}", run.goal.quantity(), short(run.goal.tol));
    let goals = BTreeSet::from_iter(store.finished().map(|(_, run)| goal(run)));
    let goal = match (checkpoint, goals.first()) {
        (Checkpoint::Final, Some(goal)) if goals.len() == 1 => goal.clone(),
        (Checkpoint::Final, _) => "each experiment's final column".to_owned(),
        _ => checkpoint.title(),
    };
    let counts = BTreeSet::from_iter(store.trials().map(|trials| trials.len()));
    let means = match (counts.len(), counts.last()) {
        (_, None | Some(1)) => String::new(),
        (1, Some(count)) => format!(", as means of {count} trials ± their standard error"),
        _ => ", as means of any trials ± their standard error".to_owned(),
    };
    let is_unproved = |(_, run): (_, &Description)| {
        run.goal.rule == Rule::Objective && run.optimum.source == Basis::BestSeen
    };
    let doubt = match checkpoint == Checkpoint::Final && store.finished().any(is_unproved) {
        true => " F* is the best value seen where no duality gap certifies it.",
        false => "",
    };
    format!("{quantity} {goal}{means}. The best of each row is in bold.{doubt}")
}
