//! A case, and what can be done with it.

use std::fs::{self, File};
use std::hash::{DefaultHasher, Hash, Hasher};
use std::io::Read;
use std::path::{Path, PathBuf};

use pathline_parallel::Pool;

use crate::file::{self, MeshSource, Settings, limits};
use crate::{Error, Fault, Observer, Options, Outcome, run, team};

/// The settings of a case file. Its mesh is read when it is checked or run.
#[derive(Clone, Debug)]
pub struct Case {
    pub(crate) path: PathBuf,
    pub(crate) settings: Settings,
}

impl Case {
    /// Reads a case file, and applies `overrides` of the form `KEY=VALUE` in order.
    ///
    /// The key is dotted, and the value is TOML or else a string; an empty value removes the key.
    /// A path in an override is relative to the working directory.
    ///
    /// # Errors
    /// [`Error::Input`], at the first fault that shows without the mesh.
    pub fn load(path: impl AsRef<Path>, overrides: &[&str]) -> Result<Self, Error> {
        let (path, mut bytes) = (path.as_ref(), Vec::new());
        let enough = limits::FILE_BYTES as u64 + 1;
        File::open(path)
            .and_then(|file| file.take(enough).read_to_end(&mut bytes))
            .map_err(|cause| {
                Fault::new(format!(
                    "cannot read the case file {}: {cause}",
                    path.display()
                ))
                .cure("check the path; `pathline init` writes an example")
            })?;
        Self::parse(path, &bytes, overrides)
    }

    /// Like [`Case::load`] for a file at `path` that held these `bytes`.
    ///
    /// # Errors
    /// As [`Case::load`].
    pub fn parse(path: impl AsRef<Path>, bytes: &[u8], overrides: &[&str]) -> Result<Self, Error> {
        let path = path.as_ref().to_owned();
        Ok(Self {
            settings: file::read(&path, bytes, overrides)?,
            path,
        })
    }

    /// A short text that changes with the mesh file's content, with any setting that bears on the
    /// results, and with the build's version. Comments and layout do not change it.
    ///
    /// # Errors
    /// If the mesh file cannot be read.
    pub fn fingerprint(&self) -> Result<String, Error> {
        let mut hasher = DefaultHasher::new();
        (env!("CARGO_PKG_VERSION"), self.settings.listing()).hash(&mut hasher);
        let source = &self.settings.mesh.source;
        if let MeshSource::File(path) = &source.value {
            let bytes = path.is_file().then(|| fs::read(path).ok()).flatten();
            let unreadable = || {
                source
                    .place
                    .fault(format!("cannot read the mesh {}", path.display()))
            };
            bytes.ok_or_else(unreadable)?.hash(&mut hasher);
        }
        Ok(format!("{:016x}", hasher.finish()))
    }

    /// Solves the case.
    ///
    /// # Errors
    /// [`Error::Input`] before any output is touched; then [`Error::Failed`] or
    /// [`Error::Interrupted`], which keep what was written.
    pub fn run(&self, options: &Options, observer: &mut dyn Observer) -> Result<Outcome, Error> {
        // Called from a `rayon` pool, as by a batch of runs, stay in that pool.
        let threads = options.threads;
        let needs_pool = threads.is_some() || rayon::current_thread_index().is_none();
        let pool = needs_pool.then(|| thread_pool(threads)).transpose();
        match team::agree(&*options.team, pool)? {
            Some(mut pool) => pool.run(|| run::run(self, options, observer)),
            None => run::run(self, options, observer),
        }
    }

    /// The output directory, if `options` asks for files.
    pub(crate) fn directory(&self, options: &Options) -> Option<PathBuf> {
        let named = options
            .directory
            .as_ref()
            .or(self.settings.output.directory.as_ref());
        options.files.then(|| {
            named.cloned().unwrap_or_else(|| {
                let mut name = self.path.file_stem().unwrap_or("case".as_ref()).to_owned();
                name.push(".out");
                name.into()
            })
        })
    }
}

fn thread_pool(threads: Option<usize>) -> Result<Pool, Error> {
    if let Some(threads) = threads.filter(|threads| !(1..=limits::THREADS).contains(threads)) {
        let most = limits::THREADS;
        return Err(Fault::new(format!("a run takes 1 to {most} threads, not {threads}")).into());
    }
    Pool::new(threads.unwrap_or(0)).map_err(|cause| {
        Error::Failed(Fault::new(format!(
            "cannot start the threads: {cause}; try fewer"
        )))
    })
}
