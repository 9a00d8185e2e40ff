//! A run from its checks to its results.

mod monitors;
mod past;
mod setup;
mod stepping;
mod summary;

use std::time::{Duration, Instant};

use pathline_fem::Team;
use pathline_report::number;
use pathline_scheme::{Errors, Flow};

use crate::model::{self, AnyModel, Model};
use crate::output::{self, Pictures, Record, Snapshot, Store, names};
use crate::team::agree;
use crate::{Case, Error, Fault, Observer, Options, Outcome, Progress, Summary, Table, advice};
use monitors::Monitors;
use past::Past;

/// Collective.
pub(crate) fn run(
    case: &Case,
    options: &Options,
    observer: &mut dyn Observer,
) -> Result<Outcome, Error> {
    let began = Instant::now();
    let model = model::load(&case.settings, options.team.size()).map_err(Error::Input);
    match agree(&*options.team, model)? {
        AnyModel::Two(model) => Run::new(case, options, model, began)?.complete(observer),
        AnyModel::Three(model) => Run::new(case, options, model, began)?.complete(observer),
    }
}

/// Every method is collective.
struct Run<'a, const D: usize> {
    case: &'a Case,
    team: &'a dyn Team,
    model: Model<D>,
    /// Of the mesh.
    measure: f64,
    flow: Flow<D>,
    monitors: Monitors<D>,
    errors: Option<Errors<D>>,
    history: Table,
    /// Its times and iterations are those of earlier processes; `clock` has this one's.
    record: Record,
    store: Option<Store>,
    clock: Clock,
}

/// This process's wall time.
struct Clock {
    began: Instant,
    setup: Duration,
    stepping: Duration,
    monitors: Duration,
    errors: Duration,
    output: Duration,
}

impl<'a, const D: usize> Run<'a, D> {
    /// Does all that may find fault with the input, and touches no output.
    fn new(
        case: &'a Case,
        options: &'a Options,
        model: Model<D>,
        began: Instant,
    ) -> Result<Self, Error> {
        let settings = &case.settings;
        let (mut past, mut store) = (Past::none(settings, &model), None);
        if let Some(path) = case.directory(options) {
            let (opened, checkpoint) =
                Store::open(&path, settings, options.existing, options.team.clone())?;
            if let Some(checkpoint) = checkpoint {
                past = past.resumed(checkpoint, &path.join(names::CHECKPOINT), settings)?;
            }
            store = Some(opened);
        }
        let Past {
            record,
            history,
            state,
            error_sums,
        } = past;
        let flow = setup::flow(
            settings,
            options,
            &model,
            record.velocity_scale,
            state.as_ref(),
        )?;
        let errors = model
            .solution
            .as_ref()
            .map(|exact| Errors::new(&flow, exact.shared()));
        let mut errors = errors.transpose().map_err(Fault::new)?;
        if let Some(errors) = &mut errors {
            match error_sums {
                Some(sums) => errors.restore(sums),
                None => errors.record(&flow),
            }
        }
        let (monitors, none) = (Monitors::new(&model, &flow), Duration::ZERO);
        let setup = began.elapsed();
        let clock = Clock {
            began,
            setup,
            stepping: none,
            monitors: none,
            errors: none,
            output: none,
        };
        let team = &*options.team;
        Ok(Self {
            case,
            team,
            measure: model.mesh.measure(),
            model,
            flow,
            monitors,
            errors,
            history,
            record,
            store,
            clock,
        })
    }

    fn complete(mut self, observer: &mut dyn Observer) -> Result<Outcome, Error> {
        if self.is_done()
            && let Some(summary) = self.store.as_ref().and_then(Store::summary)
        {
            observer.note("this run has finished already; a later `time.end` would continue it");
            return Ok(self.outcome(summary));
        }
        self.introduce(observer);
        observer.started(self.progress());
        if let Some(store) = &mut self.store {
            store.begin(&mut self.record, &self.history)?;
        }
        if let Err(error) = self.step_to_the_end(observer) {
            // Keep what there is. The first error is the one to tell.
            let _ = self.store.as_mut().map(|store| store.flush(&self.record));
            return Err(error);
        }
        self.conclude(observer)
    }

    fn introduce(&self, observer: &mut dyn Observer) {
        let resumed = (self.record.steps > 0).then(|| {
            format!(
                "resuming after step {}, at t = {}",
                self.record.steps,
                number(self.flow.time())
            )
        });
        let choices = [
            self.model.boundaries.default_walls(),
            advice::early_end(&self.case.settings),
            advice::slow_pressure(&self.case.settings, &self.model),
            resumed,
            advice::stale_speed(
                &self.case.settings,
                self.record.velocity_scale,
                self.model.speed,
            ),
        ];
        for note in self.model.notes.iter().chain(choices.iter().flatten()) {
            observer.note(note);
        }
    }

    fn progress(&self) -> Progress {
        let steps = self.case.settings.time.steps();
        Progress {
            step: self.record.steps,
            steps,
            time: self.flow.time(),
        }
    }

    fn is_steady(&self) -> bool {
        let tolerance = self.case.settings.time.steady;
        self.record
            .change
            .zip(tolerance)
            .is_some_and(|(change, tolerance)| change < tolerance)
    }

    fn is_done(&self) -> bool {
        self.record.steps >= self.case.settings.time.steps() || self.is_steady()
    }

    fn snapshot(&self) -> Snapshot<D> {
        let flow = &self.flow;
        let (velocity, pressure) = (flow.velocity_space(), flow.pressure_space());
        Snapshot::new(
            (velocity, flow.velocity()),
            (pressure, flow.pressure()),
            &flow.vorticity(),
        )
    }

    fn outcome(&mut self, summary: Summary) -> Outcome {
        let lines = self
            .model
            .lines
            .iter()
            .map(|line| monitors::line(line, &self.flow, self.team));
        Outcome {
            summary,
            lines: lines.collect(),
            history: std::mem::take(&mut self.history),
            directory: self.store.as_ref().map(|store| store.path().to_owned()),
        }
    }

    /// Writes what comes after the last checkpoint: lines, the report and, last, the summary.
    fn conclude(mut self, observer: &mut dyn Observer) -> Result<Outcome, Error> {
        if let (Some(change), false) = (self.record.change, self.is_steady()) {
            let change = number(change);
            observer.note(&format!(
                "no steady state yet: the relative rate of change is {change}"
            ));
        }
        let mut outcome = self.outcome(self.summary());
        let imbalance = advice::imbalance(&self.model, &outcome.summary, self.flow.net_outflow());
        imbalance
            .iter()
            .for_each(|warning| observer.warning(warning));
        let Some(mut store) = self.store.take() else {
            return Ok(outcome);
        };
        let began = Instant::now();
        let wanted = self.case.settings.output.report;
        let pictures = wanted.then(|| Pictures::new(&self.snapshot(), &self.model.mesh, self.team));
        let report = pictures.filter(|_| self.team.rank() == 0).map(|pictures| {
            let flipped = (self.record.flipped_steps > 0).then_some(stepping::FLIPPED);
            let warning = imbalance.as_deref().or(flipped);
            output::report(
                self.case,
                &outcome,
                &self.model.boundaries.overview,
                &pictures,
                warning,
            )
        });
        store.add_results(&outcome, report)?;
        self.clock.output += began.elapsed();
        outcome.summary.seconds = self.totals().seconds;
        store.finish(&outcome.summary)?;
        Ok(outcome)
    }
}
