//! A counting sort, which groups facets, cells and edges by a vertex without hashing.

/// Numbers grouped by key, in the order given within each group.
pub(crate) struct Buckets {
    starts: Vec<u32>,
    items: Vec<u32>,
}

impl Buckets {
    /// Groups the numbers `0..count` by their `key`, which is below `keys`.
    pub(crate) fn new(keys: usize, count: usize, key: impl Fn(usize) -> usize) -> Self {
        let mut starts = vec![0u32; keys + 2];
        for item in 0..count {
            starts[key(item) + 2] += 1;
        }
        for k in 2..starts.len() {
            starts[k] += starts[k - 1];
        }
        let mut items = vec![0; count];
        for item in 0..count {
            let next = &mut starts[key(item) + 1];
            items[*next as usize] = item as u32;
            *next += 1;
        }
        starts.pop();
        Self { starts, items }
    }

    /// The groups, by rising key.
    pub(crate) fn groups(&self) -> impl Iterator<Item = &[u32]> {
        self.starts
            .windows(2)
            .map(|range| &self.items[range[0] as usize..range[1] as usize])
    }
}
