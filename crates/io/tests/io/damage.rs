//! Cut and corrupted files give a mesh or an error, in little memory.

use std::alloc::{GlobalAlloc, Layout, System};
use std::cell::Cell;
use std::sync::LazyLock;

use pathline_io::{MeshFile, parse_mesh};
use proptest::prelude::*;
use proptest::sample::{Index, select};
use proptest::test_runner::{Config, RngSeed};

use crate::{expectations, sample};

/// The samples are below 20 kB.
const LARGEST_ALLOCATION: usize = 1 << 20;

static SAMPLES: LazyLock<Vec<(String, Vec<u8>)>> = LazyLock::new(|| {
    expectations()
        .keys()
        .map(|name| (name.clone(), sample(name)))
        .collect()
});

thread_local! {
    static LARGEST: Cell<usize> = const { Cell::new(0) };
}

struct Watched;

#[global_allocator]
static ALLOCATOR: Watched = Watched;

#[allow(unsafe_code)]
// SAFETY: every call is passed unchanged to the system's allocator.
unsafe impl GlobalAlloc for Watched {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        LARGEST.set(LARGEST.get().max(layout.size()));
        // SAFETY: the caller upholds the same contract.
        unsafe { System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the pointer came from `System`, with this layout.
        unsafe { System.dealloc(pointer, layout) }
    }
}

fn watched(bytes: &[u8]) -> Option<MeshFile> {
    LARGEST.set(0);
    let result = parse_mesh(bytes);
    assert!(
        LARGEST.get() <= LARGEST_ALLOCATION,
        "{} bytes were allocated at once",
        LARGEST.get()
    );
    result
        .inspect_err(|error| assert!(!error.to_string().contains(char::is_control), "{error:?}"))
        .ok()
}

#[test]
fn a_cut_file_never_gives_other_cells() {
    let cells = |file: &MeshFile| match &file.mesh {
        pathline_mesh::AnyMesh::Two(mesh) => (mesh.cell_count(), mesh.measure()),
        pathline_mesh::AnyMesh::Three(mesh) => (mesh.cell_count(), mesh.measure()),
    };
    for (name, bytes) in SAMPLES.iter() {
        let whole = watched(bytes);
        for length in (0..bytes.len()).filter(|n| n % 61 == 0 || n + 40 > bytes.len()) {
            if let Some(cut) = watched(&bytes[..length]) {
                assert_eq!(
                    Some(cells(&cut)),
                    whole.as_ref().map(cells),
                    "{name} cut at {length}"
                );
            }
        }
    }
}

const WORDS: [&str; 12] = [
    "",
    "0",
    "-1",
    "1",
    "4",
    "99",
    "2147483647",
    "4294967296",
    "18446744073709551615",
    "1e308",
    "nan",
    "\"",
];

proptest! {
    #![proptest_config(Config {
        cases: 4000,
        rng_seed: RngSeed::Fixed(1),
        failure_persistence: None,
        ..Config::default()
    })]

    #[test]
    fn overwritten_bytes_do_no_harm(file: Index, edits in prop::collection::vec(any::<(Index, u8)>(), 1..4)) {
        let mut bytes = file.get(&SAMPLES).1.clone();
        for (place, byte) in edits {
            *place.get_mut(&mut bytes) = byte;
        }
        watched(&bytes);
    }

    #[test]
    fn replaced_numbers_do_no_harm(file: Index, place: Index, word in select(&WORDS[..])) {
        let bytes = &file.get(&SAMPLES).1;
        let numeric = |byte: &u8| byte.is_ascii_digit() || *byte == b'.';
        let mut pieces: Vec<_> = bytes.chunk_by(|a, b| numeric(a) == numeric(b)).collect();
        let numbers: Vec<_> = (0..pieces.len()).filter(|&i| numeric(&pieces[i][0])).collect();
        pieces[*place.get(&numbers)] = word.as_bytes();
        watched(&pieces.concat());
    }

    #[test]
    fn dropped_and_repeated_stretches_do_no_harm(file: Index, end: Index, start: Index) {
        let bytes = &file.get(&SAMPLES).1;
        watched(&[&bytes[..end.index(bytes.len())], &bytes[start.index(bytes.len())..]].concat());
    }
}
