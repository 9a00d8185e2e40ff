//! What might be set better in a valid case.

use pathline_report::number;

use crate::Summary;
use crate::file::{Equation, Settings};
use crate::model::{Condition, Model, norm};

/// A net outflow above this share of the flow through the domain is worth a warning.
const IMBALANCE: f64 = 0.02;

/// The Stokes projection starts with the right pressure, which helps only while the data stay the same.
fn lag_cure<const D: usize>(model: &Model<D>) -> &'static str {
    if model.projected_start.is_some() || model.is_driven_in_time() {
        "try a shorter `time.step`"
    } else {
        "try a shorter `time.step`, or start from `initial.method = \"stokes-projection\"`"
    }
}

pub(crate) fn step_length(settings: &Settings, cells_per_step: f64) -> Option<String> {
    let one_cell = number(*settings.time.step / cells_per_step);
    let is_third_order = settings.scheme.time_order == 3;
    Some(match cells_per_step {
        _ if settings.flow.equation == Equation::Stokes => return None,
        0.5.. if is_third_order => format!(
            "`time_order = 3` needs well under a cell a step, which is a step of {one_cell}"
        ),
        3.0.. => format!("the step is long for following a transient; {one_cell} is one cell"),
        ..0.05 if settings.scheme.time_order > 1 => {
            format!("stability does not need so short a step; try a longer one, up to {one_cell}")
        }
        _ => return None,
    })
}

/// Says so if the steps stop short of `time.end`.
pub(crate) fn early_end(Settings { time, .. }: &Settings) -> Option<String> {
    let last = time.after(time.steps());
    (*time.end - last > 1e-6 * *time.step).then(|| {
        format!(
            "`time.step` does not divide `time.end`, so the last step ends at t = {}",
            number(last)
        )
    })
}

/// Each step's correction of the pressure ignores viscosity. In a gap of width H it therefore takes
/// some 12 νΔt/H² steps to build the pressure that drives a flow through.
pub(crate) fn slow_pressure<const D: usize>(
    settings: &Settings,
    model: &Model<D>,
) -> Option<String> {
    let starts_settled = model.projected_start.is_some() && !model.is_driven_in_time();
    if !model.boundaries.is_open() || starts_settled {
        return None;
    }
    let walls = model
        .boundaries
        .patches
        .iter()
        .filter(|patch| matches!(patch.condition, Condition::Wall));
    let facets = walls.flat_map(|patch| &patch.facets);
    let wetted: f64 = facets
        .map(|facet| norm(&model.mesh.simplex(facet.cell).facet_normal(facet.local)))
        .sum();
    let gap = 2.0 * model.mesh.measure() / wetted;
    let steps = 12.0 * settings.flow.viscosity * *settings.time.step / (gap * gap);
    (steps > 5.0).then(|| {
        format!(
            "the flow is so viscous that the pressure lags it by about {steps:.0} steps; {}",
            lag_cure(model)
        )
    })
}

/// Says so if a run ends with a net outflow that is large beside the greatest fluxes that it had.
pub(crate) fn imbalance<const D: usize>(
    model: &Model<D>,
    summary: &Summary,
    net_outflow: f64,
) -> Option<String> {
    let flux = |(name, _): &(String, _)| summary.monitors.get(&format!("{name}.flux"));
    let fluxes = model.boundaries.permeable.iter().filter_map(flux);
    let through = fluxes
        .map(|flux| flux.max.max(-flux.min))
        .fold(0.0, f64::max);
    let scale = model.speed * model.mesh.measure().powf(1.0 - 1.0 / D as f64);
    let share = net_outflow.abs() / through;
    (model.boundaries.is_open() && through > 1e-6 * scale && share > IMBALANCE).then(|| {
        format!("at the end, inflow and outflow differ by {:.0}% of the greatest flux, since the pressure lags the flow; {}", 100.0 * share, lag_cure(model))
    })
}

/// Says so if a resumed run keeps a speed U that is far from that of the case as it now stands.
pub(crate) fn stale_speed(
    Settings { scheme, .. }: &Settings,
    kept: f64,
    found: f64,
) -> Option<String> {
    let matters = scheme.delta.is_none() && scheme.pressure_degree == scheme.velocity_degree;
    (matters && !(0.5..=2.0).contains(&(kept / found))).then(|| {
        let (kept, found) = (number(kept), number(found));
        format!("δ stays that of the speed U = {kept} with which the run began; a new run to this `time.end` would have U = {found}")
    })
}
