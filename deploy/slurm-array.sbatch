#!/usr/bin/env bash
# Runs a campaign as a job array. Its tasks share a folder, and need no scheduler or port.
#
#   sbatch --array=1-200 deploy/slurm-array.sbatch 200 study.toml --out study
#   island-lss status study                     # which shards are missing, say 7 and 31 to 33
#   sbatch --array=7,31-33 deploy/slurm-array.sbatch 200 study.toml --out study
#
# The first argument is the number of shards, and the rest go to `island-lss campaign`.
# Submit it from a shell in which island-lss is on the PATH.

#SBATCH --job-name=island-lss-shard
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=1
#SBATCH --mem-per-cpu=2G
#SBATCH --time=04:00:00
#SBATCH --output=island-lss-%A_%a.log
#SBATCH --open-mode=append
#SBATCH --requeue

if [[ -z ${SLURM_ARRAY_TASK_ID:-} || ! ${1:-} =~ ^[0-9]+$ ]]; then
    echo "Error: submit it as: sbatch --array=1-N slurm-array.sbatch N CONFIG.toml --out FOLDER" >&2
    exit 2
fi
cores=${SLURM_CPUS_PER_TASK:-1}
exec island-lss campaign "${@:2}" --shard "$SLURM_ARRAY_TASK_ID/$1" --workers $((cores > 1 ? cores : 0))
