//! Any bytes with a right checksum give an error, or a run that goes on to its end.

#![no_main]

use pathline_case::{Case, Existing, Options};

const CASE: &[u8] = include_bytes!("../../crates/case/tests/checkpoints/v1/case.toml");

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    let content = &bytes[..bytes.len().saturating_sub(4)];
    let directory = tempfile::tempdir().unwrap();
    let checkpoint = [content, &crc32fast::hash(content).to_le_bytes()].concat();
    std::fs::write(directory.path().join("checkpoint"), checkpoint).unwrap();

    let case = Case::parse("case.toml", CASE, &["time.end=0.75"]).unwrap();
    let options = Options::with_files()
        .directory(directory.path())
        .existing(Existing::Resume);
    match case.run(&options, &mut ()) {
        Ok(outcome) => assert_eq!(outcome.history.rows().len(), 3),
        Err(error) => assert!(!error.to_string().contains(char::is_control)),
    }
});
