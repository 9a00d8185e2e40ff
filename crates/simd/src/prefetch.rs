//! A hint to the cache.

/// Hints that the cache line `bytes` away from the start of `data` will soon be read.
#[inline(always)]
#[allow(unsafe_code, unused_variables)]
pub fn prefetch<T>(data: &[T], bytes: isize) {
    #[cfg(target_arch = "x86_64")]
    // SAFETY: every x86-64 processor has SSE, and a prefetch of any address is harmless.
    unsafe {
        use std::arch::x86_64::{_MM_HINT_T0, _mm_prefetch};
        _mm_prefetch::<_MM_HINT_T0>(data.as_ptr().cast::<i8>().wrapping_offset(bytes));
    }
}
