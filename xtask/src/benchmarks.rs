//! `cargo xtask benchmarks`: the standard flows, beside their published values.

use std::fmt::{self, Display};
use std::ops::RangeInclusive;

use anyhow::{Context, Result, ensure};
use pathline_case::Outcome;
use pathline_report::number;

use crate::publish::write_section;
use crate::repository;
use crate::runs::{self, Job, Workers};
use crate::table::Table;

#[derive(clap::Args)]
pub struct Args {
    /// Run only a coarse subset, and write nothing
    #[arg(long)]
    quick: bool,
    #[command(flatten)]
    workers: Workers,
}

/// Drag, lift and Δp of DFG 2D-1 (Nabh 1998) and 2D-3 (John 2004).
pub const STEADY: [f64; 3] = [5.579535, 0.010619, 0.117520];
pub const FROM_REST: [f64; 3] = [2.950922, 0.47795, -0.1116];

struct Benchmark {
    name: &'static str,
    case: &'static str,
    /// In place of the case's own.
    mesh: Option<&'static str>,
    /// Roughly, in seconds on one core. `--quick` takes those below 20.
    cost: f64,
    quantities: Vec<Quantity>,
    /// The quantities' values, in their order.
    measure: fn(&Outcome) -> Option<Vec<f64>>,
}

struct Quantity {
    name: &'static str,
    published: f64,
    /// What passes, and how the table says so. Without it, any finite value does.
    accepted: Option<(RangeInclusive<f64>, String)>,
}

fn reported(name: &'static str, published: f64) -> Quantity {
    Quantity {
        name,
        published,
        accepted: None,
    }
}

fn within(name: &'static str, published: f64, percent: f64) -> Quantity {
    let margin = published.abs() * percent / 100.0;
    let accepted = Some((
        published - margin..=published + margin,
        format!("within {percent}%"),
    ));
    Quantity {
        name,
        published,
        accepted,
    }
}

fn between(name: &'static str, published: f64, least: f64, most: f64) -> Quantity {
    let accepted = Some((least..=most, format!("{least} to {most}")));
    Quantity {
        name,
        published,
        accepted,
    }
}

fn catalogue(quick: bool) -> Vec<Benchmark> {
    let mut all = vec![
        Benchmark {
            name: "DFG 2D-1",
            case: "dfg-2d1",
            mesh: quick.then_some("cylinder-coarse.msh"),
            cost: 19.0,
            quantities: vec![
                between("drag", STEADY[0], 5.57, 5.59),
                between("lift", STEADY[1], 0.0104, 0.0110),
                between("Δp", STEADY[2], 0.1172, 0.1176),
            ],
            measure: |run| {
                Some(vec![
                    500.0 * last(run, DRAG)?,
                    500.0 * last(run, LIFT)?,
                    pressure_drop(run)?,
                ])
            },
        },
        Benchmark {
            name: "DFG 2D-2",
            case: "dfg-2d2",
            mesh: None,
            cost: 25.0,
            quantities: vec![
                within("peak drag", 3.2274, 1.0),
                reported("peak lift", 0.9866),
                within("Strouhal number", 0.30184, 1.0),
            ],
            measure: shedding,
        },
        Benchmark {
            name: "DFG 2D-3",
            case: "cylinder",
            mesh: None,
            cost: 19.0,
            quantities: vec![
                within("peak drag", FROM_REST[0], 0.2),
                within("peak lift", FROM_REST[1], 1.5),
                within("final Δp", FROM_REST[2], 1.5),
            ],
            measure: |run| {
                let peak = |name| Some(20.0 * run.summary.monitors.get(name)?.max);
                Some(vec![peak(DRAG)?, peak(LIFT)?, pressure_drop(run)?])
            },
        },
        Benchmark {
            name: "DFG 3D-1Z",
            case: "dfg-3d1z",
            mesh: None,
            cost: 50.0,
            quantities: vec![within("drag", 6.18533, 2.0), reported("lift", 0.009401)],
            measure: |run| {
                Some(vec![
                    last(run, DRAG)? * 1000.0 / 0.41,
                    last(run, LIFT)? * 1000.0 / 0.41,
                ])
            },
        },
        Benchmark {
            name: "Cavity, Re 1000",
            case: "cavity",
            mesh: None,
            cost: 5.0,
            quantities: vec![
                within("least u on x = 0.5", -0.3885698, 0.3),
                within("greatest v on y = 0.5", 0.3769447, 0.3),
                within("least v on y = 0.5", -0.5270771, 0.3),
            ],
            measure: |run| {
                let u = run.lines.first()?.samples.column("velocity_x")?;
                let v = run.lines.get(1)?.samples.column("velocity_y")?;
                Some(vec![
                    -greatest(u.iter().map(|u| -u))?,
                    greatest(v.iter().copied())?,
                    -greatest(v.iter().map(|v| -v))?,
                ])
            },
        },
    ];
    all.retain(|benchmark| !quick || benchmark.cost < 20.0);
    all
}

const DRAG: &str = "cylinder.force_x";
const LIFT: &str = "cylinder.force_y";

fn last(run: &Outcome, monitor: &str) -> Option<f64> {
    Some(run.summary.monitors.get(monitor)?.last)
}

fn pressure_drop(run: &Outcome) -> Option<f64> {
    Some(last(run, "front.pressure")? - last(run, "back.pressure")?)
}

/// `None` if there is no value, or one is not finite.
fn greatest(mut values: impl Iterator<Item = f64>) -> Option<f64> {
    let greater = |most: f64, value: f64| value.is_finite().then(|| most.max(value));
    values
        .try_fold(f64::NEG_INFINITY, greater)
        .filter(|most| most.is_finite())
}

/// The peaks and the Strouhal number of the last whole period.
fn shedding(run: &Outcome) -> Option<Vec<f64>> {
    let [t, drag, lift] = ["t", DRAG, LIFT].map(|name| run.history.column(name));
    let (t, drag, lift) = (t?, drag?, lift?);
    let [(first, start), (last, end)] = last_period(&t, &lift)?;
    let peak = |values: &[f64]| Some(20.0 * greatest(values[first..last].iter().copied())?);
    Some(vec![peak(&drag)?, peak(&lift)?, 0.1 / (end - start)])
}

/// The last two times at which `y` rises through zero, each with the index that follows it.
fn last_period(t: &[f64], y: &[f64]) -> Option<[(usize, f64); 2]> {
    let rises = (1..y.len())
        .rev()
        .filter(|&i| y[i - 1] < 0.0 && y[i] >= 0.0);
    let mut times = rises.map(|i| (i, t[i] - (t[i] - t[i - 1]) * y[i] / (y[i] - y[i - 1])));
    let end = times.next()?;
    Some([times.next()?, end])
}

impl Display for Benchmark {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(self.name)
    }
}

impl Job for Benchmark {
    type Output = Outcome;

    fn cost(&self) -> f64 {
        self.cost
    }

    fn run(&self) -> Result<Outcome> {
        let mesh = self
            .mesh
            .map(|name| runs::mesh_setting(&repository("data/meshes").join(name)));
        let case = repository(&format!("data/cases/{}.toml", self.case));
        runs::solve(&runs::load(&case, mesh.as_slice())?)
    }
}

pub fn run(args: &Args) -> Result<()> {
    let benchmarks = catalogue(args.quick);
    let mut table = Table::new([
        "Benchmark",
        "Case, cells, steps",
        "Quantity",
        "Pathline",
        "Published",
        "Difference",
        "Required",
    ]);
    let mut missed = Vec::new();
    for (benchmark, run) in benchmarks.iter().zip(args.workers.run_all(&benchmarks)) {
        let run = run.context(benchmark.name)?;
        let values = (benchmark.measure)(&run)
            .with_context(|| format!("{benchmark}: a quantity cannot be read from the run"))?;
        let (cells, steps) = (run.summary.cells, run.summary.steps);
        let mut heading = [
            benchmark.name.to_owned(),
            format!("`{}.toml`, {cells}, {steps}", benchmark.case),
        ];
        for (
            Quantity {
                name,
                published,
                accepted,
            },
            value,
        ) in benchmark.quantities.iter().zip(values)
        {
            let (range, required) = accepted
                .clone()
                .unwrap_or((f64::MIN..=f64::MAX, String::new()));
            if !range.contains(&value) {
                missed.push(format!("{benchmark}, {name}"));
            }
            let difference = format!(
                "{:+.2}%",
                (1e4 * (value / published - 1.0)).round() / 100.0 + 0.0
            );
            let cells = [
                (*name).to_owned(),
                number(value),
                published.to_string(),
                difference,
                required,
            ];
            table.rows.push(
                std::mem::take(&mut heading)
                    .into_iter()
                    .chain(cells)
                    .collect(),
            );
        }
    }
    if args.quick {
        print!("{}", table.to_markdown());
    } else {
        write_section("benchmarks.md", "benchmarks", &table.to_markdown())?;
    }
    ensure!(
        missed.is_empty(),
        "outside what is required: {}",
        missed.join("; ")
    );
    Ok(())
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn the_period_of_a_sine_is_found_between_samples() {
        let t: Vec<f64> = (0..400).map(|i| f64::from(i) / 400.0).collect();
        let y: Vec<f64> = t.iter().map(|t| (19.0 * t).sin() - 0.1).collect();
        let [(_, start), (_, end)] = last_period(&t, &y).unwrap();
        assert!((end - start - std::f64::consts::TAU / 19.0).abs() < 1e-5);
        assert_eq!(last_period(&t[..100], &y[..100]), None);
        assert_eq!(greatest([1.0, f64::NAN].into_iter()), None);
    }
}
