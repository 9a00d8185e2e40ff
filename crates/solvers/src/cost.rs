//! A model of what each method costs, in nanoseconds on a 2 GHz core. Only ratios matter.

use crate::{Kind, System, direct::Analysis};

/// The solves assumed where the system does not say.
const MANY_SOLVES: usize = 200;

/// Larger factors (about 500 MB) are not worth their memory.
const MOST_ENTRIES: f64 = 6e7;

/// Systems up to this size are always factored: it takes no time, and is exact.
const SMALL: usize = 1000;

/// The analysis of the system, if factoring is the faster way to all its solves.
pub(crate) fn analysis_if_direct_wins(system: &System, tolerance: f64) -> Option<Analysis> {
    let solves = system.solves.unwrap_or(MANY_SOLVES) as f64;
    let wins = |(entries, work): (f64, f64)| {
        // Factoring runs on one core, so it counts double beside the parallel solves.
        let direct = 2.0 * (2.0 * work + 80.0 * entries) + solves * 2.5 * entries;
        system.matrix.rows() <= SMALL
            || (entries <= MOST_ENTRIES && direct <= iterative(system, tolerance, solves))
    };
    // Slender domains fill less than the guess, so ordering is tried somewhat beyond the balance.
    let (entries, work) = guess_factor(system);
    if !wins((entries / 1.25, work / 1.5)) {
        return None;
    }
    let analysis = Analysis::new(&system.matrix, system.points.as_deref());
    wins((analysis.entries() as f64, analysis.work())).then_some(analysis)
}

/// The entries and multiply-adds of the factorization on a square or a cube.
fn guess_factor(system: &System) -> (f64, f64) {
    let n = system.matrix.rows() as f64;
    match system.dimension {
        ..=2 => (2.4 * n * n.max(1.0).log2(), 10.0 * n.powf(1.5)),
        _ => (7.5 * n.powf(4.0 / 3.0), 2.7 * n * n),
    }
}

fn iterative(system: &System, tolerance: f64, solves: f64) -> f64 {
    let (n, entries) = (system.matrix.rows() as f64, system.matrix.nnz() as f64);
    let sweeps = 2.5 * entries + n * (10.0 + 10.0 * system.columns as f64);
    let (set_up, per_digit) = match system.kind {
        Kind::Mass => (150.0, 1.6),
        Kind::Helmholtz => (200.0, 2.0),
        Kind::Poisson => (250.0, 2.3),
    };
    // A guess from earlier steps brings some digits along.
    let digits = (-tolerance.log10() - 3.0).max(2.0);
    set_up * entries + solves * sweeps * (1.0 + per_digit * digits)
}
