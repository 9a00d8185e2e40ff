//! Threads that stay awake.

use crate::fork::help_while;
use std::io;
use std::panic::{AssertUnwindSafe, catch_unwind, resume_unwind};
use std::sync::Mutex;
use std::sync::atomic::{AtomicBool, Ordering::Relaxed};
use std::time::Duration;

/// During a long serial stretch, such as writing a file, idle threads look for work this often.
const NAP: Duration = Duration::from_micros(500);

/// A `rayon` pool for one computation at a time.
pub struct Pool(rayon::ThreadPool);

impl Pool {
    /// Starts this many threads. Zero asks for `RAYON_NUM_THREADS`, or else one for each core.
    pub fn new(threads: usize) -> io::Result<Self> {
        let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
        pool.map(Self).map_err(io::Error::other)
    }

    /// Runs `work` on the first thread, while the others look out for its parallel loops.
    pub fn run<R: Send>(&mut self, work: impl FnOnce() -> R + Send) -> R {
        let (work, result) = (Mutex::new(Some(work)), Mutex::new(None));
        let done = AtomicBool::new(false);
        self.0.broadcast(|thread| {
            if thread.index() == 0 {
                let work = work.lock().ok().and_then(|mut work| work.take());
                let outcome = work.map(|work| catch_unwind(AssertUnwindSafe(work)));
                done.store(true, Relaxed);
                *result.lock().expect("only this thread locks") = outcome;
                return;
            }
            loop {
                help_while(|| !done.load(Relaxed));
                loop {
                    if done.load(Relaxed) {
                        return;
                    }
                    std::thread::sleep(NAP);
                    if rayon::yield_now() == Some(rayon::Yield::Executed) {
                        break;
                    }
                }
            }
        });
        let outcome = result.into_inner().ok().flatten();
        outcome
            .expect("the first thread has run")
            .unwrap_or_else(|panic| resume_unwind(panic))
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::join;
    use std::sync::Barrier;

    #[test]
    fn a_thread_that_naps_still_takes_work() {
        let meeting = Barrier::new(2);
        let (a, b) = Pool::new(2).unwrap().run(|| {
            std::thread::sleep(Duration::from_millis(20));
            join(|| meeting.wait(), || meeting.wait())
        });
        assert_ne!(a.is_leader(), b.is_leader());
    }

    #[test]
    fn a_panic_reaches_the_caller_and_spares_the_pool() {
        let mut pool = Pool::new(3).unwrap();
        let failing = || pool.run(|| join(|| (), || panic!("as intended")));
        assert!(catch_unwind(AssertUnwindSafe(failing)).is_err());
        assert_eq!(pool.run(|| join(|| 1, || 2)), (1, 2));
    }
}
