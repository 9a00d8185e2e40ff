//! Why a mesh cannot be built, or its sides joined.

/// Why there is no mesh. Indices count the vertices and cells as they were given, from zero.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum MeshError {
    /// The list of cells is empty.
    #[error("the mesh has no cells")]
    NoCells,
    /// The list of cells stops partway through one.
    #[error("the last cell lacks some of its vertices")]
    IncompleteCell,
    /// The mesh outgrows 32-bit indices.
    #[error("the mesh has more than {limit} cells or vertices; use a coarser one")]
    TooLarge {
        /// The most that a mesh can hold.
        limit: usize,
    },
    /// A cell names a vertex that was not given.
    #[error("cell {cell} uses vertex {vertex}, which does not exist")]
    MissingVertex {
        /// The cell.
        cell: usize,
        /// The index that is out of range.
        vertex: usize,
    },
    /// A coordinate is infinite or not a number.
    #[error("vertex {vertex} has a coordinate that is not a finite number")]
    NotFinite {
        /// The vertex.
        vertex: usize,
    },
    /// A cell's size is so far from one that products of its lengths overflow or vanish.
    #[error(
        "cell {cell} is {size:.1e} across, outside the range from 1e-30 to 1e30; use other units"
    )]
    ExtremeSize {
        /// The cell.
        cell: usize,
        /// Its extent along an axis.
        size: f64,
    },
    /// A cell has no area or volume, to within rounding.
    #[error("cell {cell} is degenerate: it has zero area or volume")]
    FlatCell {
        /// The cell.
        cell: usize,
    },
    /// More than two cells share a facet.
    #[error("more than two cells share the facet with vertices {vertices:?}")]
    NonManifold {
        /// The facet's vertices.
        vertices: Vec<usize>,
    },
    /// Two cells lie on the same side of the facet that they share.
    #[error("the two cells at the facet with vertices {vertices:?} overlap")]
    Folded {
        /// The facet's vertices.
        vertices: Vec<usize>,
    },
    /// Some cells cannot be reached from the others across facets.
    #[error("the mesh has {parts} parts that are not connected: vertices {} and {} are in different ones", vertices[0], vertices[1])]
    Unjoined {
        /// How many parts there are.
        parts: usize,
        /// A vertex of one part and a vertex of another.
        vertices: [usize; 2],
        /// Whether these are distinct vertices at one place, which should have been merged.
        coincident: bool,
    },
    /// A box has no extent or no divisions along an axis.
    #[error("along {}, a box needs finite ends with min below max, and at least one division", ["x", "y", "z"][*axis % 3])]
    EmptyBox {
        /// The axis, from zero.
        axis: usize,
    },
}

/// Why two sides of a mesh cannot be made periodic.
#[derive(Clone, Debug, PartialEq, thiserror::Error)]
#[non_exhaustive]
pub enum SeamError {
    /// There are as many seams as dimensions already.
    #[error(
        "a mesh in {limit}D can have at most {limit} pairs of periodic sides; gather sides with the same shift under one label"
    )]
    TooMany {
        /// The dimension.
        limit: usize,
    },
    /// A side is empty or has a facet that is not on the boundary.
    #[error("each periodic side must be a part of the boundary, and not empty")]
    NotBoundary,
    /// A facet is on both sides, or in another seam.
    #[error(
        "the facet at {at:?} would be periodic twice; give each pair of sides once, and let no sides overlap"
    )]
    Overlap {
        /// A vertex of the facet.
        at: Vec<f64>,
    },
    /// The sides differ in their number of facets.
    #[error("the sides do not match: one has {first} facets and the other {second}; {MATCH_THEM}")]
    Counts {
        /// The facets of the first side.
        first: usize,
        /// The facets of the second side.
        second: usize,
    },
    /// A vertex has no counterpart.
    #[error(
        "the sides do not match: the node at {at:?} has no partner at {expected:?}; {MATCH_THEM}"
    )]
    UnmatchedVertex {
        /// The vertex, on the first side.
        at: Vec<f64>,
        /// Where the second side should have one.
        expected: Vec<f64>,
    },
    /// The vertices match, but the facets between them do not.
    #[error("the sides do not match: their nodes are joined differently near {at:?}; {MATCH_THEM}")]
    UnmatchedFacet {
        /// A vertex of the facet, on the first side.
        at: Vec<f64>,
    },
    /// The mesh lies on the same side of both, so what leaves by one cannot enter by the other.
    #[error(
        "the sides face the same way near {at:?}; periodic sides must be at opposite ends of the domain"
    )]
    SameWay {
        /// A vertex on the first side.
        at: Vec<f64>,
    },
}

const MATCH_THEM: &str =
    "mesh one side as a translate of the other (in Gmsh, with Periodic Curve or Periodic Surface)";
