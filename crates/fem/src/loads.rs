//! Load vectors, first cell by cell and then node by node.

use crate::Space;
use pathline_simd::{LANES, Row};

/// Each cell's integrals of a field against its basis functions.
#[derive(Clone, Debug)]
pub struct CellLoads {
    rows: Vec<Row>,
    nodes: usize,
    components: usize,
}

impl CellLoads {
    /// Zeros for a field of `components` components on this rank's cells.
    pub fn new<const D: usize>(space: &Space<D>, components: usize) -> Self {
        let nodes = space.element().node_count();
        Self {
            rows: vec![Row::default(); space.block_count() * nodes * components],
            nodes,
            components,
        }
    }

    /// The number of components.
    pub fn components(&self) -> usize {
        self.components
    }

    /// Sets everything to zero.
    pub fn clear(&mut self) {
        self.rows.fill(Row::default());
    }

    /// The integral of one component against one basis function of this rank's `cell`-th cell.
    pub fn entry(&mut self, cell: usize, node: usize, component: usize) -> &mut f64 {
        &mut self.rows[(cell / LANES * self.nodes + node) * self.components + component]
            [cell % LANES]
    }

    /// All entries, ordered by block, local node, component and lane; see [`Space::block_count`].
    pub fn rows_mut(&mut self) -> &mut [Row] {
        &mut self.rows
    }

    /// The integral against a node's basis function: the sum over the cells that have the node.
    ///
    /// # Panics
    /// If `C` is not the number of components.
    #[inline]
    pub fn at<const D: usize, const C: usize>(&self, space: &Space<D>, node: usize) -> [f64; C] {
        assert_eq!(C, self.components);
        let rows = self.rows.as_chunks::<C>().0;
        let mut sum = [0.0; C];
        for (row, lane) in space.blocks.uses(node) {
            let row = &rows[row];
            for c in 0..C {
                sum[c] += row[c][lane];
            }
        }
        sum
    }

    /// [`CellLoads::at`] for every node.
    pub fn to_vector<const D: usize, const C: usize>(&self, space: &Space<D>) -> Vec<[f64; C]> {
        (0..space.node_count())
            .map(|node| self.at(space, node))
            .collect()
    }
}
