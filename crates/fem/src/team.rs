//! The seam between one process and many.

/// The processes (ranks) that share one computation. Every method but `rank` and `size` is
/// collective: all ranks call it, in the same order.
pub trait Team: Send + Sync {
    /// This process's number, from 0.
    fn rank(&self) -> usize;
    /// The number of processes.
    fn size(&self) -> usize;
    /// Replaces each value by its sum over the ranks, with the same bits on all of them.
    fn sum(&self, values: &mut [f64]);
    /// Replaces each value by its greatest over the ranks.
    fn max(&self, values: &mut [f64]);
    /// Sends the next `send_counts[r]` values to each rank `r` in turn, and receives likewise.
    fn exchange(
        &self,
        send: &[f64],
        send_counts: &[usize],
        receive: &mut [f64],
        receive_counts: &[usize],
    );

    /// Every rank's `count`.
    fn counts(&self, count: usize) -> Vec<usize> {
        let mut counts = vec![0.0; self.size()];
        counts[self.rank()] = count as f64;
        self.sum(&mut counts);
        counts.into_iter().map(|count| count as usize).collect()
    }

    /// Whether `flag` is set on any rank.
    fn any(&self, flag: bool) -> bool {
        let mut value = [f64::from(flag)];
        self.max(&mut value);
        value[0] > 0.0
    }

    /// The ranks' values one after another on rank 0, and nothing on the others.
    fn gather(&self, values: &[f64]) -> Vec<f64> {
        let mut receive_counts = self.counts(values.len());
        if self.rank() != 0 {
            receive_counts.fill(0);
        }
        let mut send_counts = vec![0; self.size()];
        send_counts[0] = values.len();
        let mut all = vec![0.0; receive_counts.iter().sum()];
        self.exchange(values, &send_counts, &mut all, &receive_counts);
        all
    }

    /// Replaces `bytes` by those of the rank `root`. The default suits short messages.
    fn broadcast(&self, root: usize, bytes: &mut Vec<u8>) {
        let mut values = vec![0.0; self.counts(bytes.len())[root]];
        if self.rank() == root {
            values = bytes.iter().map(|&byte| f64::from(byte)).collect();
        }
        self.max(&mut values);
        *bytes = values.into_iter().map(|value| value as u8).collect();
    }
}

/// The team of one process.
#[derive(Clone, Copy, Debug, Default)]
pub struct Solo;

impl Team for Solo {
    fn rank(&self) -> usize {
        0
    }
    fn size(&self) -> usize {
        1
    }
    fn sum(&self, _: &mut [f64]) {}
    fn max(&self, _: &mut [f64]) {}
    fn exchange(&self, send: &[f64], _: &[usize], receive: &mut [f64], _: &[usize]) {
        receive.copy_from_slice(send);
    }
    fn broadcast(&self, _: usize, _: &mut Vec<u8>) {}
}
