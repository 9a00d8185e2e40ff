//! SIGINT and SIGTERM, turned into a request to stop after the step.

use std::sync::Arc;
use std::sync::atomic::{AtomicBool, AtomicUsize, Ordering};

use signal_hook::consts::{SIGINT, SIGTERM};
use signal_hook::flag;

pub struct Signals {
    /// The exit status that the last signal calls for, or 0.
    status: Arc<AtomicUsize>,
    /// While there is nothing to save, a signal ends the process at once.
    exits_at_once: Arc<AtomicBool>,
}

impl Signals {
    pub fn install() -> Self {
        let signals = Self {
            status: Arc::default(),
            exits_at_once: Arc::new(true.into()),
        };
        // Where a handler cannot be installed, the signal kills the run, which it can survive.
        for signal in [SIGINT, SIGTERM] {
            let status = 128 + signal;
            let _ = flag::register_usize(signal, signals.status.clone(), status as usize);
            let _ =
                flag::register_conditional_shutdown(signal, status, signals.exits_at_once.clone());
        }
        // Past a limit on file size, let the write fail as it does on a full disk.
        #[cfg(unix)]
        let _ = flag::register(signal_hook::consts::SIGXFSZ, Arc::default());
        signals
    }

    /// From now on a signal is only noted.
    pub fn defer(&self) {
        self.exits_at_once.store(false, Ordering::SeqCst);
    }

    /// The exit status for the signal that came, if one did.
    pub fn received(&self) -> Option<u8> {
        u8::try_from(self.status.load(Ordering::Relaxed))
            .ok()
            .filter(|&status| status != 0)
    }
}
