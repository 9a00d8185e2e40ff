//! A parallel loop whose result does not depend on the number of threads.

/// Calls `leaf(start, chunk)` on the chunks of `items` in parallel and merges the results along a
/// fixed binary tree, without allocating. An empty slice is one chunk.
pub fn fold_chunks<T: Send, R: Send>(
    items: &mut [T],
    chunk: usize,
    leaf: impl Fn(usize, &mut [T]) -> R + Sync,
    merge: impl Fn(R, R) -> R + Sync,
) -> R {
    split(0, items, chunk, &leaf, &merge)
}

fn split<T: Send, R: Send>(
    start: usize,
    items: &mut [T],
    chunk: usize,
    leaf: &(dyn Fn(usize, &mut [T]) -> R + Sync),
    merge: &(dyn Fn(R, R) -> R + Sync),
) -> R {
    if items.len() <= chunk {
        return leaf(start, items);
    }
    let middle = items.len().div_ceil(chunk) / 2 * chunk;
    let (first, second) = items.split_at_mut(middle);
    let (first, second) = rayon::join(
        || split(start, first, chunk, leaf, merge),
        || split(start + middle, second, chunk, leaf, merge),
    );
    merge(first, second)
}
