//! Results depend on the arguments only, and solves do not allocate.

use crate::*;
use pathline_simd::Isa;
use std::alloc::{GlobalAlloc, Layout};
use std::cell::Cell;

fn on_threads<R: Send>(threads: usize, work: impl FnOnce() -> R + Send) -> R {
    let pool = rayon::ThreadPoolBuilder::new().num_threads(threads).build();
    pool.unwrap().install(work)
}

/// The results of every kernel, one after another.
fn results(divisions: usize) -> Vec<f64> {
    let mut results = Vec::new();
    for (weights, most) in [(HELMHOLTZ, 2), (POISSON, 3)] {
        let mut system = system(2, 2, divisions, weights);
        system.columns = most;
        for method in methods() {
            let mut solver = method.prepare(system.clone()).unwrap();
            for columns in 1..=most {
                let (mut x, mut rhs) = manufactured(&system.matrix, columns);
                pathline_solvers::multiply(&system.matrix, &x, &mut rhs);
                x.fill(0.0);
                solver.solve(&rhs, &mut x, 0.0).unwrap();
                results.extend(x);
            }
        }
    }
    results
}

fn bits(values: &[f64]) -> Vec<u64> {
    values.iter().map(|value| value.to_bits()).collect()
}

#[test]
fn any_number_of_threads_gives_the_same_bits() {
    let [one, two, five] = [1, 2, 5].map(|threads| bits(&on_threads(threads, || results(56))));
    assert!(one == two && one == five);
}

#[test]
fn earlier_solves_leave_no_trace() {
    let system = system(2, 2, 50, POISSON);
    let (_, rhs) = manufactured(&system.matrix, 2);
    let (_, other) = manufactured(&system.matrix, 3);
    for method in methods() {
        let mut solver = method.prepare(system.clone()).unwrap();
        let (mut first, mut second) = (vec![1.0; rhs.len()], vec![1.0; rhs.len()]);
        solver.solve(&rhs, &mut first, 0.0).unwrap();
        solver.solve(&other, &mut other.clone(), 1.0).unwrap();
        let _ = solver.solve(&vec![f64::NAN; other.len()], &mut other.clone(), 0.0);
        solver.solve(&rhs, &mut second, 0.0).unwrap();
        assert!(bits(&first) == bits(&second));
    }
}

/// The instruction set is chosen once per process, so this test starts itself on each.
#[test]
fn instruction_sets_agree() {
    const CHILD: &str = "PATHLINE_SOLVERS_PRINT_RESULTS";
    let here = results(26);
    if std::env::var_os(CHILD).is_some() {
        let words: Vec<String> = here.iter().map(f64::to_string).collect();
        return println!("\n{} {}", Isa::best().name(), words.join(" "));
    }
    for isa in Isa::available() {
        let output = std::process::Command::new(std::env::current_exe().unwrap())
            .args(["instruction_sets_agree", "--nocapture"])
            .envs([(CHILD, "1"), ("PATHLINE_SIMD", isa.name())])
            .output();
        let text = String::from_utf8(output.unwrap().stdout).unwrap();
        let line = text.lines().find_map(|line| line.strip_prefix(isa.name()));
        let there: Vec<f64> = line
            .unwrap()
            .split_whitespace()
            .map(|word| word.parse().unwrap())
            .collect();
        assert!(distance(&there, &here) < 1e-11, "{}", isa.name());
    }
}

thread_local!(static ALLOCATIONS: Cell<usize> = const { Cell::new(0) });

struct Counting;

#[global_allocator]
static ALLOCATOR: Counting = Counting;

#[allow(unsafe_code)]
// SAFETY: every call goes to the system's allocator unchanged.
unsafe impl GlobalAlloc for Counting {
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        ALLOCATIONS.set(ALLOCATIONS.get() + 1);
        // SAFETY: the caller upholds the same contract.
        unsafe { std::alloc::System.alloc(layout) }
    }

    unsafe fn dealloc(&self, pointer: *mut u8, layout: Layout) {
        // SAFETY: the caller upholds the same contract.
        unsafe { std::alloc::System.dealloc(pointer, layout) }
    }
}

#[test]
fn solves_do_not_allocate() {
    on_threads(1, || {
        let system = system(2, 2, 45, POISSON);
        let (mut x, mut rhs) = manufactured(&system.matrix, 3);
        for method in methods() {
            let mut solver = method.prepare(system.clone()).unwrap();
            let before = ALLOCATIONS.get();
            pathline_solvers::multiply(&system.matrix, &x, &mut rhs);
            x.fill(0.0);
            solver.solve(&rhs, &mut x, 0.0).unwrap();
            assert!(before > 0 && ALLOCATIONS.get() == before);
        }
    });
}
