//! Tells a file's format from its first bytes.

use std::fmt;

use super::draft::Draft;
use super::scanner::{Scanner, find};
use super::{Problem, Result, freefem, gmsh, medit, vtk};

/// The format of a mesh file. It displays as its name.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub enum Format {
    /// Gmsh's MSH 2.0 to 2.2.
    Gmsh2 {
        /// Whether the file is binary.
        binary: bool,
    },
    /// Gmsh's MSH 4.1.
    Gmsh4 {
        /// Whether the file is binary.
        binary: bool,
    },
    /// FreeFEM's `.msh`.
    FreeFem,
    /// Medit's `.mesh`.
    Medit,
    /// VTK's XML unstructured grid.
    Vtu,
    /// Legacy VTK.
    Vtk {
        /// Whether the file is binary.
        binary: bool,
    },
}

impl fmt::Display for Format {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        let (name, binary) = match *self {
            Self::Gmsh2 { binary } => ("Gmsh 2", binary),
            Self::Gmsh4 { binary } => ("Gmsh 4.1", binary),
            Self::FreeFem => ("FreeFEM", false),
            Self::Medit => ("Medit", false),
            Self::Vtu => ("VTU", false),
            Self::Vtk { binary } => ("legacy VTK", binary),
        };
        write!(f, "{name}{}", if binary { ", binary" } else { "" })
    }
}

type Reader = fn(&[u8]) -> Result<(Format, Draft)>;

const CONVERT: &str = "convert it to Gmsh 4.1 with Gmsh or meshio";
const UNPACK: &str = "unpack it first";
const MESH_IT: &str = "mesh it with Gmsh (`gmsh -2 FILE` or `gmsh -3 FILE`) and give the .msh file";

/// How files that are mistaken for meshes begin, what they are, and the cure.
const STRANGERS: [(&[u8], &str, &str); 17] = [
    (
        b"version https://git-lfs",
        "a Git LFS pointer, not a mesh",
        "fetch the mesh with `git lfs pull`",
    ),
    (b"\x1f\x8b", "a gzip archive", UNPACK),
    (b"PK\x03\x04", "a zip archive", UNPACK),
    (b"\xfd7zXZ", "an xz archive", UNPACK),
    (b"\x89HDF", "an HDF5 file (MED, CGNS or XDMF data)", CONVERT),
    (
        b"\x01\0\0\0",
        "a binary Medit file (.meshb)",
        "save it as text (.mesh)",
    ),
    (b"$NOD", "in MSH version 1", CONVERT),
    (b"(", "a Fluent mesh", CONVERT),
    (b"MFEM ", "an MFEM mesh", "save it as VTK"),
    (b"*Heading", "an Abaqus input file", CONVERT),
    (b"mesh3d", "a Netgen mesh", "export it in Gmsh 2 format"),
    (b"solid", "an STL surface", MESH_IT),
    (b"ISO-10303", "a STEP geometry", MESH_IT),
    (
        b"//",
        "a script, not a mesh",
        "run it in Gmsh or FreeFEM and give the mesh that it saves",
    ),
    (b"SetFactory", "a Gmsh geometry (.geo)", MESH_IT),
    (
        b"<!DOCTYPE html",
        "a web page, not a mesh",
        "download the raw file",
    ),
    (b"<html", "a web page, not a mesh", "download the raw file"),
];

/// The reader for a file.
pub(super) fn reader(bytes: &[u8]) -> Result<Reader> {
    let start = bytes.trim_ascii_start();
    let head = &start[..start.len().min(4096)];
    let begins = |prefix: &[u8]| {
        head.get(..prefix.len())
            .is_some_and(|h| h.eq_ignore_ascii_case(prefix))
    };
    let first = Scanner::new(bytes).with_comments().peek();
    let is = |keyword: &str| first.eq_ignore_ascii_case(keyword.as_bytes());

    if begins(b"# vtk") {
        return Ok(vtk::read_legacy);
    } else if begins(b"<") && find(head, b"<VTKFile").is_some() {
        return Ok(vtk::read_xml);
    } else if first.starts_with(b"$") && !is("$NOD") {
        return Ok(gmsh::read);
    } else if is("MeshVersionFormatted") || is("Dimension") {
        return Ok(medit::read);
    } else if freefem::recognizes(bytes) {
        return Ok(freefem::read);
    }
    Err(match STRANGERS.iter().find(|stranger| begins(stranger.0)) {
        Some(&(_, what, cure)) => Problem::foreign(what, cure),
        None if head.is_empty() => Problem::foreign("empty", "save or copy the mesh again"),
        None if find(head, b"Point(").is_some() => {
            Problem::foreign("a Gmsh geometry (.geo)", MESH_IT)
        }
        None => Problem::UnknownFormat,
    }
    .into())
}
