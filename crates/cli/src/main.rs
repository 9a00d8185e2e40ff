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
use terminal::Watcher;

/// The case file of a directory.
const CASE_FILE: &str = "case.toml";

fn main() -> ExitCode {
    match execute(Arguments::parse().command).and_then(|text| terminal::print(&text)) {
        Ok(()) => ExitCode::SUCCESS,
        Err(failure) => {
            failure.report();
            ExitCode::from(failure.status)
        }
    }
}

/// Carries out the command, and returns what it prints.
fn execute(command: Command) -> Result<String, Failure> {
    match command {
        Command::Run {
            case,
            work,
            resume: true,
            ..
        } => run(&case, &work, Existing::Resume),
        Command::Run {
            case,
            work,
            force: true,
            ..
        } => run(&case, &work, Existing::Replace),
        Command::Run { case, work, .. } => run(&case, &work, Existing::ReplaceFinished),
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

fn run(case: &CaseArguments, work: &WorkArguments, existing: Existing) -> Result<String, Failure> {
    let options = options(work)?.existing(existing);
    let mut watcher = Watcher::new(work.quiet);
    let advice = "a checkpoint is written; continue with --resume";
    let outcome = load(case)?
        .run(&options, &mut watcher)
        .map_err(|e| watcher.failure(e, advice))?;
    Ok(result(
        case,
        work,
        &outcome.summary,
        text::outcome(&outcome),
    ))
}

fn converge(case: &CaseArguments, work: &WorkArguments, study: Study) -> Result<String, Failure> {
    let options = options(work)?;
    let mut watcher = Watcher::new(work.quiet);
    let found = load(case)?.converge(&study, &options, &mut watcher);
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

fn options(work: &WorkArguments) -> Result<Options, Failure> {
    launcher::refuse_several_ranks()?;
    let mut options = Options::with_files();
    if let Some(directory) = &work.output {
        options = options.directory(directory);
    }
    if let Some(threads) = work.threads {
        options = options.threads(threads);
    }
    Ok(options)
}
