//! The files of one run, as a team writes them.

use std::collections::BTreeSet;
use std::fs::{self, File};
use std::io;
use std::path::{Path, PathBuf};
use std::sync::Arc;

use pathline_fem::Team;

use super::checkpoint::{self, Checkpoint, Record};
use super::directory::{self, Directory};
use super::table::{self, CsvWriter};
use super::{Snapshot, names};
use crate::file::Settings;
use crate::team::agree;
use crate::{Error, Existing, Fault, Outcome, Summary, Table};

/// The first rank writes everything but the other ranks' pieces of snapshots. Methods are
/// collective and give all ranks the same error, unless they say otherwise.
pub(crate) struct Store {
    path: PathBuf,
    team: Arc<dyn Team>,
    step: f64,
    /// On the first rank only.
    directory: Option<Directory>,
    history: Option<CsvWriter<File>>,
    /// The snapshots that `fields.pvd` lists.
    listed: usize,
}

impl Store {
    /// Decides whether the run may write into `path`, and reads the checkpoint that it is to
    /// continue from. It changes nothing.
    pub fn open(
        path: &Path,
        settings: &Settings,
        existing: Existing,
        team: Arc<dyn Team>,
    ) -> Result<(Self, Option<Checkpoint>), Error> {
        let inspect = || {
            let directory = Directory::inspect(path)?;
            admit(&directory, settings, existing)?;
            Ok(directory)
        };
        let directory = agree(&*team, (team.rank() == 0).then(inspect).transpose())?;
        let has_checkpoint = directory
            .as_ref()
            .is_some_and(|it| it.holds(names::CHECKPOINT));
        let resumes = team.any(existing == Existing::Resume && has_checkpoint);
        let read = || Ok(Checkpoint::load(&path.join(names::CHECKPOINT))?);
        let checkpoint = agree(&*team, resumes.then(read).transpose())?;
        let step = *settings.time.step;
        let store = Self {
            path: path.to_owned(),
            team,
            step,
            directory,
            history: None,
            listed: 0,
        };
        Ok((store, checkpoint))
    }

    pub fn path(&self) -> &Path {
        &self.path
    }

    /// The summary that a run left here when it finished, if it did.
    pub fn summary(&self) -> Option<Summary> {
        let bytes = fs::read(self.path.join(names::SUMMARY)).ok();
        let summary = bytes.and_then(|bytes| serde_json::from_slice(&bytes).ok());
        if self.team.any(summary.is_none()) {
            None
        } else {
            summary
        }
    }

    fn on_first(
        &mut self,
        work: impl FnOnce(&mut Directory) -> Result<(), Error>,
    ) -> Result<(), Error> {
        agree(&*self.team, self.directory.as_mut().map_or(Ok(()), work))
    }

    /// Brings the directory to the state of `record` and `history`: what an earlier run wrote
    /// after its checkpoint goes, and so does all of a run that is not continued.
    pub fn begin(&mut self, record: &mut Record, history: &Table) -> Result<(), Error> {
        let mut writer = None;
        self.on_first(|directory| {
            record
                .snapshots
                .retain(|&(step, pieces)| directory.holds(&names::snapshot(step, pieces)));
            let snapshots = record
                .snapshots
                .iter()
                .flat_map(|&(step, pieces)| names::files_of(step, pieces));
            let checkpoint = (record.steps > 0).then(|| names::CHECKPOINT.to_owned());
            directory.begin(&snapshots.chain(checkpoint).collect::<BTreeSet<_>>())?;
            let path = directory.claim(names::HISTORY)?;
            let created = File::create(&path).and_then(|file| CsvWriter::new(file, history));
            writer = Some(created.map_err(|cause| Error::writing(&path, &cause))?);
            Ok(())
        })?;
        self.history = writer;
        agree(&*self.team.clone(), self.flush(record))
    }

    fn with_history(
        &mut self,
        write: impl FnOnce(&mut CsvWriter<File>) -> io::Result<()>,
    ) -> Result<(), Error> {
        let written = self.history.as_mut().map_or(Ok(()), write);
        written.map_err(|cause| Error::writing(&self.path.join(names::HISTORY), &cause))
    }

    /// Adds a row to the history's buffer. Not collective.
    pub fn add_row(&mut self, row: &[f64]) -> Result<(), Error> {
        self.with_history(|history| history.row(row))
    }

    /// Brings `history.csv` and `fields.pvd` up to date. Not collective.
    pub fn flush(&mut self, record: &Record) -> Result<(), Error> {
        if let Some(directory) = &mut self.directory
            && self.listed != record.snapshots.len()
        {
            let entry = |&(step, pieces)| (step as f64 * self.step, names::snapshot(step, pieces));
            let series: Vec<_> = record.snapshots.iter().map(entry).collect();
            directory.write(names::SERIES, |out| pathline_io::write_pvd(out, &series))?;
            self.listed = series.len();
        }
        self.with_history(CsvWriter::flush)
    }

    /// Writes the fields after `record.steps` steps, and enters them in `record`.
    pub fn add_snapshot<const D: usize>(
        &mut self,
        snapshot: &Snapshot<D>,
        record: &mut Record,
    ) -> Result<(), Error> {
        let (step, rank, ranks) = (record.steps, self.team.rank(), self.team.size());
        let index = names::snapshot(step, ranks);
        if ranks == 1 {
            self.on_first(|directory| directory.write(&index, |out| snapshot.write(out)))?;
        } else {
            let pieces: Vec<_> = (0..ranks).map(|rank| names::piece(step, rank)).collect();
            self.on_first(|directory| {
                pieces
                    .iter()
                    .try_for_each(|name| directory.claim(name).map(drop))
            })?;
            let written =
                directory::replace(&self.path, &pieces[rank], true, |out| snapshot.write(out));
            agree(&*self.team, written)?;
            self.on_first(|directory| {
                directory.write(&index, |out| snapshot.write_index(out, &pieces))
            })?;
        }
        record.snapshots.push((step, ranks));
        Ok(())
    }

    /// Writes a checkpoint. Only the first rank's `arrays` count.
    pub fn save(&mut self, record: &Record, arrays: &[(&str, &[f64])]) -> Result<(), Error> {
        let flushed = self.flush(record);
        self.on_first(|directory| {
            flushed?;
            directory.commit(names::CHECKPOINT, |out| {
                checkpoint::write(out, record, arrays)
            })
        })
    }

    /// Writes the lines and the report. Only the first rank's `report` counts.
    pub fn add_results(&mut self, outcome: &Outcome, report: Option<String>) -> Result<(), Error> {
        self.on_first(|directory| {
            for line in &outcome.lines {
                directory.write(&names::line(&line.name), |out| {
                    table::write(out, &line.samples)
                })?;
            }
            report.map_or(Ok(()), |html| {
                directory.write(names::REPORT, |out| out.write_all(html.as_bytes()))
            })
        })
    }

    /// Writes the summary, which marks the run as finished.
    pub fn finish(&mut self, summary: &Summary) -> Result<(), Error> {
        self.on_first(|directory| {
            directory.commit(names::SUMMARY, |out| {
                serde_json::to_writer_pretty(&mut *out, summary)?;
                writeln!(out)
            })
        })
    }
}

/// Refuses to overwrite an unfinished run, or files that no run wrote, unless told to.
fn admit(directory: &Directory, settings: &Settings, existing: Existing) -> Result<(), Fault> {
    let path = directory.path().display();
    // A copy of a directory may lack the hidden manifest.
    let has_checkpoint = checkpoint::is_one(&directory.path_of(names::CHECKPOINT));
    let is_unfinished =
        (has_checkpoint || directory.was_used()) && !directory.holds(names::SUMMARY);
    if is_unfinished && existing == Existing::ReplaceFinished {
        return Err(Fault::new(format!("{path} holds an unfinished run")).cure(
            "continue it with --resume, replace it with --force, or choose another --output",
        ));
    }
    let output = &settings.output;
    let mut wanted = [names::HISTORY, names::SUMMARY, names::CHECKPOINT]
        .map(String::from)
        .to_vec();
    wanted.extend(output.report.then(|| names::REPORT.to_owned()));
    wanted.extend(
        [names::SERIES.to_owned(), names::snapshot(0, 1)]
            .into_iter()
            .filter(|_| output.fields),
    );
    wanted.extend(output.lines.iter().map(|line| names::line(&line.name)));
    let is_copy = has_checkpoint && !directory.was_used();
    match wanted.iter().find(|name| directory.is_foreign(name)) {
        Some(name) if existing != Existing::Replace && !is_copy => Err(Fault::new(format!(
            "{path} holds a file `{name}` that no run wrote"
        ))
        .cure("choose another --output, or replace the file with --force")),
        _ => Ok(()),
    }
}
