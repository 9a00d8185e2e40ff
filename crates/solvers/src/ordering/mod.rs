//! Nested dissection: split the graph by a small separator, number it last, and recur.

mod landmarks;
mod leaf;
mod part;
mod separator;

use crate::Matrix;
pub(crate) use part::Part;

/// Parts of fewer unknowns are not worth a task.
const PARALLEL: usize = 1000;

/// A fill-reducing order with a balanced elimination tree: `order[new] = old`.
pub(crate) fn fill_reducing(matrix: &Matrix, points: Option<&[[f64; 3]]>) -> Vec<u32> {
    let mut order = vec![0; matrix.rows()];
    dissect(Part::whole(matrix, points), &mut order);
    order
}

fn dissect(part: Part, order: &mut [u32]) {
    if part.len() <= 2 {
        return order.copy_from_slice(part.unknowns());
    }
    if part.len_with_halo() <= leaf::CAPACITY {
        return leaf::order(&part, order);
    }
    let ([left, right], separator) = part.split();
    let (left_order, rest) = order.split_at_mut(left.len());
    let (right_order, last) = rest.split_at_mut(right.len());
    last.copy_from_slice(&separator);
    if left.len() + right.len() < PARALLEL {
        dissect(left, left_order);
        dissect(right, right_order);
    } else {
        pathline_parallel::join(|| dissect(left, left_order), || dissect(right, right_order));
    }
}

/// The inverse of a permutation.
pub(crate) fn inverse(order: &[u32]) -> Vec<u32> {
    let mut place = vec![0; order.len()];
    for (new, &old) in order.iter().enumerate() {
        place[old as usize] = new as u32;
    }
    place
}
