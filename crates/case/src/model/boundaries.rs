//! Which condition holds on each facet of the boundary.

use std::collections::BTreeMap;

use pathline_mesh::{Boundary, Facet, Mesh};

use super::field::{Compiler, FormulaField};
use super::{Coordinates, Domain, norm};
use crate::error::{Listed, nearest, shortened};
use crate::file::{BoundaryKind, BoundarySettings, Placed};
use crate::{BoundaryInfo, Fault};

/// The name shown for the facets that have no label.
const UNLABELLED: &str = "(unlabelled)";

pub(crate) enum Condition {
    Wall,
    Velocity(FormulaField),
    Pressure(FormulaField),
    Slip,
}

/// Facets with one condition.
pub(crate) struct Patch {
    pub facets: Vec<Facet>,
    pub condition: Condition,
}

pub(crate) struct Boundaries {
    /// They cover the boundary but for its seams, without overlap. The default comes first, and
    /// then the tables in their order.
    pub patches: Vec<Patch>,
    /// For people: each boundary and what holds on it.
    pub overview: Vec<BoundaryInfo>,
    /// The boundaries whose flux is monitored: all that have a label and are not walls.
    pub permeable: Vec<(String, Vec<Facet>)>,
}

impl<const D: usize> Domain<D> {
    /// The boundary with this name or number.
    pub fn boundary(&self, name: &Placed<String>) -> Result<&Boundary, Fault> {
        self.mesh.boundary(name).ok_or_else(|| {
            let names: Vec<_> = self.mesh.boundaries().iter().map(Boundary::name).collect();
            let guess = nearest(name, &names).filter(|_| name.parse::<i64>().is_err());
            let mut cure = guess.map_or(String::new(), |name| format!("did you mean `{name}`? "));
            cure += &match names.len() {
                0 => "The mesh has no labels; in Gmsh, add Physical Curves or Surfaces".to_owned(),
                _ => format!("The mesh has {}", Listed(&names)),
            };
            if let Some(note) = self.notes.iter().find(|note| note.explains_missing(name)) {
                cure = format!("{note}. {cure}");
            }
            let message = format!("the mesh has no boundary `{}`", shortened(name, 60));
            name.place.fault(message).cure(cure)
        })
    }

    /// Joins the periodic sides. A pair may be stated from either side, or from both.
    pub(super) fn joined(mut self, tables: &[BoundarySettings]) -> Result<Self, Fault> {
        let mut pairs = Vec::new();
        for table in tables {
            let BoundaryKind::Periodic(other) = &table.kind else {
                continue;
            };
            let sides = [
                self.boundary(other)?.clone(),
                self.boundary(&table.name)?.clone(),
            ];
            let [first, second] = &sides;
            if first == second {
                let fault = other
                    .place
                    .fault("a boundary cannot be periodic with itself");
                return Err(fault.cure("give the opposite sides a label each"));
            }
            if !pairs
                .iter()
                .any(|[a, b]: &[Boundary; 2]| a == second && b == first)
            {
                self.mesh = self
                    .mesh
                    .joined(first.facets(), second.facets())
                    .map_err(|error| {
                        let (a, b) = (second.name(), first.name());
                        other
                            .place
                            .fault(format!("`{a}` cannot be periodic with `{b}`: {error}"))
                    })?;
                pairs.push(sides);
            }
        }
        Ok(self)
    }
}

/// What decides a facet's condition.
#[derive(Clone, Copy, PartialEq)]
enum Owner {
    Default,
    Seam,
    Table(usize),
}

type Owners = BTreeMap<Facet, Owner>;

impl Boundaries {
    /// `default` is the velocity where no table says otherwise; without it, that is a wall.
    pub(super) fn new<const D: usize>(
        domain: &Domain<D>,
        tables: &[BoundarySettings],
        default: Option<FormulaField>,
        compiler: &Compiler,
    ) -> Result<Self, Fault> {
        let owners = owners(domain, tables)?;
        let default_name = if default.is_some() {
            "exact velocity"
        } else {
            "wall"
        };
        let mut patches = vec![Patch {
            facets: Vec::new(),
            condition: default.map_or(Condition::Wall, Condition::Velocity),
        }];
        for table in tables {
            patches.push(Patch {
                facets: Vec::new(),
                condition: condition(table, compiler)?,
            });
        }
        for (&facet, owner) in &owners {
            match owner {
                Owner::Default => patches[0].facets.push(facet),
                Owner::Table(index) => patches[index + 1].facets.push(facet),
                Owner::Seam => {}
            }
        }
        for (table, patch) in tables.iter().zip(&patches[1..]) {
            check_patch(&domain.mesh, table, patch)?;
        }
        patches.retain(|patch| !patch.facets.is_empty());
        let mut boundaries = Self {
            patches,
            overview: Vec::new(),
            permeable: Vec::new(),
        };
        boundaries.describe(&domain.mesh, tables, &owners, default_name);
        Ok(boundaries)
    }

    fn describe<const D: usize>(
        &mut self,
        mesh: &Mesh<D>,
        tables: &[BoundarySettings],
        owners: &Owners,
        default_name: &str,
    ) {
        let mut unlabelled = owners.clone();
        for boundary in mesh.boundaries() {
            let facets = boundary.facets();
            let table = tables
                .iter()
                .find(|table| mesh.boundary(&table.name) == Some(boundary));
            let name = table.map_or(boundary.name(), |table| &table.name);
            let mut conditions = Vec::new();
            for facet in facets {
                unlabelled.remove(facet);
                let condition = match owners[facet] {
                    Owner::Default => default_name,
                    Owner::Seam => "periodic",
                    Owner::Table(index) => tables[index].kind.name(),
                };
                if !conditions.contains(&condition) {
                    conditions.push(condition);
                }
            }
            if conditions != ["wall"] {
                self.permeable.push((name.to_owned(), facets.to_vec()));
            }
            let by_default = facets.iter().any(|facet| owners[facet] == Owner::Default);
            self.overview.push(BoundaryInfo::new(
                name,
                facets.len(),
                &conditions,
                by_default,
            ));
        }
        if !unlabelled.is_empty() {
            self.overview.push(BoundaryInfo::new(
                UNLABELLED,
                unlabelled.len(),
                &[default_name],
                true,
            ));
        }
    }

    pub fn is_open(&self) -> bool {
        self.patches
            .iter()
            .any(|patch| matches!(patch.condition, Condition::Pressure(_)))
    }

    /// Says which boundaries became walls because the case does not mention them.
    pub fn default_walls(&self) -> Option<String> {
        let walls = self
            .overview
            .iter()
            .filter(|b| b.by_default && b.condition.contains("wall"));
        let names: Vec<_> = walls.map(|boundary| boundary.name.as_str()).collect();
        (!names.is_empty()).then(|| format!("walls by default: {}", Listed(&names)))
    }
}

/// Where labels overlap, the later table decides.
fn owners<const D: usize>(
    domain: &Domain<D>,
    tables: &[BoundarySettings],
) -> Result<Owners, Fault> {
    let mesh = &domain.mesh;
    let mut owners: Owners = mesh
        .boundary_facets()
        .iter()
        .map(|&f| (f, Owner::Default))
        .collect();
    let seams = mesh
        .seams()
        .iter()
        .flat_map(|seam| seam.pairs.as_flattened());
    owners.extend(seams.map(|&facet| (facet, Owner::Seam)));
    for (index, BoundarySettings { name, kind }) in tables.iter().enumerate() {
        let facets = domain.boundary(name)?.facets();
        if matches!(kind, BoundaryKind::Periodic(_)) {
            continue;
        }
        for &facet in facets {
            if owners.insert(facet, Owner::Table(index)) == Some(Owner::Seam) {
                let message = format!(
                    "`{}` is periodic, so it takes no other condition",
                    name.value
                );
                return Err(name
                    .place
                    .fault(message)
                    .cure("remove this table, or `periodic`"));
            }
        }
    }
    Ok(owners)
}

fn condition(table: &BoundarySettings, compiler: &Compiler) -> Result<Condition, Fault> {
    Ok(match &table.kind {
        BoundaryKind::Velocity(velocity) => Condition::Velocity(compiler.vector(velocity)?),
        BoundaryKind::Pressure(pressure) => Condition::Pressure(compiler.scalar(pressure)?),
        BoundaryKind::Slip => Condition::Slip,
        BoundaryKind::Wall(Some(zero)) => compiler.vector(zero).map(|_| Condition::Wall)?,
        // A periodic table owns no facets.
        BoundaryKind::Wall(None) | BoundaryKind::Periodic(_) => Condition::Wall,
    })
}

fn check_patch<const D: usize>(
    mesh: &Mesh<D>,
    BoundarySettings { name, kind }: &BoundarySettings,
    patch: &Patch,
) -> Result<(), Fault> {
    if patch.facets.is_empty() && !matches!(kind, BoundaryKind::Periodic(_)) {
        let message = format!(
            "later tables cover all of `{}`, so this has no effect",
            name.value
        );
        return Err(name
            .place
            .fault(message)
            .cure("remove this table, or move it after them"));
    }
    let is_slanted = |facet: &&Facet| {
        let normal = mesh.simplex(facet.cell).facet_normal(facet.local);
        normal
            .iter()
            .filter(|part| part.abs() > 9e-6 * norm(&normal))
            .count()
            > 1
    };
    if let BoundaryKind::Slip = kind
        && let Some(&facet) = patch.facets.iter().find(is_slanted)
    {
        let at = Coordinates(&mesh.vertices()[mesh.facet_vertices(facet)[0].index()]);
        let message = format!(
            "slip needs a plane normal to a coordinate axis, but `{}` is slanted at {at}",
            name.value
        );
        return Err(name
            .place
            .fault(message)
            .cure("turn the mesh, or make this boundary a wall"));
    }
    Ok(())
}
