//! Checkpoints.

use pathline_case::Existing;

use super::*;

pub(super) const FIXTURE_CASE: &str = include_str!("../checkpoints/v1/case.toml");
pub(super) const FIXTURE: &[u8] = include_bytes!("../checkpoints/v1/checkpoint");

pub(super) fn resuming(directory: &Path) -> Options {
    Options::with_files()
        .directory(directory)
        .existing(Existing::Resume)
}

/// The files that do not hold wall times.
fn results(directory: &Path) -> BTreeMap<String, Vec<u8>> {
    let mut files = files(directory);
    files.retain(|name, _| {
        ["csv", "vtu", "pvd"]
            .iter()
            .any(|kind| name.ends_with(kind))
    });
    files
}

#[test]
fn a_run_stopped_after_every_step_ends_as_one_left_alone() {
    let exact = "exact={ velocity = [\"sin(t)*y\", \"x*t\"], pressure = \"x*y\" }";
    let cube = [
        "mesh.box={ divisions = [2, 2, 2] }",
        "output={ every = 0.5 }",
        "boundary={ top = { velocity = [1, 0, 0] } }",
    ];
    for overrides in [
        &[][..],
        &[exact, "solver.method=iterative", "scheme.time_order=2"],
        &["scheme.time_order=1", "scheme.splitting=achdou-guermond"],
        &["time.steady=0.6", "time.end=4"],
        &cube,
    ] {
        let case = case(CHANNEL, overrides);
        let [alone, stopped] = [(); 2].map(|()| tempfile::tempdir().unwrap());
        let expected = run(&case, &resuming(alone.path()));
        for step in 1..expected.summary.steps {
            let result = case.run(
                &resuming(stopped.path()),
                &mut Listener::stopping_after(step),
            );
            assert!(matches!(result, Err(Error::Interrupted { step: at, .. }) if at == step));
        }
        let mut summary = run(&case, &resuming(stopped.path()).threads(1)).summary;
        (summary.seconds, summary.threads) =
            (expected.summary.seconds.clone(), expected.summary.threads);
        summary.peak_memory_bytes = expected.summary.peak_memory_bytes;
        assert_eq!(summary, expected.summary, "{overrides:?}");
        assert!(
            results(stopped.path()) == results(alone.path()),
            "{overrides:?}"
        );
    }
}

#[test]
fn a_finished_run_is_left_as_it_is_or_continued_to_a_later_end() {
    let directory = tempfile::tempdir().unwrap();
    let options = resuming(directory.path());
    let first = run(&case(CHANNEL, &[]), &options);
    let before = files(directory.path());
    let again = run(&case(CHANNEL, &[]), &options);
    assert_eq!(
        (&again.summary, &again.history, &again.lines),
        (&first.summary, &first.history, &first.lines)
    );
    assert!(files(directory.path()) == before);

    let later = run(&case(CHANNEL, &["time.end=2"]), &options);
    assert_eq!(later.summary.steps, 16);
    assert!(later.history.rows().take(8).eq(first.history.rows()));
    // The inflow still grows, but δ must not change.
    assert_eq!(later.summary.velocity_scale, first.summary.velocity_scale);
    assert!(solve(CHANNEL, &["time.end=2"]).summary.velocity_scale > first.summary.velocity_scale);
}

#[test]
fn another_case_is_refused_by_name() {
    let directory = tempfile::tempdir().unwrap();
    run(&case(CHANNEL, &[]), &resuming(directory.path()));
    let before = files(directory.path());
    for (change, name) in [
        ("mesh.refine=1", "`mesh` was 24 cells"),
        ("mesh.box.max=[2.5, 1]", "`mesh`"),
        (
            "scheme.velocity_degree=1",
            "`scheme.velocity_degree` was 2, and is now 1",
        ),
        ("scheme.time_order=2", "`scheme.time_order`"),
        ("scheme.delta=0.01", "`scheme.delta`"),
        ("time.step=0.25", "`time.step`"),
        ("flow.viscosity=1", "`flow.viscosity`"),
        ("define.ramp=1", "`define.ramp`"),
        ("boundary.top.slip=true", "`boundary.top.slip`"),
        ("output.probes.new=[1, 1]", "`output.probes.new`"),
        ("time.end=0.5", "past `time.end`"),
    ] {
        assert_refused(
            case(CHANNEL, &[change]).run(&resuming(directory.path()), &mut ()),
            &[name],
        );
    }
    assert!(files(directory.path()) == before);
}

/// If this fails after a change to the format, the node numbering or the stored levels, raise the
/// format's version and add a fixture for it.
#[test]
fn a_checkpoint_of_version_1_resumes() {
    let directory = tempfile::tempdir().unwrap();
    fs::write(directory.path().join("checkpoint"), FIXTURE).unwrap();
    let mut listener = Listener::default();
    let case = case(FIXTURE_CASE, &["time.end=1"]);
    let outcome = case
        .run(&resuming(directory.path()), &mut listener)
        .unwrap();
    assert_eq!(listener.heard, ["note: resuming after step 2, at t = 0.5"]);
    assert!(outcome.summary.errors.unwrap().velocity_l2_h1 < 1e-10);
    let speeds = outcome.history.column("middle.velocity_x").unwrap();
    assert_eq!(
        speeds
            .iter()
            .map(|speed| (16e9 * speed).round())
            .collect::<Vec<_>>(),
        [5e9, 6e9, 7e9, 8e9]
    );

    let mut newer = FIXTURE.to_vec();
    newer[8] = 2;
    fs::write(directory.path().join("checkpoint"), newer).unwrap();
    assert_refused(
        case.run(&resuming(directory.path()), &mut ()),
        &["format version 2"],
    );
}
