//! Reads each table of a case file, and checks what can be checked without the mesh.

use std::collections::HashSet;

use super::document::{Node, Value};
use super::settings::*;
use super::values::{Entry, Section};
use super::{Formulae, Placed, limits, schema};
use crate::Fault;

pub(super) fn read(root: &Node) -> Result<Settings, Fault> {
    let formulae = formulae(&Section::root(root, &Formulae::default())?)?;
    let root = Section::root(root, &formulae)?;
    let exact = exact(&root.section("exact", schema::EXACT)?)?;
    Ok(Settings {
        mesh: mesh(&root.section("mesh", schema::MESH)?)?,
        flow: flow(&root.section("flow", schema::FLOW)?, exact.as_ref())?,
        initial: initial(&root.section("initial", schema::INITIAL)?, exact.as_ref())?,
        scheme: scheme(&root.section("scheme", schema::SCHEME)?)?,
        solver: solver(&root.section("solver", schema::SOLVER)?)?,
        time: time(&root.section("time", schema::TIME)?)?,
        boundaries: named(&root, "boundary", limits::NAMED_ITEMS, boundary)?,
        output: output(&root.section("output", schema::OUTPUT)?)?,
        exact,
        formulae: formulae.clone(),
    })
}

/// The names that formulae may use: those of `[define]`, and `nu`.
fn formulae(root: &Section) -> Result<Formulae, Fault> {
    let viscosity = root
        .section("flow", schema::FLOW)?
        .require("viscosity", "1e-3")?;
    let definitions = root.section("define", schema::ANY)?;
    let definitions = definitions
        .entries()
        .map(|(name, entry)| Ok((name.clone(), entry.formula_text()?)));
    Formulae::new(
        viscosity.formula_text()?,
        definitions.collect::<Result<_, Fault>>()?,
    )
}

/// Reads each entry of a table whose keys are the user's own names.
fn named<T>(
    parent: &Section,
    name: &str,
    most: usize,
    read: impl Fn(&Placed<String>, &Entry) -> Result<T, Fault>,
) -> Result<Vec<T>, Fault> {
    let section = parent.section(name, schema::ANY)?;
    if section.entries().len() > most {
        return Err(section.fault(format!(
            "`{name}` has more than the limit of {most} entries"
        )));
    }
    section
        .entries()
        .map(|(name, entry)| read(name, &entry))
        .collect()
}

fn mesh(section: &Section) -> Result<MeshSettings, Fault> {
    let source = match section.one_of(schema::MESH_SOURCES)? {
        Some(("file", entry)) => entry.placed(MeshSource::File(entry.path()?)),
        Some((_, entry)) => entry.placed(cuboid(&entry.table(schema::BOX)?)?),
        None => {
            let cure = "add `file = \"my.msh\"` or `box = { divisions = [16, 16] }` under [mesh]";
            return Err(section
                .fault("the case has no `mesh.file` or `mesh.box`")
                .cure(cure));
        }
    };
    let refine = section.read(
        "refine",
        |e| Ok(e.placed(e.count(0..=limits::REFINEMENTS)?)),
    )?;
    let scale = section.read("scale", |e| Ok(e.placed(e.positive()?)))?;
    Ok(MeshSettings {
        refine: refine.unwrap_or_else(|| source.place.holding(0)),
        scale: scale.unwrap_or_else(|| source.place.holding(1.0)),
        source,
    })
}

fn cuboid(section: &Section) -> Result<MeshSource, Fault> {
    let entry = section.require("divisions", "[16, 16]")?;
    let divisions = entry.list(|entry| entry.count(1..=limits::CELLS))?;
    let dimension = divisions.len();
    if !(2..=3).contains(&dimension) {
        return Err(entry.fault("must have two or three numbers, one for each axis"));
    }
    let corner = |name, default| match section.read(name, Entry::point)? {
        Some(point) => point.with_dimension(dimension).map(<[f64]>::to_vec),
        None => Ok(vec![default; dimension]),
    };
    Ok(MeshSource::Box {
        min: corner("min", 0.0)?,
        max: corner("max", 1.0)?,
        divisions,
    })
}

fn exact(section: &Section) -> Result<Option<Solution>, Fault> {
    if !section.is_given() {
        return Ok(None);
    }
    let velocity = section.require("velocity", "[\"y\", 0]")?.vector()?;
    Ok(Some(Solution {
        velocity,
        pressure: section.require("pressure", "0")?.formula()?,
    }))
}

fn flow(section: &Section, exact: Option<&Solution>) -> Result<FlowSettings, Fault> {
    let equation = section.require("equation", "\"navier-stokes\"")?;
    let wind = match (equation.choice()?, section.get("wind"), exact) {
        (Equation::Oseen, Some(wind), _) => Some(wind.vector()?),
        (Equation::Oseen, None, Some(exact)) => Some(exact.velocity.clone()),
        (Equation::Oseen, None, None) => {
            let cure =
                "give `wind` under [flow], or an [exact] velocity, or choose \"navier-stokes\"";
            return Err(equation
                .fault("is \"oseen\", which needs a wind")
                .cure(cure));
        }
        (_, Some(wind), _) => {
            return Err(wind
                .fault("is for the equation \"oseen\" only")
                .cure("remove it"));
        }
        (_, None, _) => None,
    };
    Ok(FlowSettings {
        equation: equation.choice()?,
        viscosity: section.require("viscosity", "1e-3")?.positive()?,
        wind,
        force: section.read("force", Entry::vector)?,
    })
}

fn initial(section: &Section, exact: Option<&Solution>) -> Result<InitialSettings, Fault> {
    let velocity = section.read("velocity", Entry::vector)?;
    let pressure = section.read("pressure", Entry::formula)?;
    Ok(InitialSettings {
        velocity: velocity.or_else(|| Some(exact?.velocity.clone())),
        pressure: pressure.or_else(|| Some(exact?.pressure.clone())),
        method: section
            .read("method", Entry::choice)?
            .unwrap_or(Start::Interpolation),
    })
}

fn scheme(section: &Section) -> Result<SchemeSettings, Fault> {
    let k = section
        .read("velocity_degree", |entry| entry.count(1..=3))?
        .unwrap_or(2);
    let l = section
        .read("pressure_degree", |entry| pressure_degree(entry, k))?
        .unwrap_or(k);
    let time_order = section
        .read("time_order", |entry| entry.count(1..=3))?
        .unwrap_or(2);
    Ok(SchemeSettings {
        velocity_degree: k,
        pressure_degree: l,
        delta: section.read("delta", |entry| delta(entry, k == l))?,
        stabilization: (section.read("stabilization", Entry::choice)?)
            .unwrap_or(Stabilization::BrezziPitkaranta),
        time_order,
        wind_correction: section
            .read("wind_correction", Entry::flag)?
            .unwrap_or(time_order > 1),
        splitting: (section.read("splitting", |entry| splitting(entry, time_order))?)
            .unwrap_or(Splitting::GuermondMinev),
        quadrature_degree: quadrature_degree(section)?,
    })
}

fn pressure_degree(entry: &Entry, k: usize) -> Result<usize, Fault> {
    let degree = entry.count(1..=3)?;
    if degree != k && degree + 1 != k {
        return Err(entry.fault(format!("must be the velocity's degree, {k}, or one less")));
    }
    Ok(degree)
}

fn delta(entry: &Entry, equal_orders: bool) -> Result<f64, Fault> {
    match entry.real()? {
        delta if delta < 0.0 => Err(entry.fault("must not be negative")),
        0.0 if equal_orders => Err(entry
            .fault("is 0, but equal orders of velocity and pressure need stabilization")
            .cure(
                "remove `delta` to get the default, make it positive, or lower `pressure_degree`",
            )),
        delta => Ok(delta),
    }
}

fn splitting(entry: &Entry, time_order: usize) -> Result<Splitting, Fault> {
    let splitting = entry.choice()?;
    if splitting == Splitting::AchdouGuermond && time_order != 1 {
        let complaint = format!("is \"achdou-guermond\", which has no `time_order` {time_order}");
        return Err(entry
            .fault(complaint)
            .cure("set `time_order = 1` under [scheme]"));
    }
    Ok(splitting)
}

fn quadrature_degree(section: &Section) -> Result<Option<usize>, Fault> {
    let integration = section
        .read("integration", Entry::choice)?
        .unwrap_or(Integration::Exact);
    match (integration, section.get("quadrature_degree")) {
        (Integration::Exact, None) => Ok(None),
        (Integration::Exact, Some(entry)) => Err(entry
            .fault("has no use when the integration is exact")
            .cure("remove it, or set `integration = \"quadrature\"`")),
        (Integration::Quadrature, None) => Ok(Some(5)),
        (Integration::Quadrature, Some(entry)) => {
            entry.count(1..=limits::QUADRATURE_DEGREE).map(Some)
        }
    }
}

fn solver(section: &Section) -> Result<SolverSettings, Fault> {
    let tolerance = section.read("tolerance", |entry| match entry.positive()? {
        tolerance if tolerance < 1.0 => Ok(tolerance),
        _ => Err(entry
            .fault("is relative, and must be below 1")
            .cure("1e-10 is the default")),
    })?;
    Ok(SolverSettings {
        method: section
            .read("method", Entry::choice)?
            .unwrap_or(SolverMethod::Auto),
        tolerance: tolerance.unwrap_or(1e-10),
    })
}

fn time(section: &Section) -> Result<TimeSettings, Fault> {
    let (end, step) = (
        section.require("end", "1")?,
        section.require("step", "0.01")?,
    );
    let time = TimeSettings {
        end: end.placed(end.positive()?),
        step: step.placed(step.positive()?),
        steady: section.read("steady", Entry::positive)?,
    };
    time.check()?;
    Ok(time)
}

fn boundary(name: &Placed<String>, entry: &Entry) -> Result<BoundarySettings, Fault> {
    let section = entry.table(schema::BOUNDARY)?;
    // `slip = false` says what a boundary is not, and leaves room for another condition.
    let mut stated = Vec::new();
    for &key in schema::BOUNDARY {
        if !matches!(key, "slip" | "wall") || section.read(key, Entry::flag)? == Some(true) {
            stated.push(key);
        }
    }
    let kind = match section.one_of(&stated)? {
        Some(("velocity", entry)) => {
            let velocity = entry.vector()?;
            let is_zero = velocity
                .iter()
                .all(|component| component.constant() == Some(0.0));
            if is_zero {
                BoundaryKind::Wall(Some(velocity))
            } else {
                BoundaryKind::Velocity(velocity)
            }
        }
        Some(("pressure", entry)) => BoundaryKind::Pressure(entry.formula()?),
        Some(("periodic", entry)) => BoundaryKind::Periodic(entry.text()?),
        Some(("slip", _)) => BoundaryKind::Slip,
        Some(_) => BoundaryKind::Wall(None),
        None if section.read("slip", Entry::flag)?.is_some() => BoundaryKind::Wall(None),
        None => {
            let cure = "give it `velocity`, `pressure`, `slip = true`, `periodic` or `wall = true`";
            return Err(entry.fault("has no condition").cure(cure));
        }
    };
    Ok(BoundarySettings {
        name: name.clone(),
        kind,
    })
}

fn output(section: &Section) -> Result<OutputSettings, Fault> {
    let probe = |name: &Placed<String>, entry: &Entry| Ok((monitor_name(name)?, entry.point()?));
    Ok(OutputSettings {
        directory: section.read("directory", Entry::path)?,
        every: section.read("every", Entry::positive)?,
        checkpoint_every: section.read("checkpoint_every", Entry::positive)?,
        fields: section.read("fields", Entry::flag)?.unwrap_or(true),
        errors: section.read("errors", Entry::flag)?.unwrap_or(true),
        report: section.read("report", Entry::flag)?.unwrap_or(true),
        forces: section.read("forces", forces)?.unwrap_or_default(),
        probes: named(section, "probes", limits::NAMED_ITEMS, probe)?,
        lines: named(section, "lines", limits::LINES, line)?,
    })
}

/// A list of names, or one name.
fn forces(entry: &Entry) -> Result<Vec<Placed<String>>, Fault> {
    let is_list = matches!(entry.node.value, Value::List(_));
    let mut names = if is_list {
        entry.list(Entry::text)?
    } else {
        vec![entry.text()?]
    };
    let mut seen = HashSet::new();
    names.retain(|name| seen.insert(name.value.clone()));
    Ok(names)
}

fn line(name: &Placed<String>, entry: &Entry) -> Result<LineSettings, Fault> {
    let section = entry.table(schema::LINE)?;
    Ok(LineSettings {
        name: monitor_name(name)?,
        from: section.require("from", "[0, 0]")?.point()?,
        to: section.require("to", "[1, 1]")?.point()?,
        points: section
            .read("points", |entry| entry.count(2..=limits::LINE_POINTS))?
            .unwrap_or(101),
    })
}

fn monitor_name(name: &Placed<String>) -> Result<String, Fault> {
    if name.is_empty() || name.len() > limits::NAME_BYTES || name.contains(char::is_control) {
        let most = limits::NAME_BYTES;
        let message = format!("a name must have 1 to {most} bytes and no control characters");
        return Err(name.place.fault(message));
    }
    Ok(name.value.clone())
}
