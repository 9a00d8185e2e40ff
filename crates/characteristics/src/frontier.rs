//! Eight breadth-first searches in step, one for each cell of a block, over the cells that its image
//! meets.

use crate::region::{Region, Wraps};
use crate::walk::{Image, Place, REACH, Stop};
use crate::{carried::Images, seeds};
use pathline_simd::{LANES, Lanes};
use std::array::from_fn;

/// Round r of the search visits row r of the queues.
#[derive(Default)]
pub(crate) struct Frontier {
    cells: Vec<[u32; LANES]>,
    /// Zero, except in a search that has `wrapped`.
    wraps: Vec<[Wraps; LANES]>,
    wrapped: bool,
    lengths: [usize; LANES],
    /// For each cell of the region, the lanes that have queued it; for the boundary, all lanes.
    seen: Vec<u8>,
}

/// What one round visits. A lane whose search is over repeats its first cell.
pub(crate) struct Round {
    pub cells: [u32; LANES],
    /// The lanes that still search.
    pub active: u8,
}

impl Frontier {
    /// Makes room for searches in `region`.
    pub fn fit<const D: usize>(&mut self, region: &Region<D>) {
        if self.seen.len() != region.charts.len() + 1 {
            // A round adds at most four cells to a queue, and writes one row past its end.
            self.cells.resize(REACH + 5, [0; LANES]);
            self.wraps.resize(REACH + 5, Default::default());
            self.seen.clear();
            self.seen.resize(region.charts.len(), 0);
            self.seen.push(u8::MAX);
        }
    }

    /// Starts each lane at the foot of a point inside its cell.
    #[inline(always)]
    pub fn start<V: Lanes, const D: usize>(
        &mut self,
        region: &Region<D>,
        images: &Images<'_, D>,
    ) -> Result<(), Stop> {
        let (cells, stopped) = seeds::walk::<V, D>(region, images);
        for lane in 0..LANES {
            if stopped >> lane & 1 == 0 {
                self.seen[cells[lane] as usize] |= 1 << lane;
                (self.cells[0][lane], self.lengths[lane]) = (cells[lane], 1);
            } else {
                self.seed(region, lane, &images.lane(lane))?;
            }
        }
        Ok(())
    }

    /// Starts one lane. If the foot lies outside the mesh, the feet of the vertices start it too.
    #[inline(never)]
    fn seed<const D: usize>(
        &mut self,
        region: &Region<D>,
        lane: usize,
        image: &Image<D>,
    ) -> Result<(), Stop> {
        let landing = region.walk(&image.path(from_fn(|d| Image::<D>::INNER[d])))?;
        self.push(lane, landing.place);
        if landing.exit.is_some() {
            for vertex in 0..=D {
                self.push(
                    lane,
                    region
                        .walk(&image.inner_path(from_fn(|d| f64::from(d + 1 == vertex))))?
                        .place,
                );
            }
        }
        Ok(())
    }

    #[inline]
    fn push(&mut self, lane: usize, place: Place) {
        let (length, seen) = (self.lengths[lane], &mut self.seen[place.cell as usize]);
        self.wrapped |= place.wraps != Wraps::default();
        let queued = |row: usize| {
            self.cells[row][lane] == place.cell && self.wraps[row][lane] == place.wraps
        };
        if *seen & 1 << lane != 0 && (0..length).rev().any(queued) {
            return;
        }
        *seen |= 1 << lane;
        self.cells[length][lane] = place.cell;
        self.wraps[length][lane] = place.wraps;
        self.lengths[lane] += 1;
    }

    #[inline(always)]
    pub fn round(&self, round: usize) -> Round {
        let (row, first) = (&self.cells[round], &self.cells[0]);
        let mut next = Round {
            cells: *first,
            active: 0,
        };
        for lane in 0..LANES {
            let active = round < self.lengths[lane];
            next.cells[lane] = std::hint::select_unpredictable(active, row[lane], first[lane]);
            next.active |= u8::from(active) << lane;
        }
        next
    }

    /// The wraps of a round's cells, if any search has crossed a seam.
    #[inline(always)]
    pub fn wraps(&self, round: usize) -> Option<[Wraps; LANES]> {
        self.wrapped.then(|| {
            from_fn(|lane| self.wraps[if round < self.lengths[lane] { round } else { 0 }][lane])
        })
    }

    /// Queues the cells across the facets that bound this round's pieces: `bounds[facet]` has a bit
    /// for each lane.
    #[inline(always)]
    pub fn spread<const D: usize>(
        &mut self,
        region: &Region<D>,
        round: usize,
        cells: [u32; LANES],
        bounds: [u8; 4],
    ) -> Result<(), Stop> {
        let at_seam = |cell: &u32| region.crossings[*cell as usize] != [0; 4];
        if self.wrapped || !region.crossings.is_empty() && cells.iter().any(at_seam) {
            self.spread_across_seams(region, round, cells, bounds)?;
        } else {
            let (queue, seen) = (&mut self.cells[..], &mut self.seen[..]);
            for lane in 0..LANES {
                let (neighbors, mut length) =
                    (&region.neighbors[cells[lane] as usize], self.lengths[lane]);
                for local in 0..=D {
                    let seen = &mut seen[neighbors[local] as usize];
                    let new = bounds[local] & !*seen & 1 << lane;
                    *seen |= new;
                    queue[length][lane] = neighbors[local];
                    length += usize::from(new >> lane);
                }
                self.lengths[lane] = length;
            }
        }
        if self.lengths.iter().fold(0, |all, length| all | length) >= REACH {
            Err(Stop::TooFar)
        } else {
            Ok(())
        }
    }

    #[inline(never)]
    fn spread_across_seams<const D: usize>(
        &mut self,
        region: &Region<D>,
        round: usize,
        cells: [u32; LANES],
        bounds: [u8; 4],
    ) -> Result<(), Stop> {
        for (lane, cell) in cells.into_iter().enumerate() {
            for local in 0..=D {
                let next = region.neighbors[cell as usize][local];
                if bounds[local] & 1 << lane != 0 && next != region.nowhere() {
                    let wraps = region
                        .cross(cell, local, self.wraps[round][lane])
                        .ok_or(Stop::TooFar)?;
                    self.push(lane, Place { cell: next, wraps });
                }
            }
        }
        Ok(())
    }

    /// Empties the queues, and fails if a search came to the rim of the region.
    #[inline]
    pub fn finish<const D: usize>(&mut self, region: &Region<D>) -> Result<(), Stop> {
        let (rounds, mut rim) = (self.lengths.into_iter().max().unwrap_or(0), false);
        for round in 0..rounds {
            for cell in self.round(round).cells {
                self.seen[cell as usize] = 0;
                rim |= region.on_rim(cell);
            }
        }
        if std::mem::take(&mut self.wrapped) {
            self.wraps[..rounds].fill(Default::default());
        }
        self.lengths = [0; LANES];
        if rim { Err(Stop::Rim) } else { Ok(()) }
    }
}
