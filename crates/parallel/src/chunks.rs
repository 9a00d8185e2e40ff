//! Loops over the chunks of a slice.

use crate::join;

/// Calls `leaf(start, chunk)` on the chunks of `items` in parallel, and merges the results along a
/// fixed binary tree. An empty slice is one chunk.
pub fn fold_chunks<T: Send, R: Send>(
    items: &mut [T],
    chunk: usize,
    leaf: impl Fn(usize, &mut [T]) -> R + Sync,
    merge: impl Fn(R, R) -> R + Sync,
) -> R {
    let leaf = |start, items: &mut [T], _: &mut [()]| leaf(start, items);
    let units = &mut vec![(); items.len()];
    split(0, (items, units), chunk.max(1), &leaf, &merge)
}

/// Calls `work(start, chunk)` on the chunks of `items` in parallel.
pub fn for_chunks<T: Send>(items: &mut [T], chunk: usize, work: impl Fn(usize, &mut [T]) + Sync) {
    fold_chunks(items, chunk, work, |(), ()| ());
}

/// As [`for_chunks`], over two slices side by side.
///
/// # Panics
/// If their lengths differ.
pub fn for_chunk_pairs<T: Send, U: Send>(
    a: &mut [T],
    b: &mut [U],
    chunk: usize,
    work: impl Fn(usize, &mut [T], &mut [U]) + Sync,
) {
    assert_eq!(a.len(), b.len());
    split(0, (a, b), chunk.max(1), &work, &|(), ()| ());
}

type Leaf<'a, T, U, R> = dyn Fn(usize, &mut [T], &mut [U]) -> R + Sync + 'a;

fn split<T: Send, U: Send, R: Send>(
    start: usize,
    (a, b): (&mut [T], &mut [U]),
    chunk: usize,
    leaf: &Leaf<'_, T, U, R>,
    merge: &(dyn Fn(R, R) -> R + Sync),
) -> R {
    if a.len() <= chunk {
        return leaf(start, a, b);
    }
    let middle = a.len().div_ceil(chunk) / 2 * chunk;
    let ((a, a_rest), (b, b_rest)) = (a.split_at_mut(middle), b.split_at_mut(middle));
    let (first, second) = join(
        || split(start, (a, b), chunk, leaf, merge),
        || split(start + middle, (a_rest, b_rest), chunk, leaf, merge),
    );
    merge(first, second)
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::Pool;

    #[test]
    fn the_tree_of_merges_does_not_depend_on_the_threads() {
        for threads in 1..=4 {
            let leaf = |start, chunk: &mut [u8]| format!("{start}:{}", chunk.len());
            let tree = || fold_chunks(&mut [0; 18], 4, leaf, |a, b| format!("({a} {b})"));
            let tree = Pool::new(threads).unwrap().run(tree);
            assert_eq!(tree, "((0:4 4:4) (8:4 (12:4 16:2)))");
        }
    }
}
