#!/bin/sh
# Prints running, success or failed for a job id. Without it, a job that the scheduler kills is waited for for ever.
id=${1%%;*}
if ! state=$(squeue --noheader --states=all --jobs="$id" --format=%T 2>&1); then
    case $state in
        *"Invalid job id"*) state= ;;
        *) state=RUNNING ;; # The controller is busy or restarting: ask again later.
    esac
fi
# The controller forgets a job some minutes after its end.
[ -n "$state" ] || state=$(sacct --noheader --allocations --parsable2 --jobs="$id" --format=State 2>/dev/null)
case $state in
    COMPLETED*) echo success ;;
    "" | BOOT_FAIL* | CANCELLED* | DEADLINE* | FAILED* | NODE_FAIL* | OUT_OF_MEMORY* | PREEMPTED* | TIMEOUT*) echo failed ;;
    *) echo running ;;
esac
