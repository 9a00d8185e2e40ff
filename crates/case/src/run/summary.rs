//! A run's figures, over all the processes that have carried it so far.

use super::Run;
use crate::output::Record;
use crate::{ErrorNorms, Monitor, Summary};

impl<const D: usize> Run<'_, D> {
    /// The record, with this process's times and iterations added.
    pub(super) fn totals(&self) -> Record {
        let (mut record, clock, profile) = (self.record.clone(), &self.clock, self.flow.profile());
        let seconds = &mut record.seconds;
        seconds.setup += clock.setup.as_secs_f64();
        seconds.stepping += clock.stepping.as_secs_f64();
        seconds.output += clock.output.as_secs_f64();
        seconds.total += clock.began.elapsed().as_secs_f64();
        let own = [("monitors", clock.monitors), ("errors", clock.errors)];
        for (stage, time) in profile
            .seconds()
            .chain(own.map(|(name, time)| (name, time.as_secs_f64())))
        {
            *seconds.stages.entry(stage.to_owned()).or_default() += time;
        }
        for (stage, count) in profile.iterations() {
            let total = record.iterations.entry(stage.to_owned()).or_default();
            *total = total.saturating_add(count as u64);
        }
        record
    }

    /// Collective.
    pub(super) fn summary(&self) -> Summary {
        let (record, flow, mesh) = (self.totals(), &self.flow, &self.model.mesh);
        let nodes =
            [flow.velocity_space(), flow.pressure_space()].map(|space| space.sharing().total());
        let errors = self
            .errors
            .as_ref()
            .map(|errors| errors.norms())
            .map(|norms| ErrorNorms {
                velocity_linf_l2: norms.velocity_linf_l2,
                velocity_l2_h1: norms.velocity_l2_h1,
                pressure_l2_l2: norms.pressure_l2_l2,
            });
        let mut peak = [peak_memory().unwrap_or(0.0)];
        self.team.max(&mut peak);
        Summary {
            steps: record.steps,
            time: flow.time(),
            step: *self.case.settings.time.step,
            steady: self.is_steady(),
            dimension: D,
            cells: mesh.cell_count(),
            h: mesh
                .cells()
                .map(|cell| mesh.simplex(cell).diameter())
                .fold(0.0, f64::max),
            unknowns: D * nodes[0] + nodes[1],
            velocity_scale: record.velocity_scale,
            step_number: record.step_number,
            flipped_steps: record.flipped_steps,
            errors,
            monitors: Monitor::of_each(&self.history),
            iterations: record.iterations,
            seconds: record.seconds,
            peak_memory_bytes: (peak[0] > 0.0).then_some(peak[0] as u64),
            threads: rayon::current_num_threads(),
            ranks: self.team.size(),
            version: env!("CARGO_PKG_VERSION").to_owned(),
        }
    }
}

/// The peak of this process's resident memory in bytes, where the system tells it.
fn peak_memory() -> Option<f64> {
    let status = std::fs::read_to_string("/proc/self/status").ok()?;
    let line = status
        .lines()
        .find_map(|line| line.strip_prefix("VmHWM:"))?;
    Some(1024.0 * line.split_whitespace().next()?.parse::<f64>().ok()?)
}
