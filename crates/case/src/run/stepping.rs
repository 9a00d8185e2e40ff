//! The time loop. Between snapshots and checkpoints it allocates nothing, flushes once a second,
//! and makes one collective call a step beside those of the scheme and the monitors.

use std::time::{Duration, Instant};

use pathline_report::number;
use pathline_scheme::{Errors, StepError};

use super::{Run, past};
use crate::file::whole_times;
use crate::team::agree;
use crate::{Error, Fault, Observer};

/// Wall time between checkpoints, unless the case gives `output.checkpoint_every`.
const CHECKPOINT_INTERVAL: Duration = Duration::from_secs(180);
/// How far `history.csv` and `fields.pvd` may lag behind the run.
const FLUSH_INTERVAL: Duration = Duration::from_secs(1);
/// The history's memory is reserved up to this many values, and grows by doubling after that.
const RESERVED_VALUES: usize = 1 << 23;

/// A mean speed below this share of U is rounding.
const AT_REST: f64 = 1e-11;

pub(super) const FLIPPED: &str = "the step is so long that the foot map turns some cells over, \
    which costs accuracy where the flow is most sheared; try a shorter `time.step`";

impl<const D: usize> Run<'_, D> {
    pub(super) fn step_to_the_end(&mut self, observer: &mut dyn Observer) -> Result<(), Error> {
        let output = &self.case.settings.output;
        let (columns, steps) = (self.history.names.len(), self.progress().steps);
        self.history
            .values
            .reserve(((steps - self.record.steps) * columns).min(RESERVED_VALUES));
        let mut row = Vec::with_capacity(columns);
        let (mut flushed, mut saved) = (Instant::now(), Instant::now());
        if self.record.steps == 0 || self.is_done() {
            self.write_snapshot()?;
        }
        while !self.is_done() {
            let now = self.step(&mut row, observer)?;
            observer.stepped(self.progress());

            let written = self.write_row(&row, now, &mut flushed);
            let is_overdue = output.checkpoint_every.is_none() && now - saved > CHECKPOINT_INTERVAL;
            let [failed, stops, is_overdue] =
                self.vote([written.is_err(), observer.should_stop(), is_overdue]);
            if failed {
                return agree(self.team, written);
            }
            if self.is_done() || self.has_passed(output.every) {
                self.write_snapshot()?;
            }
            if self.is_done() || self.has_passed(output.checkpoint_every) || stops || is_overdue {
                self.write_checkpoint()?;
                saved = Instant::now();
            }
            if stops && !self.is_done() {
                return Err(Error::Interrupted {
                    step: self.record.steps,
                    time: self.flow.time(),
                });
            }
        }
        Ok(())
    }

    /// Takes a step and measures it into `row` and the history. Returns when it ended.
    fn step(&mut self, row: &mut Vec<f64>, observer: &mut dyn Observer) -> Result<Instant, Error> {
        let began = Instant::now();
        self.flow.step().map_err(|error| self.failure(&error))?;
        let stepped = Instant::now();
        self.monitors.read(&self.flow, row);
        let strain = self.flow.strain();
        if !row
            .iter()
            .chain([&strain.number])
            .all(|value| value.is_finite())
        {
            return Err(self.failure(&StepError::NotFinite));
        }
        let change = self.case.settings.time.steady.and_then(|_| self.change());
        let monitored = Instant::now();
        self.measure_errors()?;
        let ended = Instant::now();

        if strain.flipped && self.record.flipped_steps == 0 {
            observer.warning(&format!("at t = {}, {FLIPPED}", number(self.flow.time())));
        }
        self.history.values.extend_from_slice(row);
        self.record.steps += 1;
        self.record.change = change.filter(|change| change.is_finite());
        self.record.step_number = self.record.step_number.max(strain.number);
        self.record.flipped_steps = self
            .record
            .flipped_steps
            .saturating_add(strain.flipped.into());
        self.clock.stepping += ended - began;
        self.clock.monitors += monitored - stepped;
        self.clock.errors += ended - monitored;
        Ok(ended)
    }

    fn measure_errors(&mut self) -> Result<(), Error> {
        let (Some(errors), Some(exact)) = (&mut self.errors, &self.model.solution) else {
            return Ok(());
        };
        errors.record(&self.flow);
        let sums = errors.sums();
        if sums.iter().any(|[_, size]| !size.is_finite()) {
            let message = format!("the exact solution is not finite in {}", self.next_step());
            return Err(Error::Failed(
                exact
                    .place
                    .fault(message)
                    .cure("set `output.errors = false` to do without it"),
            ));
        }
        if sums.iter().any(|[error, _]| !error.is_finite()) {
            return Err(self.failure(&StepError::NotFinite));
        }
        Ok(())
    }

    /// The relative rate of change. A fluid at rest has none, whatever its rounding errors do; but if
    /// the data vary in time, it may only be waiting for them.
    fn change(&mut self) -> Option<f64> {
        let speed = (2.0 * self.flow.kinetic_energy() / self.measure).sqrt();
        if speed > AT_REST * self.record.velocity_scale {
            return Some(self.flow.relative_change());
        }
        (!self.model.is_driven_in_time()).then_some(0.0)
    }

    fn next_step(&self) -> String {
        let step = self.record.steps + 1;
        format!(
            "step {step} (t = {})",
            number(self.case.settings.time.after(step))
        )
    }

    fn failure(&self, error: &StepError) -> Error {
        let fault = Fault::new(format!("the run failed in {}: {error}", self.next_step()));
        Error::Failed(match error {
            StepError::Solve { .. } => fault,
            _ => fault.cure(
                "check that the case's formulae are finite at this time; if the flow blew up, \
                 try a shorter step, a lower `scheme.time_order` or a finer mesh",
            ),
        })
    }

    /// For each flag, whether any rank has raised it.
    fn vote<const N: usize>(&self, flags: [bool; N]) -> [bool; N] {
        let mut votes = flags.map(f64::from);
        self.team.max(&mut votes);
        votes.map(|vote| vote > 0.0)
    }

    /// Whether the last step reached a multiple of `interval`.
    fn has_passed(&self, interval: Option<f64>) -> bool {
        let (time, steps) = (&self.case.settings.time, self.record.steps);
        interval.is_some_and(|interval| {
            let count = |steps| whole_times(time.after(steps), interval);
            interval <= *time.step || count(steps) > count(steps - 1)
        })
    }

    /// Not collective.
    fn write_row(&mut self, row: &[f64], now: Instant, flushed: &mut Instant) -> Result<(), Error> {
        let Some(store) = &mut self.store else {
            return Ok(());
        };
        store.add_row(row)?;
        if now - *flushed > FLUSH_INTERVAL {
            *flushed = now;
            store.flush(&self.record)?;
        }
        Ok(())
    }

    /// Writes the newest level, unless that has been done.
    fn write_snapshot(&mut self) -> Result<(), Error> {
        if self.store.is_none() || !self.case.settings.output.fields {
            return Ok(());
        }
        let last = self.record.snapshots.last().map(|&(step, _)| step);
        if self
            .team
            .any(self.team.rank() == 0 && last == Some(self.record.steps))
        {
            return Ok(());
        }
        let (began, snapshot) = (Instant::now(), self.snapshot());
        self.store
            .iter_mut()
            .try_for_each(|store| store.add_snapshot(&snapshot, &mut self.record))?;
        self.clock.output += began.elapsed();
        Ok(())
    }

    fn write_checkpoint(&mut self) -> Result<(), Error> {
        if self.store.is_none() {
            return Ok(());
        }
        let (began, record, state) = (Instant::now(), self.totals(), self.flow.state());
        let sums = self.errors.as_ref().map(Errors::sums);
        let mut arrays: Vec<_> = state
            .arrays
            .iter()
            .map(|(name, values)| (&name[..], &values[..]))
            .collect();
        arrays.push((past::HISTORY, &self.history.values));
        arrays.extend(
            sums.as_ref()
                .map(|sums| (past::ERROR_SUMS, sums.as_flattened())),
        );
        self.store
            .iter_mut()
            .try_for_each(|store| store.save(&record, &arrays))?;
        self.clock.output += began.elapsed();
        Ok(())
    }
}
