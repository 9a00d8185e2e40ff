//! `report.html`: results, pictures, plots and settings on one page.

use pathline_report::{Axis, Page, Plot, Series, Table as Sheet, number};

use super::Pictures;
use crate::{BoundaryInfo, Case, Outcome, Summary, Table, check};

/// Past these, a page is of no use to anyone; the CSV files have the rest.
const MOST_PLOTS: usize = 24;
const MOST_CURVES: usize = 8;

/// The page for a finished run.
pub(crate) fn report(
    case: &Case,
    outcome: &Outcome,
    boundaries: &[BoundaryInfo],
    pictures: &Pictures,
    warning: Option<&str>,
) -> String {
    let summary = &outcome.summary;
    let mut page = Page::new(case.path.file_name().unwrap_or_default().to_string_lossy());
    page.lead(&format!(
        "{} steps to t = {} on {} {}; {}.",
        summary.steps,
        number(summary.time),
        summary.cells,
        if summary.dimension == 2 {
            "triangles"
        } else {
            "tetrahedra"
        },
        check::in_words(&case.settings),
    ));
    if let Some(warning) = warning {
        page.warning(warning);
    }
    if summary.steady {
        page.note("The run stopped at a steady state.");
    }
    page.heading(&format!("The flow at t = {}", number(summary.time)));
    pictures.add_to(&mut page);
    page.heading("Results")
        .table(&errors(summary))
        .table(&figures(summary))
        .table(&times(summary));
    page.heading("Monitors").table(&monitors(outcome));
    add_plots(&mut page, monitor_plots(&outcome.history), "history.csv");
    if !outcome.lines.is_empty() {
        page.heading("Lines");
        let plots = outcome
            .lines
            .iter()
            .flat_map(|line| line_plots(&line.name, &line.samples, summary.dimension));
        add_plots(&mut page, plots, "the line's CSV file");
    }
    page.heading("Settings").table(&conditions(boundaries));
    for sheet in settings(case) {
        page.table(&sheet);
    }
    page.to_html()
}

fn sheet<const N: usize>(caption: &str, rows: impl IntoIterator<Item = [String; N]>) -> Sheet {
    let mut sheet = Sheet::new(caption);
    for row in rows {
        sheet.row(row);
    }
    sheet
}

fn errors(summary: &Summary) -> Sheet {
    let norms = summary.errors.iter().flat_map(|errors| errors.named());
    sheet(
        "Relative errors",
        norms.map(|(name, error)| [name.into(), format!("{error:.4e}")]),
    )
}

fn figures(summary: &Summary) -> Sheet {
    let rows = [
        ("unknowns", summary.unknowns.to_string()),
        ("longest edge", number(summary.h)),
        ("speed U", number(summary.velocity_scale)),
        ("greatest Δt |w|₁,∞", number(summary.step_number)),
        (
            "ranks × threads",
            format!("{} × {}", summary.ranks, summary.threads),
        ),
        ("Pathline", summary.version.clone()),
    ];
    let iterative = summary.iterations.iter().filter(|(_, count)| **count > 0);
    let iterations = iterative.map(|(stage, &count)| {
        [
            format!("{stage} iterations a step"),
            format!("{:.1}", count as f64 / summary.steps as f64),
        ]
    });
    sheet(
        "Run",
        rows.into_iter()
            .map(|(name, value)| [name.into(), value])
            .chain(iterations),
    )
}

fn times(Summary { seconds, .. }: &Summary) -> Sheet {
    let stages = seconds
        .stages
        .iter()
        .map(|(name, &time)| (name.as_str(), time));
    let parts = [("set-up", seconds.setup)]
        .into_iter()
        .chain(stages.filter(|stage| stage.1 > 0.0));
    let parts = parts.chain([("output", seconds.output), ("total", seconds.total)]);
    sheet(
        "Seconds",
        parts.map(|(name, time)| [name.into(), format!("{time:.3}")]),
    )
}

fn monitors(outcome: &Outcome) -> Sheet {
    let mut sheet = Sheet::new("Extremes");
    sheet.header(["monitor", "last", "least", "at t", "greatest", "at t"]);
    for name in outcome.history.names() {
        if let Some(it) = outcome.summary.monitors.get(name) {
            let values = [it.last, it.min, it.time_of_min, it.max, it.time_of_max].map(number);
            sheet.row([name.clone()].into_iter().chain(values));
        }
    }
    sheet
}

fn conditions(boundaries: &[BoundaryInfo]) -> Sheet {
    let row = |boundary: &BoundaryInfo| {
        let origin = if boundary.by_default {
            " (by default)"
        } else {
            ""
        };
        [
            boundary.name.clone(),
            format!("{}{origin}", boundary.condition),
        ]
    };
    sheet("Boundaries", boundaries.iter().map(row))
}

/// A sheet for each table of the case file.
fn settings(case: &Case) -> Vec<Sheet> {
    let listing = case.settings.listing();
    let entries = listing
        .iter()
        .filter_map(|(key, value)| Some((key.split_once('.')?, value)));
    let rows = entries.map(|((table, key), value)| (table, [key.to_owned(), value.clone()]));
    grouped(rows)
        .into_iter()
        .map(|(table, rows)| sheet(&format!("[{table}]"), rows))
        .collect()
}

/// Groups in the order in which their keys first come.
fn grouped<K: PartialEq, T>(items: impl Iterator<Item = (K, T)>) -> Vec<(K, Vec<T>)> {
    let mut groups: Vec<(K, Vec<T>)> = Vec::new();
    for (key, item) in items {
        match groups.iter_mut().find(|group| group.0 == key) {
            Some(group) => group.1.push(item),
            None => groups.push((key, vec![item])),
        }
    }
    groups
}

fn add_plots(page: &mut Page, mut plots: impl Iterator<Item = Plot>, source: &str) {
    for plot in plots.by_ref().take(MOST_PLOTS) {
        page.plot(&plot);
    }
    if plots.next().is_some() {
        page.note(&format!("Not all are plotted; see {source}."));
    }
}

/// A plot for each quantity, with a curve for each boundary or probe that has it.
fn monitor_plots(history: &Table) -> impl Iterator<Item = Plot> {
    let columns = history
        .names()
        .iter()
        .enumerate()
        .skip(1)
        .map(|(column, name)| {
            let (owner, quantity) = name.rsplit_once('.').unwrap_or(("", name));
            (quantity, (owner, column))
        });
    grouped(columns)
        .into_iter()
        .flat_map(move |(quantity, curves)| {
            (0..curves.len()).step_by(MOST_CURVES).map(move |first| {
                let plot = Plot::new(quantity, Axis::linear("t"), Axis::linear(""));
                curves[first..]
                    .iter()
                    .take(MOST_CURVES)
                    .fold(plot, |plot, &(owner, column)| {
                        plot.series(Series::new(
                            owner,
                            history.rows().map(|row| [row[0], row[column]]),
                        ))
                    })
            })
        })
}

/// The velocity and the pressure against the coordinate that changes most along the line.
fn line_plots(name: &str, samples: &Table, dimension: usize) -> [Plot; 2] {
    let (first, last) = (samples.rows().next(), samples.rows().next_back());
    let extent = |axis: usize| {
        first
            .zip(last)
            .map_or(0.0, |(a, b)| (b[axis] - a[axis]).abs())
    };
    let axis = (0..dimension)
        .max_by(|&a, &b| extent(a).total_cmp(&extent(b)))
        .unwrap_or(0);
    let names = samples.names();
    let parts = [
        ("velocity", dimension..2 * dimension),
        ("pressure", 2 * dimension..names.len()),
    ];
    parts.map(|(quantity, columns)| {
        let plot = Plot::new(
            format!("{quantity} on {name}"),
            Axis::linear(&names[axis]),
            Axis::linear(""),
        );
        columns.fold(plot, |plot, column| {
            plot.series(Series::new(
                &names[column],
                samples.rows().map(|row| [row[axis], row[column]]),
            ))
        })
    })
}
