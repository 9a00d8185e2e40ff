//! A convergence study: its runs, its table, and the orders that it must show.

use std::path::Path;

use anyhow::{Context, Result, ensure};

use super::render;
use super::setup::{NORMS, Setup, Solved};
use crate::publish::{Agreement, Mode, publish};
use crate::table::{Table, digits};

/// The columns that name a row.
pub const KEYS: [&str; 4] = ["series", "nu", "n", "steps"];
const AGREEMENT: Agreement = Agreement {
    keys: KEYS.len(),
    tolerance: 1e-5,
};

pub struct Study {
    /// The stem of its files.
    pub name: &'static str,
    pub title: &'static str,
    pub description: &'static str,
    pub series: Vec<Series>,
}

/// One method on finer and finer meshes.
pub struct Series {
    pub label: String,
    pub setups: Vec<Setup>,
    /// The least order in each of the norms, on the finest pair of meshes.
    pub least_orders: Option<[f64; 3]>,
}

/// A run's errors, and the orders observed since the mesh before.
pub struct Level<'a> {
    pub setup: &'a Setup,
    pub errors: [f64; 3],
    pub orders: Option<[f64; 3]>,
}

impl Study {
    pub fn rows(&self) -> impl Iterator<Item = (&Series, &Setup)> {
        self.series
            .iter()
            .flat_map(|series| series.setups.iter().map(move |setup| (series, setup)))
    }

    /// Writes or checks the study's files, then checks its orders.
    pub fn publish(&self, mode: Mode, directory: &Path, solved: &Solved) -> Result<()> {
        let csv = directory.join(self.name).with_extension("csv");
        let measured = self.measurements(solved, &csv)?;
        publish(mode, &csv, &measured, AGREEMENT, |table| {
            render::files(self, table, &csv)
        })?;
        self.series
            .iter()
            .try_for_each(|series| series.check_orders(&measured))
    }

    /// The errors of all rows. Those that were not run come from the committed table.
    fn measurements(&self, solved: &Solved, csv: &Path) -> Result<Table> {
        let mut table = Table::new(KEYS.iter().chain(&NORMS));
        for (series, setup) in self.rows() {
            let errors = match solved.errors(setup)? {
                Some(errors) => errors,
                None => series
                    .listed_errors(setup, &Table::read(csv)?)
                    .context("--quick does not compute this row")?,
            };
            table.rows.push(
                series
                    .keys(setup)
                    .into_iter()
                    .chain(errors.map(digits))
                    .collect(),
            );
        }
        Ok(table)
    }
}

impl Series {
    pub fn keys(&self, setup: &Setup) -> [String; 4] {
        let viscosity = pathline_report::number(setup.viscosity);
        [
            self.label.clone(),
            viscosity,
            setup.n.to_string(),
            setup.steps.to_string(),
        ]
    }

    fn listed_errors(&self, setup: &Setup, table: &Table) -> Result<[f64; 3]> {
        let keys = self.keys(setup);
        let row = table.rows.iter().find(|row| row.starts_with(&keys));
        let row = row.with_context(|| format!("row ({}) is missing", keys.join(", ")))?;
        Ok(NORMS.map(|norm| table.number(row, norm)))
    }

    /// The series' rows of a table, from coarse to fine. The mesh size is taken as 1/N.
    pub fn levels(&self, table: &Table) -> Result<Vec<Level<'_>>> {
        let mut levels: Vec<Level> = Vec::new();
        for setup in &self.setups {
            let errors = self.listed_errors(setup, table)?;
            let orders = levels.last().map(|coarse| {
                let refinement = setup.n as f64 / coarse.setup.n as f64;
                std::array::from_fn(|norm| (coarse.errors[norm] / errors[norm]).log(refinement))
            });
            levels.push(Level {
                setup,
                errors,
                orders,
            });
        }
        Ok(levels)
    }

    fn check_orders(&self, table: &Table) -> Result<()> {
        let Some(least_orders) = self.least_orders else {
            return Ok(());
        };
        let finest = self.levels(table)?.pop().and_then(|level| level.orders);
        let orders = finest.context("an order needs two meshes")?;
        for ((norm, order), least) in NORMS.iter().zip(orders).zip(least_orders) {
            ensure!(
                order >= least,
                "{}: {norm} has order {order:.2} on the finest meshes, below {least:.1}",
                self.label
            );
        }
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::tables::catalogue;

    /// Errors of this order for the rows that `is_run` chooses.
    fn power_law(study: &Study, order: f64, is_run: fn(&Setup) -> bool) -> Solved {
        let setups = study.rows().map(|(_, setup)| setup.clone()).filter(is_run);
        Solved(
            setups
                .map(|setup| (setup.clone(), Ok([(setup.n as f64).powf(-order); 3])))
                .collect(),
        )
    }

    #[test]
    fn orders_are_observed_and_enforced() {
        let directory = tempfile::tempdir().unwrap();
        let paper = &catalogue::studies()[0];
        let write = |order| {
            paper.publish(
                Mode::Write,
                directory.path(),
                &power_law(paper, order, |_| true),
            )
        };
        assert!(
            write(1.75)
                .unwrap_err()
                .to_string()
                .contains("has order 1.75 on the finest meshes, below 1.8")
        );
        write(2.25).unwrap();
        let table = Table::read(&directory.path().join("paper.csv")).unwrap();
        assert_eq!(table.number(&table.rows[4], "pressure_l2_l2_order"), 2.25);
    }

    #[test]
    fn a_quick_run_keeps_the_fine_rows_and_still_finds_faults() {
        let directory = tempfile::tempdir().unwrap();
        let paper = &catalogue::studies()[0];
        let outcome = |mode, order, is_run| {
            paper.publish(mode, directory.path(), &power_law(paper, order, is_run))
        };
        assert!(outcome(Mode::Write, 2.0, Setup::is_quick as fn(&Setup) -> bool).is_err());
        outcome(Mode::Write, 2.0, |_| true).unwrap();
        outcome(Mode::Write, 2.0, Setup::is_quick).unwrap();
        outcome(Mode::Check, 2.0, |_| true).unwrap();
        let fault = format!(
            "{:#}",
            outcome(Mode::Check, 2.001, Setup::is_quick).unwrap_err()
        );
        assert!(
            fault.contains("n = 32") && !fault.contains("n = 45"),
            "{fault}"
        );
    }
}
