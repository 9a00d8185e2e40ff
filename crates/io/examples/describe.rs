//! Prints what a mesh file holds: `cargo run -p pathline-io --example describe FILE`.

use std::process::ExitCode;

use pathline_mesh::{AnyMesh, Mesh};

fn describe<const D: usize>(mesh: &Mesh<D>) {
    println!(
        "{D}D, {} vertices, {} cells, measure {:.9e}",
        mesh.vertices().len(),
        mesh.cell_count(),
        mesh.measure()
    );
    println!("{} boundary facets", mesh.boundary_facets().len());
    for boundary in mesh.boundaries() {
        println!("  {}: {}", boundary.name(), boundary.facets().len());
    }
}

fn main() -> ExitCode {
    let Some(path) = std::env::args_os().nth(1) else {
        eprintln!("usage: describe FILE");
        return ExitCode::from(2);
    };
    match pathline_io::read_mesh(path) {
        Ok(file) => {
            match &file.mesh {
                AnyMesh::Two(mesh) => describe(mesh),
                AnyMesh::Three(mesh) => describe(mesh),
            }
            file.notes.iter().for_each(|note| eprintln!("note: {note}"));
            ExitCode::SUCCESS
        }
        Err(error) => {
            eprintln!("error: {error}");
            ExitCode::from(2)
        }
    }
}
