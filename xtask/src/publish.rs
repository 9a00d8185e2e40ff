//! Generated files are written, or found stale, by one code path.

use std::fs;
use std::path::{Path, PathBuf};

use anyhow::{Context, Result, bail, ensure};

use crate::table::Table;

#[derive(Clone, Copy, Debug, PartialEq)]
pub enum Mode {
    Write,
    Check,
}

/// How two tables of measurements are compared.
#[derive(Clone, Copy)]
pub struct Agreement {
    /// So many columns at the left name a row. The others are numbers.
    pub keys: usize,
    /// The greatest relative difference of those numbers.
    pub tolerance: f64,
}

/// Files with their text.
pub type Files = Vec<(PathBuf, String)>;

/// Writes the files that `render` makes of the measurements, or checks them. One of them is `csv`,
/// which holds the measurements, and may hold more columns.
///
/// A check compares the measurements with `csv`, within the tolerance. It then renders the values
/// from `csv` and asks for the same text, so that a last digit that rounds the other way is no fault.
pub fn publish(
    mode: Mode,
    csv: &Path,
    measured: &Table,
    agreement: Agreement,
    render: impl Fn(&Table) -> Result<Files>,
) -> Result<()> {
    match mode {
        Mode::Write => {
            // A table agrees with itself unless a value is not a finite number.
            agreement.check(measured, measured)?;
            render(measured)?
                .iter()
                .try_for_each(|(path, text)| write(path, text))
        }
        Mode::Check => {
            let committed = Table::read(csv)?;
            agreement
                .check(measured, &committed)
                .with_context(|| format!("{} is stale", csv.display()))?;
            render(&committed)?
                .iter()
                .try_for_each(|(path, text)| check_text(path, text))
        }
    }
}

/// Replaces a file at one stroke, so that a process that is killed leaves no half of one.
pub fn write(path: &Path, text: &str) -> Result<()> {
    if let Some(directory) = path.parent() {
        // A failure shows in the writing.
        let _ = fs::create_dir_all(directory);
    }
    let mut partial = path.as_os_str().to_owned();
    partial.push(".part");
    let written = fs::write(&partial, text).and_then(|()| fs::rename(&partial, path));
    written.with_context(|| format!("cannot write {}", path.display()))
}

/// Replaces what stands between the lines `<!-- NAME -->` and `<!-- end -->` of a page under `docs`.
pub fn write_section(page: &str, name: &str, text: &str) -> Result<()> {
    print!("{text}");
    let path = crate::repository("docs").join(page);
    let old =
        fs::read_to_string(&path).with_context(|| format!("cannot read {}", path.display()))?;
    let opening = format!("<!-- {name} -->");
    let parts = old
        .split_once(&opening)
        .and_then(|(before, rest)| Some((before, rest.split_once("<!-- end -->")?.1)));
    let (before, after) = parts.with_context(|| {
        format!(
            "{} lacks the lines `{opening}` and `<!-- end -->`",
            path.display()
        )
    })?;
    write(
        &path,
        &format!("{before}{opening}\n{text}<!-- end -->{after}"),
    )
}

fn check_text(path: &Path, expected: &str) -> Result<()> {
    let found =
        fs::read_to_string(path).with_context(|| format!("cannot read {}", path.display()))?;
    let same = found
        .lines()
        .zip(expected.lines())
        .take_while(|(a, b)| a == b)
        .count();
    match (found.lines().nth(same), expected.lines().nth(same)) {
        (None, None) => Ok(()),
        (_, line) => bail!(
            "{} is stale: line {} should be `{}`",
            path.display(),
            same + 1,
            line.unwrap_or("")
        ),
    }
}

impl Agreement {
    /// Fails, naming each row at fault, unless `expected` has the same rows as `measured` with the
    /// same numbers. Returns the greatest relative difference.
    pub fn check(self, measured: &Table, expected: &Table) -> Result<f64> {
        let (keys, columns) = measured.header.split_at(self.keys);
        let name = |table: &Table, row: &[String]| {
            let parts = keys
                .iter()
                .map(|key| format!("{key} = {}", table.cell(row, key).unwrap_or("?")));
            parts.collect::<Vec<_>>().join(", ")
        };
        let mut unmatched: Vec<_> = expected
            .rows
            .iter()
            .map(|row| (name(expected, row), row))
            .collect();
        let (mut faults, mut greatest) = (Vec::new(), 0.0_f64);
        for row in &measured.rows {
            let name = name(measured, row);
            let Some(index) = unmatched.iter().position(|(other, _)| *other == name) else {
                faults.push(format!("row ({name}) is missing"));
                continue;
            };
            let (_, other) = unmatched.remove(index);
            for column in columns {
                let (new, old) = (measured.number(row, column), expected.number(other, column));
                let difference = if new - old == 0.0 {
                    0.0
                } else {
                    (new / old - 1.0).abs()
                };
                greatest = greatest.max(difference);
                if difference.is_nan() || difference > self.tolerance {
                    let tolerance = self.tolerance;
                    faults.push(format!(
                        "row ({name}): {column} is computed as {new:e} but listed as {old:e} \
                         (relative difference {difference:.1e}, tolerance {tolerance:e})"
                    ));
                }
            }
        }
        faults.extend(
            unmatched
                .iter()
                .map(|(name, _)| format!("row ({name}) should not be there")),
        );
        ensure!(faults.is_empty(), "{}", faults.join("\n  "));
        Ok(greatest)
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    const AGREEMENT: Agreement = Agreement {
        keys: 1,
        tolerance: 1e-4,
    };

    fn table(rows: &str) -> Table {
        Table::from_csv(&format!("n,error\n{}", rows.replace(' ', "\n"))).unwrap()
    }

    #[test]
    fn a_check_names_the_row_at_fault() {
        let fault = |new, old| {
            AGREEMENT
                .check(&table(new), &table(old))
                .unwrap_err()
                .to_string()
        };
        assert!(
            fault("8,1 16,2", "8,1 16,2.001").starts_with("row (n = 16): error is computed as 2e0")
        );
        assert_eq!(fault("8,1 16,2", "8,1"), "row (n = 16) is missing");
        assert_eq!(fault("8,1", "8,1 16,2"), "row (n = 16) should not be there");
        assert_eq!(fault("8,1", "8,1 8,1"), "row (n = 8) should not be there");
        for bad in ["8,NaN", "8,inf", "8,", "8,one"] {
            for (new, old) in [(bad, "8,1"), ("8,1", bad), (bad, bad)] {
                assert!(fault(new, old).starts_with("row (n = 8): error"));
            }
        }
    }

    #[test]
    fn what_is_written_passes_until_a_value_or_a_derived_file_changes() {
        let directory = tempfile::tempdir().unwrap();
        let [csv, page] = ["t.csv", "t.md"].map(|name| directory.path().join(name));
        let render = |table: &Table| {
            Ok(vec![
                (csv.clone(), table.to_csv()?),
                (page.clone(), table.to_markdown()),
            ])
        };
        let outcome = |mode, rows| publish(mode, &csv, &table(rows), AGREEMENT, render);
        assert!(outcome(Mode::Check, "8,1").is_err());
        assert!(outcome(Mode::Write, "8,NaN").is_err());
        outcome(Mode::Write, "8,1 16,0").unwrap();
        outcome(Mode::Check, "8,1.00005 16,0").unwrap();
        assert!(outcome(Mode::Check, "8,1.0002 16,0").is_err());
        fs::write(&page, table("8,1").to_markdown()).unwrap();
        let stale = outcome(Mode::Check, "8,1 16,0").unwrap_err().to_string();
        assert!(
            stale.ends_with("t.md is stale: line 4 should be `| 16 | 0 |`"),
            "{stale}"
        );
    }
}
