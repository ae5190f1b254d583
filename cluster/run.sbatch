#!/usr/bin/env bash
# A whole run as one Slurm job, so that nothing depends on your login session:
#   sbatch cluster/run.sbatch archive.zip --store results.zarr --config configs/slurm.toml
# This job hosts the scheduler, and submits the workers' jobs itself. Where compute nodes may not
# submit, leave out --config and ask for cores here: sbatch --cpus-per-task=32 cluster/run.sbatch ...
#SBATCH --job-name=ivfleet-run
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=2G
#SBATCH --time=04:00:00
# A minute before its own end the run cancels its workers. Submit it again to resume.
#SBATCH --signal=B:TERM@60

exec ivfleet run "$@"
