//! The table of a sweep's results, which is also its memory between starts.

use std::collections::{BTreeMap, BTreeSet, HashMap};
use std::path::Path;

use anyhow::{Context, Result, ensure};
use pathline_case::Summary;

use super::file::Sweep;
use crate::table::{Table, digits};

/// The columns between the axes and the results.
pub const COLUMNS: [&str; 6] = ["status", "fingerprint", "cells", "h", "steps", "step"];
const DONE: &str = "ok";

/// The cells of one run's row, by column, apart from the axes.
#[derive(Clone)]
pub struct Record(BTreeMap<String, String>);

impl Record {
    pub fn done(fingerprint: &str, summary: &Summary) -> Self {
        let [cells, steps] = [summary.cells, summary.steps].map(|count| count.to_string());
        let values = [
            DONE.to_owned(),
            fingerprint.to_owned(),
            cells,
            digits(summary.h),
            steps,
            digits(summary.step),
        ];
        let mut record: BTreeMap<_, _> =
            COLUMNS.map(String::from).into_iter().zip(values).collect();
        for (norm, error) in summary.errors.iter().flat_map(|errors| errors.named()) {
            record.insert(norm.to_owned(), digits(error));
        }
        for (name, monitor) in &summary.monitors {
            for (part, value) in [
                ("last", monitor.last),
                ("min", monitor.min),
                ("max", monitor.max),
            ] {
                record.insert(format!("{name}.{part}"), digits(value));
            }
        }
        Self(record)
    }

    pub fn failed(error: &anyhow::Error) -> Self {
        Self([("status".to_owned(), format!("failed: {error:#}"))].into())
    }

    pub fn is_done(&self) -> bool {
        self.0.get("status").is_some_and(|status| status == DONE)
    }
}

/// The runs that an earlier start finished, by fingerprint.
pub fn earlier(csv: &Path) -> Result<HashMap<String, Record>> {
    if !csv.exists() {
        return Ok(HashMap::new());
    }
    let cure = || format!("move {} away, or replace it with --force", csv.display());
    let table = Table::read(csv).with_context(cure)?;
    let axes = table
        .header
        .iter()
        .take_while(|name| *name != COLUMNS[0])
        .count();
    ensure!(
        axes < table.header.len(),
        "{}: it holds no sweep's results",
        cure()
    );
    let record = |row: &Vec<String>| {
        let cells = table
            .header
            .iter()
            .cloned()
            .zip(row.iter().cloned())
            .skip(axes);
        let record = Record(cells.filter(|(_, cell)| !cell.is_empty()).collect());
        Some((table.cell(row, "fingerprint")?.to_owned(), record))
    };
    Ok(table
        .rows
        .iter()
        .filter_map(record)
        .filter(|(_, record)| record.is_done())
        .collect())
}

/// A row for each of the sweep's points that has a record.
pub fn table(sweep: &Sweep, records: &[Option<Record>]) -> Table {
    let names = records
        .iter()
        .flatten()
        .flat_map(|record| record.0.keys().map(String::as_str));
    let mut results = Vec::from_iter(
        names
            .filter(|name| !COLUMNS.contains(name))
            .collect::<BTreeSet<_>>(),
    );
    // The error norms, whose names have no dot, come before the monitors.
    results.sort_by_key(|name| name.contains('.'));
    let columns = [&COLUMNS[..], &results].concat();
    let mut table = Table::new(
        sweep
            .axes
            .iter()
            .map(String::as_str)
            .chain(columns.iter().copied()),
    );
    for (point, record) in sweep.points.iter().zip(records) {
        if let Some(Record(record)) = record {
            let cells = columns
                .iter()
                .map(|&column| record.get(column).cloned().unwrap_or_default());
            table
                .rows
                .push(point.labels.iter().cloned().chain(cells).collect());
        }
    }
    table
}
