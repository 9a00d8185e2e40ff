//! Indices that say what they count.

macro_rules! id {
    ($(#[$doc:meta])* $name:ident) => {
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        pub struct $name(pub(crate) u32);

        impl $name {
            /// The one at position `index`, which must fit in 32 bits.
            #[inline]
            pub const fn new(index: usize) -> Self {
                debug_assert!(index <= u32::MAX as usize);
                Self(index as u32)
            }

            /// The position, counted from zero.
            #[inline]
            pub const fn index(self) -> usize {
                self.0 as usize
            }
        }
    };
}

id! {
    /// A triangle or tetrahedron of a mesh.
    CellId
}
id! {
    /// A vertex of a mesh.
    VertexId
}

/// An edge of a triangle or a face of a tetrahedron.
#[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub struct Facet {
    /// The cell that it bounds.
    pub cell: CellId,
    /// The cell's vertex that lies opposite, from 0 to `D`.
    pub local: usize,
}

impl Facet {
    /// The facet at `slot` of an array with `D + 1` entries per cell.
    #[inline]
    pub(crate) fn at<const D: usize>(slot: usize) -> Self {
        Self {
            cell: CellId::new(slot / (D + 1)),
            local: slot % (D + 1),
        }
    }
}
