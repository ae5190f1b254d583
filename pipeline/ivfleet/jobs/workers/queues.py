"""What Slurm, PBS and SGE say about their jobs."""

import re
import subprocess
from collections.abc import Callable, Iterator, Sequence
from typing import Literal, NamedTuple

_COMMAND_SECONDS = 60.0
_FORGOTTEN = re.compile(r"invalid job id|unknown job|has finished", re.IGNORECASE)

_SLURM_PENDING = ("PENDING", "CONFIGURING", "REQUEUE", "RESV_DEL_HOLD", "SUSPENDED", "STOPPED")
_SLURM_RUNNING = ("RUNNING", "COMPLETING", "RESIZING", "SIGNALING", "STAGE_OUT")
_SLURM_TAKEN_AWAY = ("CANCELLED", "PREEMPTED", "NODE_FAIL", "BOOT_FAIL")
# Slurm accepts such jobs, and then leaves them pending for ever.
_SLURM_NEVER = re.compile(
    r"Partition(TimeLimit|NodeLimit|Config)|Invalid(Account|QOS)|BadConstraints|"
    r"DependencyNeverSatisfied|(Account|QOS)NotAllowed|MaxMemPerLimit|\w+Max\w+PerJob\w*"
)

Phase = Literal["pending", "running", "taken away", "ended", "rejected"]


class JobState(NamedTuple):
    phase: Phase
    words: str
    """The queue's own."""


class QueueError(Exception):
    """A command of the queue failed. It holds what the command said."""


def call(*words: str) -> str:
    done = _run(words)
    if done.returncode:
        raise QueueError(done.stderr.strip() or f"{words[0]} exited with {done.returncode}")
    return done.stdout


def job_states(kind: str, ids: Sequence[str]) -> dict[str, JobState]:
    """The state of each job, or of none if the queue does not answer."""
    command, parse = _STATUS_COMMANDS[kind]
    try:
        done = _run(command(ids))
    except QueueError:
        return {}
    if done.returncode and not _FORGOTTEN.search(done.stderr):
        return {}
    listed = dict(parse(done.stdout))
    return {job: listed.get(job, JobState("ended", "no longer in the queue")) for job in ids}


def _run(words: Sequence[str]) -> "subprocess.CompletedProcess[str]":
    try:
        return subprocess.run(
            words,
            stdin=subprocess.DEVNULL,
            capture_output=True,
            text=True,
            errors="replace",
            timeout=_COMMAND_SECONDS,
            # Ctrl-C must not end a submission before we have learnt the job's id.
            start_new_session=True,
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise QueueError(str(error)) from None


def _slurm_states(listing: str) -> Iterator[tuple[str, JobState]]:
    for job, state, reason in re.findall(r"^(\d+)\|(\w+)\|(.*)$", listing, re.MULTILINE):
        phase: Phase = "ended"
        if state.startswith(_SLURM_PENDING):
            phase = "rejected" if _SLURM_NEVER.fullmatch(reason) else "pending"
        elif state in _SLURM_RUNNING:
            phase = "running"
        elif state in _SLURM_TAKEN_AWAY:
            phase = "taken away"
        yield job, JobState(phase, state if reason == "None" else f"{state} ({reason})")


def _pbs_states(listing: str) -> Iterator[tuple[str, JobState]]:
    for job, state in re.findall(r"^(\d+)\S*\s.*\s([A-Z])\s+\S+\s*$", listing, re.MULTILINE):
        phase: Phase = "running" if state in "REB" else "ended" if state in "CFX" else "pending"
        yield job, JobState(phase, f"state {state}")


def _sge_states(listing: str) -> Iterator[tuple[str, JobState]]:
    for job, state in re.findall(r"^\s*(\d+)(?:\s+\S+){3}\s+(\w+)", listing, re.MULTILINE):
        phase: Phase = "rejected" if "E" in state else "pending" if "q" in state else "running"
        yield job, JobState(phase, f"state {state}")


_STATUS_COMMANDS: dict[
    str,
    tuple[Callable[[Sequence[str]], list[str]], Callable[[str], Iterator[tuple[str, JobState]]]],
] = {
    "slurm": (
        lambda ids: ["squeue", "-h", "--states=all", "-o", "%i|%T|%r", "--jobs", ",".join(ids)],
        _slurm_states,
    ),
    "pbs": (lambda ids: ["qstat", *ids], _pbs_states),
    "sge": (lambda ids: ["qstat"], _sge_states),
}
