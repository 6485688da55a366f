#!/usr/bin/env bash
# Runs one island-lss command as a batch job, over as many wall times as it takes.
#
#   sbatch deploy/slurm.sbatch campaign study.toml                # on this job's cores
#   sbatch --cpus-per-task=2 deploy/slurm.sbatch campaign study.toml --cluster deploy/slurm.toml
#
# Submit it from a shell in which island-lss is on the PATH.

#SBATCH --job-name=island-lss-driver
#SBATCH --ntasks=1
#SBATCH --cpus-per-task=16
#SBATCH --mem-per-cpu=2G
#SBATCH --time=04:00:00
#SBATCH --output=island-lss-%j.log
#SBATCH --open-mode=append
#SBATCH --requeue
#SBATCH --signal=B:USR1@120

# Jobs that the driver submits ask for their own resources, and must not inherit these.
unset SLURM_MEM_PER_CPU SLURM_MEM_PER_NODE SLURM_CPUS_PER_TASK

# The command touches this file whenever it has stored an epoch.
export ISLAND_LSS_PROGRESS_FILE="$PWD/island-lss-$SLURM_JOB_ID.progress"
in_vain="$PWD/island-lss-$SLURM_JOB_ID.in-vain" # a line for each wall time in a row without one

island-lss "$@" &
driver=$!
trap 'out_of_time=1; kill -TERM "$driver"' USR1
trap 'kill -TERM "$driver"' TERM

# A signal ends `wait` early, so wait until the driver has really stopped.
while wait "$driver"; status=$?; kill -0 "$driver" 2>/dev/null; do :; done

# The same command resumes the store. A failure is not requeued: it would only fail again.
if [[ -n ${out_of_time:-} && $status -gt 128 ]]; then
    if [[ -e $ISLAND_LSS_PROGRESS_FILE ]]; then : >"$in_vain"; else echo >>"$in_vain"; fi
    rm -f "$ISLAND_LSS_PROGRESS_FILE"
    if (($(wc -l <"$in_vain") < 3)); then
        scontrol requeue "$SLURM_JOB_ID"
        exit "$status"
    fi
    echo "Error: no epoch was stored in 3 wall times in a row; submit again with more --time." >&2
    status=1
fi
rm -f "$ISLAND_LSS_PROGRESS_FILE" "$in_vain"
exit "$status"
