//! A piece of a matrix's graph.

use super::{
    landmarks,
    separator::{self, Side},
};
use crate::Matrix;
use std::borrow::Cow;

/// Some vertices, numbered from 0, then their halo: the neighbours in earlier separators.
pub(crate) struct Part<'a> {
    /// The matrix's unknown for each vertex, halo excluded.
    unknowns: Vec<u32>,
    halo: usize,
    starts: Cow<'a, [usize]>,
    neighbours: Cow<'a, [u32]>,
    pub(super) points: Cow<'a, [[f64; 3]]>,
}

impl<'a> Part<'a> {
    /// The whole graph. Without `points`, distances in the graph stand in for them.
    pub(crate) fn whole(matrix: &'a Matrix, points: Option<&'a [[f64; 3]]>) -> Self {
        Self {
            unknowns: (0..matrix.rows() as u32).collect(),
            halo: 0,
            starts: matrix.proper_indptr(),
            neighbours: matrix.indices().into(),
            points: points.map_or_else(|| landmarks::positions(matrix).into(), Cow::from),
        }
    }

    pub(crate) fn len(&self) -> usize {
        self.unknowns.len()
    }

    pub(super) fn len_with_halo(&self) -> usize {
        self.len() + self.halo
    }

    /// The entries in this part's rows of the matrix.
    pub(crate) fn entries(&self) -> usize {
        self.neighbours.len()
    }

    pub(crate) fn unknowns(&self) -> &[u32] {
        &self.unknowns
    }

    /// The neighbours of a vertex outside the halo, itself among them.
    #[inline]
    pub(super) fn neighbours(&self, vertex: usize) -> impl Iterator<Item = usize> {
        let neighbours = &self.neighbours[self.starts[vertex]..self.starts[vertex + 1]];
        neighbours.iter().map(|&other| other as usize)
    }

    /// Two smaller parts that no edge joins, and the unknowns between them. All keep their order.
    /// Needs two vertices or more.
    pub(crate) fn split(self) -> ([Part<'static>; 2], Vec<u32>) {
        let sides = separator::find(&self);
        let on = |side| {
            (0..self.len())
                .filter(|&v| sides[v] == side)
                .collect::<Vec<_>>()
        };
        let separator = on(Side::Separator);
        (
            [Side::Left, Side::Right].map(|side| self.subset(&on(side))),
            separator.iter().map(|&v| self.unknowns[v]).collect(),
        )
    }

    fn subset(&self, vertices: &[usize]) -> Part<'static> {
        const ABSENT: u32 = u32::MAX;
        let mut number = vec![ABSENT; self.len_with_halo()];
        let mut starts = vec![0; vertices.len() + 1];
        for (new, &old) in vertices.iter().enumerate() {
            number[old] = new as u32;
            starts[new + 1] = starts[new] + self.starts[old + 1] - self.starts[old];
        }
        let mut count = vertices.len();
        let mut neighbours = Vec::with_capacity(starts[count]);
        for &vertex in vertices {
            neighbours.extend(self.neighbours(vertex).map(|other| {
                if number[other] == ABSENT {
                    number[other] = count as u32;
                    count += 1;
                }
                number[other]
            }));
        }
        Part {
            unknowns: vertices.iter().map(|&v| self.unknowns[v]).collect(),
            halo: count - vertices.len(),
            starts: starts.into(),
            neighbours: neighbours.into(),
            points: vertices.iter().map(|&v| self.points[v]).collect(),
        }
    }
}
