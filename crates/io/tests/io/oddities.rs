//! Small files with one oddity each.

use pathline_io::{MeshFile, Note, Place, parse_mesh};
use pathline_mesh::AnyMesh;

use crate::{parsed, sample_text};

/// The unit square, with its bottom in group 7.
const GMSH: &str = "$MeshFormat\n2.2 0 8\n$EndMeshFormat
$PhysicalNames\n1\n1 7 \"floor\"\n$EndPhysicalNames
$Nodes\n4\n10 0 0 0\n20 1 0 0\n30 1 1 0\n40 0 1 0\n$EndNodes
$Elements\n3\n5 1 2 7 1 10 20\n6 2 0 10 20 30\n8 2 0 10 30 40\n$EndElements\n";

const VTK: &str = "# vtk DataFile Version 2.0\n\nASCII\nDATASET UNSTRUCTURED_GRID
POINTS 4 float\n0 0 0 1 0 0 1 1 0 0 1 0\nCELLS 3 11\n2 0 1\n3 0 1 2\n3 0 2 3\nCELL_TYPES 3\n3 5 5
CELL_DATA 3\nSCALARS side int\nLOOKUP_TABLE default\n7 0 0\n";

fn labels(file: &MeshFile) -> Vec<(&str, usize)> {
    let AnyMesh::Two(mesh) = &file.mesh else {
        panic!("the mesh should be 2D")
    };
    mesh.boundaries()
        .iter()
        .map(|b| (b.name(), b.facets().len()))
        .collect()
}

#[track_caller]
fn assert_refused(text: impl AsRef<[u8]>, words: &str) {
    let message = parse_mesh(text.as_ref()).unwrap_err().to_string();
    assert!(message.contains(words), "{message}");
}

#[test]
fn gmsh_variants_give_the_same_mesh() {
    for (from, to) in [
        ("5 1 2 7", "5 1 2 -7"),
        ("1 7 \"floor\"", "7 \"floor\""),
        ("\"floor\"", "floor"),
        (
            "$MeshFormat\n",
            "$Comments\n$Nodes are below\n$EndComments\n$MeshFormat\n",
        ),
        ("$EndNodes\n", "$EndNodes\n$Periodic\n0\n$EndPeriodic\n"),
        (
            "4\n10 0 0 0",
            "6\n10 0 0 0\n10 0 0 0\n18446744073709551615 nan 0 9",
        ),
        ("30 1 1 0", "3.0e1\t+1. .1D1 1e-17 "),
    ] {
        assert!(GMSH.contains(from));
        assert_eq!(parsed(GMSH.replacen(from, to, 1)), parsed(GMSH), "{to}");
    }
}

#[test]
fn big_endian_gmsh_is_read() {
    let ints = |values: &[i32]| {
        values
            .iter()
            .flat_map(|n| n.to_be_bytes())
            .collect::<Vec<_>>()
    };
    let node =
        |tag, x: f64, y: f64| [ints(&[tag]), [x, y, 0.0].map(f64::to_be_bytes).concat()].concat();
    let parts = [
        b"$MeshFormat\n2.2 1 8\n\0\0\0\x01\n$EndMeshFormat\n$Nodes\n3\n".to_vec(),
        [node(1, 0.0, 0.0), node(2, 3.0, 0.0), node(3, 0.0, 2.0)].concat(),
        b"\n$EndNodes\n$Elements\n2\n".to_vec(),
        ints(&[1, 1, 1, 1, 7, 1, 2, 2, 1, 0, 2, 1, 2, 3]),
        b"\n$EndElements\n".to_vec(),
    ];
    assert_eq!(
        parsed(parts.concat()).mesh,
        parsed("3 1 1\n0 0 0\n3 0 0\n0 2 0\n1 2 3 0\n1 2 7").mesh
    );
}

#[test]
fn names_are_merged_and_decoded_with_a_note() {
    let twice = GMSH
        .replace("1\n1 7", "2\n1 9 \"floor\"\n1 7")
        .replace("3\n5 1", "4\n4 1 1 9 20 30\n5 1");
    let file = parsed(twice);
    assert_eq!(labels(&file), [("floor", 2)]);
    assert_eq!(
        file.notes,
        [Note::SharedName {
            name: "floor".into()
        }]
    );

    let file = parsed(
        GMSH.replace("floor", "entrée")
            .chars()
            .map(|c| c as u8)
            .collect::<Vec<_>>(),
    );
    assert_eq!(labels(&file), [("entrée", 1)]);
    assert_eq!(
        file.notes,
        [Note::Latin1Name {
            name: "entrée".into()
        }]
    );
}

#[test]
fn one_face_of_a_solid_is_noted() {
    let solid = sample_text("channel_v41.msh")
        .replace("9 8 1 0", "9 8 1 1")
        .replace("$EndEntities", "1 0 0 0 2 1 1 0 1 1\n$EndEntities");
    assert_eq!(parsed(solid).notes, [Note::UnmeshedVolume]);
}

#[test]
fn refusals_use_the_files_own_numbers() {
    for (from, to, words) in [
        ("10 30 40", "10 30 50", "line 19: element 8 uses node 50"),
        (
            "40 0 1 0",
            "40 2 2 0",
            "element 8, at (0.0, 0.0), is degenerate",
        ),
        ("40 0 1 0", "40 2 1 0", "overlap at nodes [10, 30]"),
        ("40 0 1 0", "40 0 1 inf", "node 40 has a coordinate"),
        ("40 0 1 0", "30 0 1 0", "node 30 is defined twice"),
        ("40 0 1 0", "40 0,0 1 0", "decimal point"),
        ("8 2 0", "8 999 0", "element 8 has type 999"),
        ("$Elements\n3", "$Elements\n2", "expected $EndElements"),
        (
            "6 2 0 10 20 30",
            "6 2 0 10 20 30 40",
            "expected the end of the line",
        ),
    ] {
        assert_refused(GMSH.replace(from, to), words);
    }
    let error = parse_mesh(
        GMSH.replace('\n', "\r")
            .replace("20 1 0", "20 l 0")
            .as_bytes(),
    )
    .unwrap_err();
    assert_eq!(error.place(), Some(Place::Line(11)));
}

#[test]
fn other_files_are_told_for_what_they_are() {
    assert_refused(" \n", "empty");
    assert_refused("lc = 0.1;\nPoint(1) = {0, 0, 0, lc};", "Gmsh geometry");
    assert_refused(b"\x1f\x8b\x08\0", "gzip");
    assert_refused("[mesh]\nfile = 'a.msh'", "not a mesh");
    assert_refused(
        VTK.replace("UNSTRUCTURED_GRID", "POLYDATA"),
        "unstructured grid",
    );
    assert_refused(
        sample_text("meshio_zlib.vtu").replace("ZLib", "LZMA"),
        "zlib",
    );
}

#[test]
fn freefem_keeps_negative_labels_and_has_tetrahedra() {
    assert_eq!(
        labels(&parsed(
            "3 1 2\n0 0 0\n1 0 0\n0 1 0\n1 2 3 0\n1 2 -1\n2 3 1"
        )),
        [("-1", 1), ("1", 1)]
    );
    let file = parsed("4 1 1\n0 0 0 0\n1 0 0 0\n0 2 0 0\n0 0 3 0\n1 2 3 4 0\n1 2 3 5\n");
    let AnyMesh::Three(mesh) = file.mesh else {
        panic!("the mesh should be 3D")
    };
    assert_eq!((mesh.measure(), mesh.boundaries()[0].name()), (1.0, "5"));
}

#[test]
fn vtk_labels_come_from_a_usual_name_or_the_only_candidate() {
    let note = |names: &[&str]| Note::LabelArrays {
        candidates: names.iter().map(|&n| n.into()).collect(),
    };
    let one = parsed(VTK);
    assert_eq!(
        (labels(&one), &one.notes[..]),
        (vec![("7", 1)], &[note(&["side"])][..])
    );
    let two = parsed(format!("{VTK}FIELD f 1\nzone 1 3 int\n1 1 1\n"));
    assert_eq!(
        (labels(&two), &two.notes[..]),
        (vec![], &[note(&["side", "zone"])][..])
    );
    let usual = parsed(format!("{VTK}FIELD f 1\nLabel 1 3 double\n4 0 0\n"));
    assert_eq!(
        (labels(&usual), &usual.notes[..]),
        (vec![("4", 1)], &[][..])
    );
}

#[test]
fn gmsh_negates_labels_in_vtk() {
    let with = |values| {
        parsed(
            VTK.replace("side", "CellEntityIds")
                .replace("7 0 0", values),
        )
    };
    assert_eq!(labels(&with("-7 1 1")), [("7", 1)]);
    assert_eq!(labels(&with("-1 1 1")), []);
    assert_eq!(with("-1 1 1").notes, [Note::MinusOne]);
    assert_eq!(with("-1 -1 -1").notes, []);
}
