//! How much memory a run will take, and whether the machine has it.

use std::fs;

use crate::Fault;
use crate::file::{Settings, SolverMethod, limits};

/// Overrides the machine's memory, in GiB.
const MEMORY_VARIABLE: &str = "PATHLINE_MEMORY_GIB";
const GIB: f64 = (1u64 << 30) as f64;

/// An estimate of a run's peak memory, in bytes. Counts are reals, which cannot overflow.
pub(crate) struct Size {
    cells: f64,
    /// What every rank holds whole.
    whole: f64,
    /// What the ranks divide among them.
    divided: f64,
    history: f64,
}

impl Size {
    pub fn new(settings: &Settings, dimension: usize, cells: f64) -> Self {
        let degree = settings.scheme.velocity_degree;
        // Peak resident bytes for each cell with the iterative solver, by degree.
        let per_cell =
            [[700.0, 2200.0, 5500.0], [900.0, 4500.0, 16000.0]][dimension - 2][degree - 1];
        let nodes = cells * (degree as f64).powi(dimension as i32) / [2.0, 6.0][dimension - 2];
        // Nested dissection leaves n log n entries in a factor in 2D, and n^(4/3) in 3D.
        let fill = if dimension == 2 {
            4.0 * nodes * nodes.log2()
        } else {
            12.0 * nodes.powf(4.0 / 3.0)
        };
        let factors = match settings.solver.method {
            SolverMethod::Direct => 3.0 * 12.0 * fill,
            // In 2D the automatic choice is to factor, as long as a factor stays below 500 MB.
            SolverMethod::Auto if dimension == 2 && fill < 1e8 => 3.0 * 6.0 * fill,
            _ => 0.0,
        };
        let output = &settings.output;
        let monitors = (output.probes.len() + output.forces.len()) * (dimension + 1);
        let columns = 3 + settings.boundaries.len() + monitors;
        Self {
            cells,
            whole: 8e6 + 40.0 * dimension as f64 * cells,
            divided: per_cell * cells + factors,
            history: 8.0 * columns as f64 * settings.time.steps() as f64,
        }
    }

    /// On each of this many ranks.
    pub fn bytes(&self, ranks: usize) -> f64 {
        self.whole + self.divided / ranks as f64 + self.history
    }

    pub(super) fn check(&self, settings: &Settings, ranks: usize) -> Result<(), Fault> {
        let (mesh, cells) = (&settings.mesh, self.cells);
        let (place, coarsen) = match *mesh.refine {
            0 => (&mesh.source.place, "use a coarser mesh"),
            _ => (&mesh.refine.place, "lower `mesh.refine`"),
        };
        if cells > limits::CELLS as f64 {
            let most = limits::CELLS;
            let message =
                format!("the mesh would have {cells:.1e} cells, more than the limit of {most}");
            return Err(place.fault(message).cure(coarsen));
        }
        let (needed, present) = (self.bytes(ranks) / GIB, memory() / GIB);
        if needed <= present {
            return Ok(());
        }
        let (place, cure) = match settings.solver.method {
            _ if 2.0 * self.history > self.bytes(ranks) => {
                (&settings.time.step.place, "take fewer steps")
            }
            SolverMethod::Direct => (
                place,
                "set `solver.method = \"iterative\"`, or use fewer cells",
            ),
            _ => (place, coarsen),
        };
        let rounded = |gib: f64| format!("{gib:.*}", if gib < 1.0 { 3 } else { 1 });
        let message = format!(
            "{cells} cells and {} steps need about {} GiB of memory, and the limit here is {} GiB",
            settings.time.steps(),
            rounded(needed),
            rounded(present)
        );
        Err(place
            .fault(message)
            .cure(format!("{cure}; or set {MEMORY_VARIABLE} to try anyway")))
    }
}

/// The bytes that this process may use. Where the system does not say, 256 GiB.
fn memory() -> f64 {
    let number = |text: &str| {
        text.trim()
            .parse::<f64>()
            .ok()
            .filter(|&number| number > 0.0)
    };
    if let Some(stated) = std::env::var(MEMORY_VARIABLE)
        .ok()
        .and_then(|text| number(&text))
    {
        return stated * GIB;
    }
    let installed = fs::read_to_string("/proc/meminfo").ok().and_then(|text| {
        let kib = text
            .lines()
            .find_map(|line| line.strip_prefix("MemTotal:")?.strip_suffix("kB"))?;
        Some(1024.0 * number(kib)?)
    });
    let allowed = fs::read_to_string("/sys/fs/cgroup/memory.max")
        .ok()
        .and_then(|text| number(&text));
    installed
        .into_iter()
        .chain(allowed)
        .reduce(f64::min)
        .unwrap_or(256.0 * GIB)
}
