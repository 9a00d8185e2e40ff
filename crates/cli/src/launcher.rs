//! Notices `mpirun` and `srun`, under which a build without MPI would race against its own copies.

use crate::failure::Failure;

/// The variables in which launchers give the number of ranks and this process's rank.
const LAUNCHERS: [(&str, &str); 4] = [
    ("OMPI_COMM_WORLD_SIZE", "OMPI_COMM_WORLD_RANK"),
    ("MV2_COMM_WORLD_SIZE", "MV2_COMM_WORLD_RANK"),
    ("PMI_SIZE", "PMI_RANK"),
    // Not SLURM_NTASKS, which a batch script's own commands see too.
    ("SLURM_STEP_NUM_TASKS", "SLURM_PROCID"),
];

/// Fails if this process is one of several ranks. Only the first of them says why.
pub fn refuse_several_ranks() -> Result<(), Failure> {
    let number = |name| std::env::var(name).ok()?.trim().parse::<usize>().ok();
    match LAUNCHERS
        .iter()
        .find_map(|&(size, rank)| Some((size, number(size)?, number(rank))))
    {
        Some((variable, ranks @ 2.., rank)) => {
            let message = format!(
                "this build has no MPI, but was started as one of {ranks} ranks ({variable} is set)"
            );
            let cure = "build with `--features mpi`, or start one process and use --threads";
            let failure = Failure::usage(message, cure);
            Err(if rank.unwrap_or(0) == 0 {
                failure
            } else {
                failure.silenced()
            })
        }
        _ => Ok(()),
    }
}
