//! `cargo xtask peers`: Pathline beside FreeFEM and NGSolve, at a checked accuracy.

use anyhow::{Result, ensure};
use pathline_case::Summary;
use pathline_report::{Axis, Plot, Series};

use super::programs::{On, Pathline, peer, peer_versions, seconds_per_step};
use super::{FINE_STEP, Rounds, Target, Verdict, duration, median, rounded};
use crate::benchmarks::{FROM_REST, STEADY};
use crate::publish::{write, write_section};
use crate::repository;
use crate::table::Table;

const TWO: On = On::Threads(2);

/// Does the work once, and returns the seconds that count.
type Timed<'a> = &'a dyn Fn() -> Result<f64>;

struct Race {
    pathline: Pathline,
    rounds: Rounds,
}

/// One piece of work, with Pathline's seconds and one peer's.
struct Row {
    work: &'static str,
    peer: &'static str,
    seconds: [f64; 2],
    target: Target,
}

pub fn run(rounds: Rounds) -> Result<()> {
    let versions = peer_versions()?;
    let race = Race {
        pathline: Pathline::build("")?,
        rounds,
    };
    let rows = [
        race.step()?,
        race.to_a_thousandth()?,
        race.cylinder()?,
        race.cube()?,
        race.steady()?,
    ];
    let (mut table, mut verdict) = (
        Table::new(["Work", "Pathline", "Peer", "Times as fast", "Target"]),
        Verdict::default(),
    );
    for Row {
        work,
        peer,
        seconds: [ours, theirs],
        target,
    } in rows.into_iter().flatten()
    {
        let cells = [
            work.to_owned(),
            duration(ours),
            format!("{peer}, {}", duration(theirs)),
        ];
        table.rows.push(
            cells
                .into_iter()
                .chain(verdict.cells(work, theirs / ours, target))
                .collect(),
        );
    }
    let text = format!(
        "{}{}The peers are {versions}.\n",
        table.to_markdown(),
        rounds.method()
    );
    write_section("performance.md", "peers", &text)?;
    race.time_to_accuracy()?;
    verdict.conclude()
}

/// The seconds of a run but for its checkpoint, since the peers write nothing.
fn solving(summary: &Summary) -> f64 {
    summary.seconds.setup + summary.seconds.stepping
}

fn velocity_errors(summary: &Summary) -> [f64; 2] {
    summary.errors.map_or([f64::NAN; 2], |errors| {
        [errors.velocity_linf_l2, errors.velocity_l2_h1]
    })
}

fn check_error(who: &str, error: f64) -> Result<()> {
    ensure!(
        error <= 1e-3,
        "{who} has a velocity error of {error:e}, above 1e-3"
    );
    Ok(())
}

fn check_figures(who: &str, found: &[f64], expected: &[f64]) -> Result<()> {
    let is_near = |(found, expected): (&f64, &f64)| (found / expected - 1.0).abs() <= 0.015;
    ensure!(
        found.iter().zip(expected).all(is_near),
        "{who} has {found:?}, not within 1.5% of {expected:?}"
    );
    Ok(())
}

fn monitor(summary: &Summary, name: &str) -> [f64; 2] {
    summary
        .monitors
        .get(name)
        .map_or([f64::NAN; 2], |monitor| [monitor.last, monitor.max])
}

impl Race {
    fn rows(
        &self,
        work: &'static str,
        ours: Timed,
        peers: &[(&'static str, Target, Timed)],
    ) -> Result<Vec<Row>> {
        let runs: Vec<Timed> = std::iter::once(ours)
            .chain(peers.iter().map(|peer| peer.2))
            .collect();
        let seconds: Vec<f64> = self
            .rounds
            .of(&runs)?
            .iter()
            .map(|times| median(times, |&time| time))
            .collect();
        let row = |(&(peer, target, _), &theirs)| Row {
            work,
            peer,
            seconds: [seconds[0], theirs],
            target,
        };
        Ok(peers.iter().zip(&seconds[1..]).map(row).collect())
    }

    fn step(&self) -> Result<Vec<Row>> {
        let freefem = "paper.edp -mesh data/meshes/square-64.msh -dt 0.000244140625 -steps 16";
        let ngsolve = "ngsolve_paper.py data/meshes/square-64.msh";
        let short = self.pathline.run(
            TWO,
            "paper",
            &[FINE_STEP[0], FINE_STEP[1], "time.end=1/256"],
        )?;
        check_error("Pathline", velocity_errors(&short)[0])?;
        check_error(
            "FreeFEM",
            peer(&format!("{freefem} -errors 1"))?.get("errors", 0),
        )?;
        check_error(
            "NGSolve",
            peer(&format!("{ngsolve} 16 0.00390625 1e-4 0 1"))?.get("errors", 0),
        )?;
        self.rows(
            "A step of `paper.toml` on `square-64.msh`",
            &|| {
                Ok(seconds_per_step(
                    &self.pathline.run(TWO, "paper", &FINE_STEP)?,
                ))
            },
            &[
                ("FreeFEM", Target::AtLeast(30.0), &|| {
                    Ok(peer(freefem)?.get("seconds_per_step", 0))
                }),
                ("NGSolve", Target::AtLeast(1.5), &|| {
                    Ok(peer(&format!("{ngsolve} 256 0.0625"))?.get("seconds_per_step", 0))
                }),
            ],
        )
    }

    /// The paper's problem at second order in time. Returns the velocity's errors, or the seconds twice.
    fn ours(&self, n: usize, steps: usize, errors: bool) -> Result<[f64; 2]> {
        let settings = [
            format!("mesh.file=data/meshes/square-{n}.msh"),
            format!("time.step=1/{steps}"),
            format!("output.errors={errors}"),
            "scheme.time_order=2".into(),
        ];
        let summary = self
            .pathline
            .run(TWO, "paper", &settings.each_ref().map(String::as_str))?;
        Ok(if errors {
            velocity_errors(&summary)
        } else {
            [solving(&summary); 2]
        })
    }

    /// Each side takes the fewest steps, in multiples of 16, that reach the accuracy.
    fn to_a_thousandth(&self) -> Result<Vec<Row>> {
        check_error("Pathline", self.ours(32, 208, true)?[0])?;
        check_error("NGSolve", ngsolve(32, 528, true)?[0])?;
        self.rows(
            "The paper's problem on `square-32.msh` to an error of 1e-3",
            &|| Ok(self.ours(32, 208, false)?[0]),
            &[("NGSolve", Target::AtLeast(4.0), &|| {
                Ok(ngsolve(32, 528, false)?[0])
            })],
        )
    }

    /// A whole run past the cylinder. `figure` is 0 for the last forces and 1 for their peaks.
    fn past_cylinder(
        &self,
        case: &str,
        figure: usize,
        factor: f64,
        expected: &[f64],
    ) -> Result<f64> {
        let summary =
            self.pathline
                .run(TWO, case, &["mesh.file=data/meshes/cylinder-coarse.msh"])?;
        let [drag, lift] = ["x", "y"]
            .map(|axis| factor * monitor(&summary, &format!("cylinder.force_{axis}"))[figure]);
        let drop = monitor(&summary, "front.pressure")[0] - monitor(&summary, "back.pressure")[0];
        check_figures("Pathline", &[drag, lift, drop], expected)?;
        Ok(solving(&summary))
    }

    fn cylinder(&self) -> Result<Vec<Row>> {
        let theirs = || {
            peer_past_cylinder(
                "ngsolve_cylinder.py data/meshes/cylinder-coarse.msh 12800",
                "max_drag_lift",
                &FROM_REST,
            )
        };
        self.rows(
            "`cylinder.toml`, DFG 2D-3 within 1.5%",
            &|| self.past_cylinder("cylinder", 1, 20.0, &FROM_REST),
            &[("NGSolve", Target::AtLeast(4.0), &theirs)],
        )
    }

    fn steady(&self) -> Result<Vec<Row>> {
        let theirs = || {
            peer_past_cylinder(
                "ngsolve_steady.py data/meshes/cylinder-coarse.msh",
                "drag_lift",
                &STEADY,
            )
        };
        self.rows(
            "The steady state of DFG 2D-1 within 1.5%",
            &|| self.past_cylinder("dfg-2d1", 0, 500.0, &STEADY),
            &[("NGSolve by Newton's method", Target::None, &theirs)],
        )
    }

    fn cube(&self) -> Result<Vec<Row>> {
        let energy = monitor(
            &self.pathline.run(TWO, "cube-decay", &["time.end=0.04"])?,
            "kinetic_energy",
        )[0];
        let theirs = || {
            let printed = peer("cube.edp")?;
            check_figures(
                "FreeFEM's kinetic energy",
                &[printed.get("kinetic_energy", 0)],
                &[energy],
            )?;
            Ok(printed.get("seconds_per_step", 0))
        };
        self.rows(
            "A step of `cube-decay.toml`",
            &|| {
                Ok(seconds_per_step(&self.pathline.run(
                    TWO,
                    "cube-decay",
                    &[],
                )?))
            },
            &[("FreeFEM", Target::AtLeast(5.0), &theirs)],
        )
    }

    fn time_to_accuracy(&self) -> Result<()> {
        type Solve<'a> = &'a dyn Fn(usize, usize, bool) -> Result<[f64; 2]>;
        let solvers: [(&str, Solve, &[[usize; 2]]); 3] = [
            (
                "Pathline",
                &|n, steps, errors| self.ours(n, steps, errors),
                &[[16, 112], [23, 160], [32, 208], [45, 320], [64, 448]],
            ),
            (
                "NGSolve",
                &ngsolve,
                &[[16, 272], [23, 392], [32, 528], [45, 864]],
            ),
            ("FreeFEM", &freefem, &[[16, 256], [23, 529]]),
        ];
        let mut plot = Plot::new(
            "The paper's problem at ν = 1e-4",
            Axis::log("seconds"),
            Axis::log("velocity error in ℓ∞(L²)"),
        );
        let mut table = Table::new([
            "Solver",
            "N",
            "Steps",
            "Seconds",
            "u in ℓ∞(L²)",
            "u in ℓ²(H¹)",
        ]);
        for (name, solve, levels) in solvers {
            let mut points: Vec<[f64; 2]> = Vec::new();
            for &[n, steps] in levels {
                let ([l2, h1], [seconds, _]) = (solve(n, steps, true)?, solve(n, steps, false)?);
                ensure!(
                    (l2 + h1 + seconds).is_finite(),
                    "{name} gave no result for N = {n}"
                );
                ensure!(
                    points.last().is_none_or(|&[_, coarser]| l2 < coarser),
                    "{name} is unstable for N = {n}; give it more than {steps} steps"
                );
                points.push([seconds, l2]);
                table.rows.push(vec![
                    name.into(),
                    n.to_string(),
                    steps.to_string(),
                    rounded(seconds),
                    format!("{l2:.2e}"),
                    format!("{h1:.2e}"),
                ]);
            }
            plot = plot.series(Series::new(name, points).markers());
        }
        write(
            &repository("docs/figures/time-to-accuracy.svg"),
            &plot.to_svg(),
        )?;
        write_section("performance.md", "accuracy", &table.to_markdown())
    }
}

fn peer_past_cylinder(script: &str, forces: &str, expected: &[f64]) -> Result<f64> {
    let printed = peer(script)?;
    let found = [
        printed.get(forces, 0),
        printed.get(forces, 1),
        printed.get("pressure_difference", 0),
    ];
    check_figures("NGSolve", &found, expected)?;
    Ok(printed.get("seconds", 0))
}

/// As [`Race::ours`], with grad-div stabilization.
fn ngsolve(n: usize, steps: usize, errors: bool) -> Result<[f64; 2]> {
    let printed = peer(&format!(
        "ngsolve_paper.py data/meshes/square-{n}.msh {steps} 1 1e-4 0.05 {}",
        u8::from(errors)
    ))?;
    Ok([0, 1].map(|norm| {
        if errors {
            printed.get("errors", norm)
        } else {
            printed.get("seconds", 0)
        }
    }))
}

/// As [`Race::ours`], with the paper's scheme. The set-up is not counted.
fn freefem(n: usize, steps: usize, errors: bool) -> Result<[f64; 2]> {
    let (step, flag) = (1.0 / steps as f64, u8::from(errors));
    let printed = peer(&format!(
        "paper.edp -mesh data/meshes/square-{n}.msh -dt {step} -steps {steps} -errors {flag}"
    ))?;
    Ok([0, 1].map(|norm| {
        if errors {
            printed.get("errors", norm)
        } else {
            printed.get("seconds_per_step", 0) / step
        }
    }))
}
