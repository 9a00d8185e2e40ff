//! `cargo xtask ranks`: time, memory and iterations under `mpirun`.

use anyhow::Result;
use pathline_case::Summary;

use super::programs::{On, Pathline, mebibytes, seconds_per_step};
use super::{Rounds, Target, Verdict, duration, median, rounded};
use crate::publish::write_section;
use crate::table::Table;

pub fn run(rounds: Rounds) -> Result<()> {
    let pathline = Pathline::build("pathline/mpi")?;
    let cube = |on, n: usize| {
        pathline.run(
            on,
            "cube-decay",
            &[&format!("mesh.box.divisions={:?}", [n; 3])],
        )
    };
    let names = [
        "32 divisions, one thread without `mpirun`",
        "32 divisions, 1 rank",
        "32 divisions, 2 ranks",
        "32 divisions, 4 ranks",
        "16 divisions, 2 ranks",
    ];
    let results = rounds.of(&[
        &|| cube(On::Threads(1), 32),
        &|| cube(On::Ranks(1), 32),
        &|| cube(On::Ranks(2), 32),
        &|| cube(On::Ranks(4), 32),
        &|| cube(On::Ranks(2), 16),
    ])?;
    let step = |run: usize| median(&results[run], seconds_per_step);
    let memory = |run: usize| median(&results[run], mebibytes);
    let iterations = |run: usize, stage: &str| {
        let Summary {
            iterations, steps, ..
        } = &results[run][0];
        iterations
            .get(stage)
            .map_or(f64::NAN, |&count| count as f64 / *steps as f64)
    };
    let mut runs = Table::new([
        "`cube-decay.toml`",
        "A step",
        "Set-up",
        "Peak MiB of a rank",
        "Iterations a step: momentum, pressure, projection",
    ]);
    for (run, name) in names.into_iter().enumerate() {
        let setup = median(&results[run], |summary| summary.seconds.setup);
        let counts =
            ["momentum", "pressure", "projection"].map(|stage| rounded(iterations(run, stage)));
        runs.rows.push(vec![
            name.into(),
            duration(step(run)),
            duration(setup),
            rounded(memory(run)),
            counts.join(", "),
        ]);
    }
    let mut verdict = Verdict::default();
    let figures = verdict.table(&[
        (
            "Speed of two ranks over that of one",
            step(1) / step(2),
            Target::AtLeast(1.5),
        ),
        (
            "Speed of two ranks over that of one thread without `mpirun`",
            step(0) / step(2),
            Target::None,
        ),
        (
            "Peak memory of one of four ranks over that of a single rank",
            memory(3) / memory(1),
            Target::AtMost(0.45),
        ),
        (
            "Growth of the pressure iterations from 16 to 32 divisions",
            iterations(2, "pressure") / iterations(4, "pressure"),
            Target::AtMost(1.5),
        ),
    ]);
    write_section(
        "mpi.md",
        "ranks",
        &format!("{}\n{}{}", runs.to_markdown(), figures, rounds.method()),
    )?;
    verdict.conclude()
}
