use pathline_io::{TextError, decode_text};

use crate::{parsed, sample_text};

/// `text` in each encoding, with and without a byte-order mark, and with each kind of line end.
fn savings(text: &str) -> Vec<Vec<u8>> {
    let mut all = Vec::new();
    for (mark, end) in [("", "\n"), ("\u{feff}", "\r\n"), ("", "\r")] {
        let text = mark.to_owned() + &text.replace('\n', end);
        all.push(text.encode_utf16().flat_map(u16::to_le_bytes).collect());
        all.push(text.encode_utf16().flat_map(u16::to_be_bytes).collect());
        all.push(
            text.chars()
                .map(u32::from)
                .flat_map(u32::to_le_bytes)
                .collect(),
        );
        all.push(
            text.chars()
                .map(u32::from)
                .flat_map(u32::to_be_bytes)
                .collect(),
        );
        all.push((text + "\x1a").into_bytes());
    }
    all
}

#[test]
fn every_saving_decodes_to_the_same_text() {
    let text = "[define]\n\n# Wände, ν, 𝜔\n";
    for bytes in savings(text) {
        assert_eq!(decode_text(&bytes).as_deref(), Ok(text));
    }
}

#[test]
fn every_saving_of_a_mesh_gives_the_same_mesh() {
    for name in [
        "names_crlf_v41.msh",
        "channel_v22.msh",
        "ff_channel.msh",
        "ff_channel.mesh",
        "meshio_zlib.vtu",
        "vtk_text.vtk",
    ] {
        let text = sample_text(name).replace('\r', "");
        for bytes in savings(&text) {
            assert_eq!(parsed(bytes), parsed(&text), "{name}");
        }
    }
}

#[test]
fn what_is_not_unicode_is_refused_by_line() {
    assert_eq!(
        decode_text(b"a\r\nW\xe4nde"),
        Err(TextError::NotUtf8 {
            line: 2,
            byte: 0xe4
        })
    );
    assert_eq!(
        decode_text(b"\xff\xfe\n\0a"),
        Err(TextError::Damaged { line: 2, bits: 16 })
    );
    assert_eq!(
        decode_text(b"\xff\xfe\0\xd8a\0"),
        Err(TextError::Damaged { line: 1, bits: 16 })
    );
}
