//! Results as text.

use pathline_case::{Convergence, Inspection, MeshInfo, Outcome, Summary};
use pathline_report::number;

macro_rules! row {
    ($($cell:expr),+ $(,)?) => { vec![$($cell.to_string()),+] };
}

pub fn json(data: &impl serde::Serialize) -> String {
    serde_json::to_string_pretty(data).expect("results have only text for keys") + "\n"
}

/// Rows of cells, lined up. Names from files cannot act on the terminal.
pub fn columns(rows: impl IntoIterator<Item = Vec<String>>) -> String {
    let rows: Vec<_> = rows.into_iter().collect();
    let width = |column: usize| {
        let inner = rows.iter().filter(|row| column + 1 < row.len());
        inner
            .map(|row| row[column].chars().count())
            .max()
            .unwrap_or(0)
            .min(60)
    };
    let widths: Vec<_> = (0..rows.iter().map(Vec::len).max().unwrap_or(0))
        .map(width)
        .collect();
    let line = |row: &Vec<String>| {
        let cells = row
            .iter()
            .zip(&widths)
            .map(|(cell, &width)| format!("{cell:<width$}  "));
        cells
            .collect::<String>()
            .trim_end()
            .replace(char::is_control, "\u{fffd}")
            + "\n"
    };
    rows.iter().map(line).collect()
}

fn cells(count: usize, dimension: usize) -> String {
    format!(
        "{count} {}",
        if dimension == 2 {
            "triangles"
        } else {
            "tetrahedra"
        }
    )
}

pub fn outcome(outcome: &Outcome) -> String {
    let Summary {
        steps,
        time,
        seconds,
        ..
    } = &outcome.summary;
    let summary = &outcome.summary;
    let mut parts = vec![format!(
        "{steps} steps to t = {}{} on {} in {:.2} s ({} ms a step)\n",
        number(*time),
        if summary.steady {
            ", a steady state,"
        } else {
            ""
        },
        cells(summary.cells, summary.dimension),
        seconds.total,
        format_args!("{:.2}", 1e3 * seconds.stepping / *steps as f64),
    )];
    if let Some(errors) = &summary.errors {
        let rows = errors
            .named()
            .map(|(name, error)| row![name, format!("{error:.4e}")]);
        parts.push(columns([row!["Error", "relative"]].into_iter().chain(rows)));
    }
    let monitors = outcome.history.names().iter().filter_map(|name| {
        let monitor = summary.monitors.get(name)?;
        Some(row![
            name,
            number(monitor.last),
            number(monitor.min),
            number(monitor.max)
        ])
    });
    parts.push(columns(
        [row!["Monitor", "last", "least", "greatest"]]
            .into_iter()
            .chain(monitors),
    ));
    if let Some(directory) = &outcome.directory {
        let report = directory.join("report.html");
        parts.push(match report.is_file() {
            true => format!(
                "Results are in {}; open {}\n",
                directory.display(),
                report.display()
            ),
            false => format!("Results are in {}\n", directory.display()),
        });
    }
    parts.join("\n")
}

fn mesh_rows(mesh: &MeshInfo) -> Vec<Vec<String>> {
    let point = |x: &[f64]| x.iter().map(|&x| number(x)).collect::<Vec<_>>().join(", ");
    let measure = if mesh.dimension == 2 {
        "Area"
    } else {
        "Volume"
    };
    vec![
        row![
            "Mesh",
            format!(
                "{}, {} vertices",
                cells(mesh.cells, mesh.dimension),
                mesh.vertices
            )
        ],
        row![
            "Extent",
            format!("({}) to ({})", point(&mesh.min), point(&mesh.max))
        ],
        row![measure, number(mesh.measure)],
        row![
            "Edges",
            format!(
                "{} to {}",
                number(mesh.shortest_edge),
                number(mesh.longest_edge)
            )
        ],
        row![
            "Angles",
            format!("{:.1}° to {:.1}°", mesh.smallest_angle, mesh.largest_angle)
        ],
        row![
            "Shape",
            format!(
                "{:.2} on average, {:.2} at worst (1 is regular)",
                mesh.mean_shape, mesh.worst_shape
            )
        ],
    ]
}

pub fn mesh(mesh: &MeshInfo) -> String {
    let mut boundaries = vec![row!["Boundary", "facets"]];
    boundaries.extend(
        mesh.boundaries
            .iter()
            .map(|(name, facets)| row![name, facets]),
    );
    if mesh.unlabelled_facets > 0 {
        boundaries.push(row!["(unlabelled)", mesh.unlabelled_facets]);
    }
    columns(mesh_rows(mesh)) + "\n" + &columns(boundaries)
}

pub fn inspection(found: &Inspection) -> String {
    let mut rows = mesh_rows(&found.mesh);
    let (step, time) = (number(found.step), number(found.step * found.steps as f64));
    rows.extend([
        row!["Scheme", found.scheme],
        row!["Unknowns", found.unknowns],
        row![
            "Memory",
            format!(
                "about {:.0} MiB",
                found.memory_bytes as f64 / f64::from(1 << 20)
            )
        ],
        row![
            "Time",
            format!("{} steps of {step}, to t = {time}", found.steps)
        ],
        row!["Speed U", number(found.velocity_scale)],
        row![
            "Step",
            format!("{} cells at speed U", number(found.cells_per_step))
        ],
    ]);
    let boundaries = found.boundaries.iter().map(|boundary| {
        let origin = if boundary.by_default {
            " (by default)"
        } else {
            ""
        };
        row![
            boundary.name,
            boundary.facets,
            boundary.condition.clone() + origin
        ]
    });
    let boundaries = [row!["Boundary", "facets", "condition"]]
        .into_iter()
        .chain(boundaries);
    let notes = found
        .mesh
        .notes
        .iter()
        .chain(&found.advice)
        .map(|note| row!["Note:", note]);
    format!(
        "{}\n{}\n{}The case is valid.\n",
        columns(rows),
        columns(boundaries),
        columns(notes)
    )
}

pub fn convergence(study: &Convergence) -> String {
    let mut rows = vec![row!["h", "step", "cells"]];
    for (name, _) in study
        .levels
        .iter()
        .take(1)
        .flat_map(|level| level.errors.named())
    {
        rows[0].extend(row![name, "order"]);
    }
    for level in &study.levels {
        let mut cells = row![number(level.h), number(level.step), level.cells];
        for (norm, (_, error)) in level.errors.named().into_iter().enumerate() {
            let order = level
                .orders
                .map(|orders| orders.named()[norm].1)
                .filter(|order| order.is_finite())
                .map(|order| format!("{order:.2}"));
            cells.extend(row![format!("{error:.4e}"), order.unwrap_or_default()]);
        }
        rows.push(cells);
    }
    let plot = study
        .plot
        .as_ref()
        .map(|plot| format!("\nThe plot is {}\n", plot.display()));
    columns(rows) + &plot.unwrap_or_default()
}
