//! Two pieces of work at once.

use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::{Duration, Instant};

/// How long a thread stays awake without finding work.
const PATIENCE: Duration = Duration::from_millis(3);

/// Runs `a` here while another thread may take `b`.
pub fn join<A: Send, B: Send>(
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

/// With types erased, `rayon`'s machinery is compiled once and not for each of a hundred kernels.
#[inline(never)]
fn both(a: &mut (dyn FnMut() + Send), b: &mut (dyn FnMut() + Send)) {
    // Only a hint: `rayon::join` itself orders the memory.
    let running = AtomicBool::new(false);
    rayon::join(
        || {
            a();
            if running.load(Relaxed) {
                help_while(|| running.load(Relaxed));
            }
        },
        || {
            running.store(true, Relaxed);
            b();
            running.store(false, Relaxed);
        },
    );
}

/// Does the pool's work until `waiting` turns false, or none has come for [`PATIENCE`].
pub(crate) fn help_while(waiting: impl Fn() -> bool) {
    let (mut idle_since, mut polls) = (None, 0_u32);
    while waiting() {
        if rayon::yield_now() == Some(rayon::Yield::Executed) {
            idle_since = None;
            continue;
        }
        std::hint::spin_loop();
        polls = polls.wrapping_add(1);
        if polls.is_multiple_of(32) {
            if idle_since.get_or_insert_with(Instant::now).elapsed() > PATIENCE {
                return;
            }
            // With more threads than cores, the one that is waited for may need this core.
            std::thread::yield_now();
        }
    }
}
