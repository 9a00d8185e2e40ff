//! The `pathline` command: arguments, progress, messages and exit status.
//!
//! Results go to standard output, and all else to standard error. This crate knows no numerics:
//! whatever it does, a program can do through `pathline-case`.

mod arguments;
mod failure;
mod init;
mod launcher;
mod signals;
mod terminal;
mod text;

use std::process::ExitCode;

use clap::{CommandFactory, Parser};
use pathline_case::{Case, Existing, MeshInfo, Options, Study};

use arguments::{Arguments, CaseArguments, Command, WorkArguments};
use failure::Failure;
use init::Example;
use launcher::Ranks;
use terminal::Watcher;

/// The case file of a directory.
const CASE_FILE: &str = "case.toml";

fn main() -> ExitCode {
    let command = Arguments::try_parse().map(|arguments| arguments.command);
    let solves = matches!(command, Ok(Command::Run { .. } | Command::Converge { .. }));
    // Under a launcher, whatever is not a solve is the first rank's alone to do and to tell.
    if !solves && !launcher::is_first() {
        return ExitCode::SUCCESS;
    }
    let command = command.unwrap_or_else(|usage| usage.exit());
    match if solves {
        Ranks::join()
    } else {
        Ok(Ranks::alone())
    } {
        Ok(ranks) => conclude(execute(command, &ranks)),
        // A launcher would kill the first rank, before it has said why, if another failed sooner.
        Err(_) if !launcher::is_first() => ExitCode::SUCCESS,
        Err(failure) => conclude(Err(failure)),
    }
}

fn conclude(result: Result<String, Failure>) -> ExitCode {
    match result.and_then(|text| terminal::print(&text)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            failure.report();
            ExitCode::from(failure.status)
        }
    }
}

/// Carries out the command, and returns what it prints.
fn execute(command: Command, ranks: &Ranks) -> Result<String, Failure> {
    match command {
        Command::Run {
            case,
            work,
            resume,
            force,
        } => {
            let existing = match (resume, force) {
                (true, _) => Existing::Resume,
                (_, true) => Existing::Replace,
                _ => Existing::ReplaceFinished,
            };
            run(&case, &work, existing, ranks)
        }
        Command::Check { case } => {
            let found = load(&case)?.check()?;
            Ok(if case.json {
                text::json(&found)
            } else {
                text::inspection(&found)
            })
        }
        Command::Converge {
            case,
            work,
            levels,
            step_power,
        } => {
            let study = Study::new(levels);
            converge(
                &case,
                &work,
                step_power.map_or(study, |power| study.step_power(power)),
                ranks,
            )
        }
        Command::Mesh { file, json } => {
            let mesh = MeshInfo::of_file(&file)?;
            mesh.notes
                .iter()
                .for_each(|note| terminal::say(&format!("note: {note}")));
            Ok(if json {
                text::json(&mesh)
            } else {
                text::mesh(&mesh)
            })
        }
        Command::Init { example: None, .. } => Ok(Example::list()),
        Command::Init {
            example: Some(example),
            directory,
        } => example.write(directory.as_deref()),
        Command::Completions { shell } => {
            let mut script = Vec::new();
            clap_complete::generate(shell, &mut Arguments::command(), "pathline", &mut script);
            Ok(String::from_utf8_lossy(&script).into_owned())
        }
    }
}

fn run(
    case: &CaseArguments,
    work: &WorkArguments,
    existing: Existing,
    ranks: &Ranks,
) -> Result<String, Failure> {
    let options = options(work, ranks).existing(existing);
    let mut watcher = Watcher::new(work.quiet);
    let advice = "a checkpoint is written; continue with --resume";
    let outcome = ranks
        .agree(load(case))?
        .run(&options, &mut watcher)
        .map_err(|e| watcher.failure(e, advice))?;
    Ok(result(
        case,
        work,
        &outcome.summary,
        text::outcome(&outcome),
    ))
}

fn converge(
    case: &CaseArguments,
    work: &WorkArguments,
    study: Study,
    ranks: &Ranks,
) -> Result<String, Failure> {
    let options = options(work, ranks);
    let mut watcher = Watcher::new(work.quiet);
    let found = ranks
        .agree(load(case))?
        .converge(&study, &options, &mut watcher);
    let found = found.map_err(|e| watcher.failure(e, "a study keeps no checkpoints"))?;
    Ok(result(case, work, &found, text::convergence(&found)))
}

fn result(
    case: &CaseArguments,
    work: &WorkArguments,
    data: &impl serde::Serialize,
    prose: String,
) -> String {
    match (case.json, work.quiet) {
        (true, _) => text::json(data),
        (false, true) => String::new(),
        (false, false) => prose,
    }
}

fn load(case: &CaseArguments) -> Result<Case, Failure> {
    let path = if case.path.is_dir() {
        &case.path.join(CASE_FILE)
    } else {
        &case.path
    };
    let overrides: Vec<_> = case.overrides.iter().map(String::as_str).collect();
    Ok(Case::load(path, &overrides)?)
}

fn options(work: &WorkArguments, ranks: &Ranks) -> Options {
    let mut options = ranks.options();
    if let Some(directory) = &work.output {
        options = options.directory(directory);
    }
    if let Some(threads) = work.threads {
        options = options.threads(threads);
    }
    options
}
