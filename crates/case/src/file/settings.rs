//! What a case file says, with its defaults filled in. Nothing here needs the mesh.

use std::path::PathBuf;

use super::{Formula, Formulae, Placed, limits, syntax};
use crate::Fault;

/// A formula for each component.
pub(crate) type Vector = Placed<Vec<Formula>>;
pub(crate) type Point = Placed<Vec<f64>>;

impl<T> Placed<Vec<T>> {
    /// The components, if there is one for each of `dimension` axes.
    pub fn with_dimension(&self, dimension: usize) -> Result<&[T], Fault> {
        if self.len() == dimension {
            return Ok(self);
        }
        let count = self.len();
        let message = format!("this needs {dimension} components in {dimension}D, and has {count}");
        let cure = if count > dimension
            && !self.place.text().contains('.')
            && syntax::has_decimal_comma(self.place.text())
        {
            format!("is there a decimal comma? If so, {}", syntax::DECIMAL_POINT)
        } else {
            "give one for each axis of the mesh".to_owned()
        };
        Err(self.place.fault(message).cure(cure))
    }
}

#[derive(Clone, Debug)]
pub(crate) struct Settings {
    pub mesh: MeshSettings,
    pub formulae: Formulae,
    pub flow: FlowSettings,
    pub exact: Option<Solution>,
    pub initial: InitialSettings,
    pub scheme: SchemeSettings,
    pub solver: SolverSettings,
    pub time: TimeSettings,
    /// In the order of the file.
    pub boundaries: Vec<BoundarySettings>,
    pub output: OutputSettings,
}

#[derive(Clone, Debug)]
pub(crate) struct MeshSettings {
    pub source: Placed<MeshSource>,
    /// Placed at the source if it is not given.
    pub refine: Placed<usize>,
    pub scale: Placed<f64>,
}

#[derive(Clone, Debug)]
pub(crate) enum MeshSource {
    File(PathBuf),
    /// All three have the same length, 2 or 3.
    Box {
        min: Vec<f64>,
        max: Vec<f64>,
        divisions: Vec<usize>,
    },
}

#[derive(Clone, Debug)]
pub(crate) struct FlowSettings {
    pub equation: Equation,
    pub viscosity: f64,
    /// Present exactly for Oseen's equation.
    pub wind: Option<Vector>,
    pub force: Option<Vector>,
}

#[derive(Clone, Debug)]
pub(crate) struct Solution {
    pub velocity: Vector,
    pub pressure: Formula,
}

#[derive(Clone, Debug)]
pub(crate) struct InitialSettings {
    pub velocity: Option<Vector>,
    pub pressure: Option<Formula>,
    pub method: Start,
}

#[derive(Clone, Debug)]
pub(crate) struct SchemeSettings {
    pub velocity_degree: usize,
    pub pressure_degree: usize,
    pub delta: Option<f64>,
    pub stabilization: Stabilization,
    pub time_order: usize,
    pub wind_correction: bool,
    pub splitting: Splitting,
    /// The degree of the rule for the composite term, unless that is integrated exactly.
    pub quadrature_degree: Option<usize>,
}

#[derive(Clone, Debug)]
pub(crate) struct SolverSettings {
    pub method: SolverMethod,
    pub tolerance: f64,
}

#[derive(Clone, Debug)]
pub(crate) struct TimeSettings {
    pub end: Placed<f64>,
    pub step: Placed<f64>,
    pub steady: Option<f64>,
}

impl TimeSettings {
    pub fn steps(&self) -> usize {
        whole_times(*self.end, *self.step)
    }

    /// Refuses a run with no steps or too many.
    pub fn check(&self) -> Result<(), Fault> {
        let (end, step) = (*self.end, *self.step);
        let message = match self.steps() {
            0 => format!("`time.step`, {step:?}, is longer than `time.end`, {end:?}"),
            1..=limits::STEPS => return Ok(()),
            _ => format!(
                "`time.step` makes {:.1e} steps, more than the limit of {}",
                end / step,
                limits::STEPS
            ),
        };
        Err(self
            .step
            .place
            .fault(message)
            .cure("change `time.step` or `time.end`"))
    }

    /// The time after `steps` steps.
    pub fn after(&self, steps: usize) -> f64 {
        steps as f64 * *self.step
    }
}

/// floor(span / part), safe against rounding: 1/529 goes into 1 exactly 529 times.
pub(crate) fn whole_times(span: f64, part: f64) -> usize {
    (span / part * (1.0 + 1e-12)) as usize
}

#[derive(Clone, Debug)]
pub(crate) struct BoundarySettings {
    pub name: Placed<String>,
    pub kind: BoundaryKind,
}

#[derive(Clone, Debug)]
pub(crate) enum BoundaryKind {
    /// With the zero velocity that made it one, if any did.
    Wall(Option<Vector>),
    Velocity(Vector),
    Pressure(Formula),
    Slip,
    Periodic(Placed<String>),
}

impl BoundaryKind {
    pub fn name(&self) -> &'static str {
        match self {
            Self::Wall(_) => "wall",
            Self::Velocity(_) => "velocity",
            Self::Pressure(_) => "pressure",
            Self::Slip => "slip",
            Self::Periodic(_) => "periodic",
        }
    }
}

#[derive(Clone, Debug)]
pub(crate) struct OutputSettings {
    pub directory: Option<PathBuf>,
    pub every: Option<f64>,
    pub checkpoint_every: Option<f64>,
    pub fields: bool,
    pub errors: bool,
    pub report: bool,
    pub forces: Vec<Placed<String>>,
    pub probes: Vec<(String, Point)>,
    pub lines: Vec<LineSettings>,
}

#[derive(Clone, Debug)]
pub(crate) struct LineSettings {
    pub name: String,
    pub from: Point,
    pub to: Point,
    pub points: usize,
}

/// A setting with a few named values.
pub(crate) trait Choice: Copy + 'static {
    const ALL: &'static [Self];
    fn name(self) -> &'static str;
}

macro_rules! choice {
    ($name:ident { $($variant:ident = $text:literal),+ }) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub(crate) enum $name { $($variant),+ }

        impl Choice for $name {
            const ALL: &'static [Self] = &[$(Self::$variant),+];
            fn name(self) -> &'static str {
                match self { $(Self::$variant => $text),+ }
            }
        }
    };
}

choice!(Equation { Stokes = "stokes", Oseen = "oseen", NavierStokes = "navier-stokes" });
choice!(Start { Interpolation = "interpolation", StokesProjection = "stokes-projection" });
choice!(Stabilization { BrezziPitkaranta = "brezzi-pitkaranta", InteriorPenalty = "interior-penalty" });
choice!(Splitting { GuermondMinev = "guermond-minev", AchdouGuermond = "achdou-guermond" });
choice!(Integration { Exact = "exact", Quadrature = "quadrature" });
choice!(SolverMethod { Auto = "auto", Direct = "direct", Iterative = "iterative" });
