//! `cargo xtask scaling`: what threads, norms, forces and more cells do to a step.

use anyhow::{Result, ensure};
use pathline_case::Summary;

use super::Target::{AtLeast, AtMost};
use super::programs::{On, Pathline, mebibytes, seconds_per_step};
use super::{FINE_STEP, Rounds, Verdict, median, rounded};
use crate::publish::write_section;
use crate::table::Table;

/// Close to the paper's force in size and length, but no sum of products a(t) g(x).
const TANGLED: &str = "flow.force=['sin(pi*x*(1 + t))^2*sin(2*pi*y*(1 + t)) - sin(4*pi*x*t)', 'exp(-x*y*t)*cos(pi*y*(1 + t))']";

pub fn run(rounds: Rounds) -> Result<()> {
    let pathline = Pathline::build("")?;
    let square = |threads, more: &[&str]| {
        pathline.run(
            On::Threads(threads),
            "paper",
            &[&FINE_STEP[..], more].concat(),
        )
    };
    let cube = |threads, more: &[&str]| pathline.run(On::Threads(threads), "cube-decay", more);
    let results = rounds.of(&[
        &|| square(1, &[]),
        &|| square(2, &[]),
        &|| square(2, &["output.errors=true"]),
        &|| square(2, &[TANGLED]),
        &|| square(2, &["mesh.refine=2", "time.end=1/128"]),
        &|| cube(1, &[]),
        &|| cube(2, &[]),
        &|| cube(2, &["mesh.box.divisions=[32,32,32]"]),
    ])?;
    let [
        square_one,
        square,
        norms,
        force,
        refined,
        cube_one,
        cube,
        large,
    ] = std::array::from_fn(|i| &results[i][..]);
    for (one, two) in [(square_one, square), (cube_one, cube)] {
        ensure!(
            one[0].monitors == two[0].monitors,
            "one and two threads give different results"
        );
    }

    let step = |runs: &[Summary]| median(runs, seconds_per_step);
    let per_cell = |runs: &[Summary]| step(runs) / runs[0].cells as f64;
    let figures = [
        (
            "Square: speed on two threads over that on one",
            step(square_one) / step(square),
            AtLeast(1.6),
        ),
        (
            "Square: time of a step with error norms over that without",
            step(norms) / step(square),
            AtMost(2.0),
        ),
        (
            "Square: the same for a force that does not separate in x and t",
            step(force) / step(square),
            AtMost(1.5),
        ),
        (
            "Square, 16 times the cells: growth of the time per cell",
            per_cell(refined) / per_cell(square),
            AtMost(2.0),
        ),
        (
            "Square, 16 times the cells: peak memory in MiB",
            median(refined, mebibytes),
            AtMost(1024.0),
        ),
        (
            "Cube: speed on two threads over that on one",
            step(cube_one) / step(cube),
            AtLeast(1.6),
        ),
        (
            "Cube, 8 times the cells: growth of the time per cell",
            per_cell(large) / per_cell(cube),
            AtMost(2.0),
        ),
        (
            "Cube, 8 times the cells: peak memory in MiB",
            median(large, mebibytes),
            AtMost(2048.0),
        ),
        (
            "Cube, 8 times the cells: set-up, in steps",
            median(large, |run| run.seconds.setup) / step(large),
            AtMost(20.0),
        ),
    ];
    let mut verdict = Verdict::default();
    write_section(
        "performance.md",
        "scaling",
        &(verdict.table(&figures) + &rounds.method()),
    )?;
    write_section(
        "performance.md",
        "stages",
        &stages(&[square, refined, cube, large]).to_markdown(),
    )?;
    verdict.conclude()
}

/// Milliseconds a step, with a column for each case.
fn stages(cases: &[&[Summary]]) -> Table {
    let heading = |runs: &&[Summary]| {
        format!(
            "{} {}",
            runs[0].cells,
            if runs[0].dimension == 2 {
                "triangles"
            } else {
                "tetrahedra"
            }
        )
    };
    let mut table = Table::new(
        ["ms a step".to_owned()]
            .into_iter()
            .chain(cases.iter().map(heading)),
    );
    let mut add = |name: &str, seconds: &dyn Fn(&Summary) -> f64| {
        let cells = cases
            .iter()
            .map(|runs| rounded(1e3 * median(runs, |run| seconds(run) / run.steps as f64)));
        table
            .rows
            .push([name.to_owned()].into_iter().chain(cells).collect());
    };
    for stage in [
        "wind",
        "composite",
        "load",
        "momentum",
        "pressure",
        "projection",
    ] {
        add(&format!("`{stage}`"), &|run| {
            run.seconds.stages.get(stage).copied().unwrap_or(f64::NAN)
        });
    }
    add("The whole step", &|run| run.seconds.stepping);
    table
}
