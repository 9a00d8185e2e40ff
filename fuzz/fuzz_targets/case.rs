//! Any bytes give a refusal that is safe to print, or a case. What follows a form feed is an override.

#![no_main]

use pathline_case::{Case, Error};

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let mut parts = bytes.splitn(2, |&byte| byte == 0x0c);
    let (file, change) = (
        parts.next().unwrap(),
        parts.next().map(String::from_utf8_lossy),
    );
    let overrides: Vec<_> = change.as_deref().into_iter().collect();
    if let Err(error) = Case::parse("case.toml", file, &overrides) {
        assert!(matches!(error, Error::Input(_)));
        assert!(!error.to_string().contains(char::is_control));
    }
});
