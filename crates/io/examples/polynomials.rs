//! Writes a polynomial on cells of each dimension and degree, as a time series in two pieces:
//! `cargo run -p pathline-io --example polynomials DIRECTORY`.
//!
//! `tests/check_vtk.py` reads the files back with VTK and meshio.

use std::error::Error;
use std::fs::{self, File};
use std::path::{Path, PathBuf};

use pathline_io::{Grid, PointArray, vtk_node_order, write_pvd, write_pvtu, write_vtu};
use pathline_mesh::Mesh;

type Result<T> = std::result::Result<T, Box<dyn Error>>;

/// Writes (1 + x + 2y + 3z)^degree and the position, and returns the name of the `.pvtu` file.
fn write_snapshot<const D: usize>(
    directory: &Path,
    mesh: &Mesh<D>,
    degree: usize,
) -> Result<String> {
    let order = vtk_node_order(D, degree).ok_or("no such cell")?;
    let cells: Vec<_> = mesh.cells().collect();
    let pieces = [0, 1].map(|piece| format!("{D}d-p{degree}-{piece}.vtu"));
    let index = format!("{D}d-p{degree}.pvtu");

    for (piece, cells) in pieces.iter().zip(cells.chunks(cells.len() / 2)) {
        // For brevity, cells do not share their nodes.
        let xi = |alpha: &[usize; 4]| std::array::from_fn(|i| alpha[i + 1] as f64 / degree as f64);
        let nodes = |&cell| {
            order
                .iter()
                .map(move |alpha| mesh.simplex(cell).point(xi(alpha)))
        };
        let points: Vec<[f64; D]> = cells.iter().flat_map(nodes).collect();
        let linear = |x: &[f64; D]| (0..D).fold(1.0, |sum, i| sum + (i + 1) as f64 * x[i]);
        let powers: Vec<_> = points
            .iter()
            .map(|x| linear(x).powi(degree as i32))
            .collect();
        let arrays = [
            PointArray {
                name: "Wände <oben> & \"unten\"",
                components: 1,
                values: &powers,
            },
            PointArray {
                name: "position",
                components: D,
                values: points.as_flattened(),
            },
        ];
        let numbers: Vec<_> = (0..points.len() as u32).collect();
        let grid = Grid {
            points: &points,
            degree,
            cells: &numbers,
        };
        write_vtu(File::create(directory.join(piece))?, &grid, &arrays)?;
        write_pvtu(File::create(directory.join(&index))?, &arrays, &pieces)?;
    }
    Ok(index)
}

fn main() -> Result<()> {
    let directory = PathBuf::from(
        std::env::args_os()
            .nth(1)
            .ok_or("usage: polynomials DIRECTORY")?,
    );
    fs::create_dir_all(&directory)?;
    // With 4096 triangles to a piece, arrays end exactly at the end of a compressed block.
    let square = Mesh::cuboid([0.0; 2], [1.0; 2], [64; 2])?;
    let cube = Mesh::cuboid([0.0; 3], [1.0; 3], [2; 3])?;
    let mut series = Vec::new();
    for degree in 1..=3 {
        series.push((degree as f64, write_snapshot(&directory, &square, degree)?));
        series.push((
            degree as f64 + 0.5,
            write_snapshot(&directory, &cube, degree)?,
        ));
    }
    Ok(write_pvd(
        File::create(directory.join("series.pvd"))?,
        &series,
    )?)
}
