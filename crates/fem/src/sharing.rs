//! Items (nodes or cells) that one rank owns and others hold copies of.

use crate::Team;
use std::ops::Range;
use std::sync::{Arc, Mutex, PoisonError};

/// Who owns and who copies each of a set of items.
///
/// Each rank owns one contiguous range of the global numbers, in rank order. Locally the owned items
/// come first and the copies (ghosts) follow. A slice of values has `width` of them for each item.
pub struct Sharing {
    team: Arc<dyn Team>,
    owned: Range<usize>,
    total: usize,
    ghosts: Vec<u32>,
    /// How many ghosts each rank owns.
    ghost_counts: Vec<usize>,
    /// The owned items that each rank in turn copies.
    lent: Vec<u32>,
    lent_counts: Vec<usize>,
    buffers: Mutex<Buffers>,
}

#[derive(Default)]
struct Buffers {
    lent: Vec<f64>,
    lent_counts: Vec<usize>,
    ghost_counts: Vec<usize>,
}

impl Sharing {
    /// Collective. This rank owns `owned` items and copies those with the ascending global numbers
    /// `ghosts`.
    pub fn new(team: Arc<dyn Team>, owned: usize, ghosts: Vec<u32>) -> Self {
        let mut starts = vec![0];
        for count in team.counts(owned) {
            starts.push(starts[starts.len() - 1] + count);
        }
        let before = |start: usize| ghosts.partition_point(|&ghost| (ghost as usize) < start);
        let ghost_counts: Vec<usize> = starts
            .windows(2)
            .map(|s| before(s[1]) - before(s[0]))
            .collect();

        let one_each = vec![1; team.size()];
        let mut lent_counts = vec![0.0; team.size()];
        let asked: Vec<f64> = ghost_counts.iter().map(|&count| count as f64).collect();
        team.exchange(&asked, &one_each, &mut lent_counts, &one_each);
        let lent_counts: Vec<usize> = lent_counts
            .into_iter()
            .map(|count| count as usize)
            .collect();

        let mut lent = vec![0.0; lent_counts.iter().sum()];
        let wanted: Vec<f64> = ghosts.iter().map(|&ghost| f64::from(ghost)).collect();
        team.exchange(&wanted, &ghost_counts, &mut lent, &lent_counts);
        let first = starts[team.rank()];
        Self {
            owned: first..first + owned,
            total: starts[team.size()],
            team,
            ghosts,
            ghost_counts,
            lent: lent
                .into_iter()
                .map(|item| item as u32 - first as u32)
                .collect(),
            lent_counts,
            buffers: Mutex::default(),
        }
    }

    /// The ranks that share the items.
    pub fn team(&self) -> &Arc<dyn Team> {
        &self.team
    }

    /// The global numbers of this rank's own items.
    pub fn owned(&self) -> Range<usize> {
        self.owned.clone()
    }

    /// The number of items on all ranks together.
    pub fn total(&self) -> usize {
        self.total
    }

    /// The number of items held here, ghosts included.
    pub fn held(&self) -> usize {
        self.owned.len() + self.ghosts.len()
    }

    /// The global number of a local item.
    pub fn global(&self, local: usize) -> usize {
        match local.checked_sub(self.owned.len()) {
            Some(ghost) => self.ghosts[ghost] as usize,
            None => self.owned.start + local,
        }
    }

    /// The local number of an item, if it is held here.
    pub fn local(&self, global: usize) -> Option<usize> {
        if self.owned.contains(&global) {
            return Some(global - self.owned.start);
        }
        let ghost = self.ghosts.binary_search(&(global as u32)).ok()?;
        Some(self.owned.len() + ghost)
    }

    /// Collective. Gives each ghost its owner's values.
    pub fn update(&self, values: &mut [f64], width: usize) {
        self.with_buffers(values, width, |own, ghosts, buffers| {
            for (slot, &item) in buffers.lent.chunks_exact_mut(width).zip(&self.lent) {
                slot.copy_from_slice(&own[item as usize * width..][..width]);
            }
            self.team.exchange(
                &buffers.lent,
                &buffers.lent_counts,
                ghosts,
                &buffers.ghost_counts,
            );
        });
    }

    /// Collective. Gives each item, on every rank, the values of all its holders merged by `merge`.
    pub fn combine(&self, values: &mut [f64], width: usize, merge: impl Fn(f64, f64) -> f64) {
        self.with_buffers(values, width, |own, ghosts, buffers| {
            self.team.exchange(
                ghosts,
                &buffers.ghost_counts,
                &mut buffers.lent,
                &buffers.lent_counts,
            );
            for (slot, &item) in buffers.lent.chunks_exact(width).zip(&self.lent) {
                for (value, &other) in own[item as usize * width..].iter_mut().zip(slot) {
                    *value = merge(*value, other);
                }
            }
        });
        self.update(values, width);
    }

    fn with_buffers(
        &self,
        values: &mut [f64],
        width: usize,
        f: impl FnOnce(&mut [f64], &mut [f64], &mut Buffers),
    ) {
        if self.team.size() == 1 {
            return;
        }
        let mut buffers = self.buffers.lock().unwrap_or_else(PoisonError::into_inner);
        buffers.lent.resize(self.lent.len() * width, 0.0);
        buffers.lent_counts.clear();
        buffers
            .lent_counts
            .extend(self.lent_counts.iter().map(|count| count * width));
        buffers.ghost_counts.clear();
        buffers
            .ghost_counts
            .extend(self.ghost_counts.iter().map(|count| count * width));
        let (own, ghosts) = values[..self.held() * width].split_at_mut(self.owned.len() * width);
        f(own, ghosts, &mut buffers);
    }
}
