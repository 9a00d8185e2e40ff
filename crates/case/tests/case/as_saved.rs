//! Case files as editors and people save them mean what the clean file means.

use super::*;

fn fingerprint(path: &Path, bytes: &[u8]) -> String {
    let case = Case::parse(path, bytes, &[]);
    case.and_then(|case| case.fingerprint())
        .unwrap_or_else(|error| panic!("{error}"))
}

#[test]
fn encodings_and_line_ends() {
    let utf16 =
        |text: &str, bytes: fn(u16) -> [u8; 2]| text.encode_utf16().flat_map(bytes).collect();
    let marked = format!("\u{feff}{CHANNEL}");
    let variants: [Vec<u8>; 7] = [
        marked.clone().into(),
        utf16(&marked.replace('\n', "\r\n"), u16::to_le_bytes),
        utf16(&marked, u16::to_be_bytes),
        utf16(CHANNEL, u16::to_le_bytes),
        CHANNEL.replace('\n', "\r").into(),
        CHANNEL.replace(" = ", "\u{a0}=\u{a0}").into(),
        // Latin-1, which is harmless in a comment.
        CHANNEL.chars().map(|c| c as u8).collect(),
    ];
    let path = Path::new("case.toml");
    for variant in variants {
        assert_eq!(
            fingerprint(path, &variant),
            fingerprint(path, CHANNEL.as_bytes())
        );
    }
    let named: Vec<_> = edited(CHANNEL, "middle", "\"entrée\"")
        .chars()
        .map(|c| c as u8)
        .collect();
    assert_refused(
        Case::parse(path, &named, &[]),
        &[":29:", "save the file as UTF-8"],
    );
}

#[test]
fn spellings_of_values() {
    let clean = case(CHANNEL, &[]).fingerprint().unwrap();
    for (old, new) in [
        ("end = 1", "end = 1.0"),
        ("0.125", "\"0.125\""),
        ("0.125", "\" 1/8 \""),
        ("0.05", "5E-2"),
        ("time_order = 3", "time_order = 3.0"),
        ("time_order = 3", "time_order = \"3\""),
        ("navier-stokes", "Navier–Stokes"),
        ("navier-stokes", "NAVIER_STOKES"),
        ("true", "True"),
        ("true", "\"TRUE\""),
        ("[\"bottom\"]", "\"bottom\""),
        ("[4, 3]", "[\"4\", 3.0]"),
        ("pressure = 0", "pressure = 0\nslip = false"),
    ] {
        assert_eq!(
            case(&edited(CHANNEL, old, new), &[]).fingerprint().unwrap(),
            clean,
            "{new}"
        );
    }
    assert_ne!(
        case(CHANNEL, &["flow.viscosity=0.06"])
            .fingerprint()
            .unwrap(),
        clean
    );
}

#[test]
fn windows_paths() {
    let directory = tempfile::tempdir().unwrap();
    let (path, meshes) = (
        directory.path().join("case.toml"),
        directory.path().join("tests/users"),
    );
    fs::create_dir_all(&meshes).unwrap();
    fs::write(meshes.join("new.msh"), "first").unwrap();
    let with = |file: &str| {
        let line = CHANNEL.lines().nth(2).unwrap();
        fingerprint(
            &path,
            edited(CHANNEL, line, &format!("file = {file} # a \"mesh\"")).as_bytes(),
        )
    };
    let clean = with("\"tests/users/new.msh\"");
    for file in [
        r#""tests\users\new.msh""#,
        r#"".\tests/users\new.msh""#,
        r#""tests\\users\\new.msh""#,
        r"'tests\users\new.msh'",
        r#""tests/users/n\u0065w.msh""#,
    ] {
        assert_eq!(with(file), clean, "{file}");
    }
    fs::write(meshes.join("new.msh"), "second").unwrap();
    assert_ne!(with("\"tests/users/new.msh\""), clean);
}

#[test]
fn overrides_set_replace_and_remove() {
    let overrides = [
        "define.Re=20",
        "flow.viscosity = 1/Re",
        "time.step=1/529",
        "boundary.'left'.slip=true",
        "boundary.right=",
    ];
    let found = case(CHANNEL, &overrides).check().unwrap();
    assert_eq!(found.steps, 529);
    let condition = |name| {
        &found
            .boundaries
            .iter()
            .find(|it| it.name == name)
            .unwrap()
            .condition
    };
    assert_eq!([condition("left"), condition("right")], ["slip", "wall"]);
}

#[test]
fn the_step_count_is_safe_against_rounding() {
    for count in 1..300 {
        let step = format!("time.step=0.3/{count}");
        assert_eq!(
            case(CHANNEL, &["time.end=0.3", &step])
                .check()
                .unwrap()
                .steps,
            count
        );
    }
    let short = case(CHANNEL, &["time.step=0.3"]).check().unwrap();
    assert_eq!(short.steps, 3);
    assert!(
        short.advice.iter().any(|advice| advice.contains("t = 0.9")),
        "{:?}",
        short.advice
    );
}
