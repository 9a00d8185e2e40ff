//! Fork and join. Types are erased before they reach `rayon`, whose machinery would otherwise be
//! compiled anew for each of some sixty kernels.

/// Runs `a` here while another thread may take `b`.
pub(crate) fn join<A: Send, B: Send>(
    a: impl FnOnce() -> A + Send,
    b: impl FnOnce() -> B + Send,
) -> (A, B) {
    let (mut a, mut b) = (Some(a), Some(b));
    let (mut first, mut second) = (None, None);
    both(&mut || first = a.take().map(|a| a()), &mut || {
        second = b.take().map(|b| b())
    });
    first.zip(second).expect("each closure has run once")
}

#[inline(never)]
fn both(a: &mut (dyn FnMut() + Send), b: &mut (dyn FnMut() + Send)) {
    rayon::join(a, b);
}

/// Visits pieces of at most `grain` items, giving each its offset.
pub(crate) fn for_pieces<T: Send>(items: &mut [T], grain: usize, visit: &Visit<T>) {
    fn halve<T: Send>(offset: usize, items: &mut [T], grain: usize, visit: &Visit<T>) {
        if items.len() <= grain.max(1) {
            return visit(offset, items);
        }
        let half = items.len() / 2;
        let (a, b) = items.split_at_mut(half);
        both(&mut || halve(offset, a, grain, visit), &mut || {
            halve(offset + half, b, grain, visit)
        });
    }
    halve(0, items, grain, visit);
}

type Visit<'a, T> = dyn Fn(usize, &mut [T]) + Sync + 'a;
