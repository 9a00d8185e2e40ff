//! Timings. What is compared runs in turn, several times, so that a busy machine slows both alike.

pub mod peers;
mod programs;
pub mod ranks;
pub mod scaling;

use std::num::NonZeroUsize;

use anyhow::{Result, ensure};

use crate::table::Table;

/// The paper's problem on its finest mesh, for 256 steps without error norms.
const FINE_STEP: [&str; 4] = [
    "mesh.file=data/meshes/square-64.msh",
    "time.step=1/4096",
    "time.end=1/16",
    "output.errors=false",
];

#[derive(clap::Args, Clone, Copy)]
pub struct Rounds {
    /// How often each run is timed; the median counts
    #[arg(long, value_name = "N", default_value = "5")]
    rounds: NonZeroUsize,
}

impl Rounds {
    /// Runs each of `runs` in turn, again and again, and returns the results of each.
    fn of<T>(self, runs: &[&dyn Fn() -> Result<T>]) -> Result<Vec<Vec<T>>> {
        let mut results: Vec<Vec<T>> = runs.iter().map(|_| Vec::new()).collect();
        for _ in 0..self.rounds.get() {
            for (run, results) in runs.iter().zip(&mut results) {
                results.push(run()?);
            }
        }
        Ok(results)
    }

    fn method(self) -> String {
        let cpu = std::fs::read_to_string("/proc/cpuinfo").unwrap_or_default();
        let field = |name| {
            cpu.lines()
                .find_map(|line| Some(line.strip_prefix(name)?.split_once(':')?.1.trim()))
        };
        let model = field("model name").unwrap_or(std::env::consts::ARCH);
        let family =
            field("cpu family").map_or(String::new(), |family| format!(" (family {family})"));
        let cores = std::thread::available_parallelism().map_or(1, usize::from);
        format!(
            "\nMedians of {} rounds on {cores} cores of {model}{family}.\n",
            self.rounds
        )
    }
}

fn median<T>(results: &[T], of: impl Fn(&T) -> f64) -> f64 {
    let mut values: Vec<f64> = results.iter().map(of).collect();
    values.sort_by(f64::total_cmp);
    (values[(values.len() - 1) / 2] + values[values.len() / 2]) / 2.0
}

/// Three significant digits.
fn rounded(value: f64) -> String {
    format!(
        "{value:.*}",
        (2.0 - value.abs().log10().floor()).clamp(0.0, 6.0) as usize
    )
}

fn duration(seconds: f64) -> String {
    if seconds < 1.0 {
        format!("{} ms", rounded(1e3 * seconds))
    } else {
        format!("{} s", rounded(seconds))
    }
}

/// What a figure should be.
#[derive(Clone, Copy)]
enum Target {
    AtLeast(f64),
    AtMost(f64),
    None,
}

/// Collects the targets that were missed.
#[derive(Default)]
struct Verdict(Vec<String>);

impl Verdict {
    /// The table's cells for a figure and its target.
    fn cells(&mut self, what: &str, value: f64, target: Target) -> [String; 2] {
        let (is_met, text) = match target {
            Target::AtLeast(least) => (value >= least, format!("≥ {least}")),
            Target::AtMost(most) => (value <= most, format!("≤ {most}")),
            Target::None => (value.is_finite(), String::new()),
        };
        if !is_met {
            self.0.push(what.to_owned());
        }
        [
            rounded(value),
            if is_met { text } else { text + ", missed" },
        ]
    }

    /// A table of figures and their targets.
    fn table(&mut self, figures: &[(&str, f64, Target)]) -> String {
        let mut table = Table::new(["Figure", "Measured", "Target"]);
        for &(what, value, target) in figures {
            let [value, target] = self.cells(what, value, target);
            table.rows.push(vec![what.to_owned(), value, target]);
        }
        table.to_markdown()
    }

    fn conclude(self) -> Result<()> {
        ensure!(
            self.0.is_empty(),
            "targets are missed: {}",
            self.0.join("; ")
        );
        Ok(())
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_figure_that_is_not_a_number_misses_any_target() {
        let mut verdict = Verdict::default();
        assert_eq!(
            verdict.cells(
                "a",
                median(&[9.0, 1.0, 2.0, 3.0], |&x| x),
                Target::AtLeast(2.0)
            ),
            ["2.50", "≥ 2"]
        );
        for target in [Target::AtLeast(1.0), Target::AtMost(1.0), Target::None] {
            verdict.cells("b", f64::NAN, target);
        }
        assert_eq!(verdict.0, ["b"; 3]);
    }
}
