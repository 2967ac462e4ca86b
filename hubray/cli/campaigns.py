"""`hubray run`, `status` and `log`."""

import shlex
import sys
from collections import Counter
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from hubray.campaign.signals import exit_on_signal
from hubray.cli.output import show, tell
from hubray.errors import InputError
from hubray.store.labels import describe_failure, describe_run, tally
from hubray.vocabulary import FAILURES

if TYPE_CHECKING:
    from hubray.campaign.driver import Prepared

Folder = Annotated[Path, typer.Argument(metavar="DIR", help="The campaign's folder.")]
_MOST_LISTED = 200


def run(
    spec: Annotated[Path, typer.Argument(metavar="SPEC", help="The sweep spec, in YAML.")],
    out: Annotated[Path | None, typer.Option(metavar="DIR", help="Where to store. Default: results/<name>.")] = None,
    workers: Annotated[int | None, typer.Option(min=1, help="Runs at once. Default: one for each usable CPU.")] = None,
    address: Annotated[str | None, typer.Option(help="Join this Ray cluster: HOST:PORT, or auto.")] = None,
    dry_run: Annotated[bool, typer.Option("--dry-run", help="Check the spec and list what would run.")] = False,
    retry_failed: Annotated[bool, typer.Option("--retry-failed", help="Redo the runs that failed.")] = False,
) -> None:
    """Run what a spec asks for and is not yet stored."""
    with exit_on_signal(f"Interrupted. Finished runs are stored; to resume: {shlex.join(['hubray', *sys.argv[1:]])}"):
        from hubray.campaign.driver import prepare, run_campaign

        prepared = prepare(spec, out)
        if dry_run:
            _list_runs(prepared, retry_failed, is_local=not address)
            return
        counts = run_campaign(prepared, workers, address, retry_failed)

    folder = shlex.quote(str(prepared.folder))
    show(f"{counts.total():,} runs: {tally(counts)}. Next: hubray report {folder}")
    if failures := sum(counts[status] for status in FAILURES):
        tell(f"{failures:,} failed. `hubray status {folder}` lists the causes, and --retry-failed redoes them.")
        raise typer.Exit(1)


def _list_runs(prepared: "Prepared", retry_failed: bool, is_local: bool) -> None:
    from hubray.campaign.plan import check_machine
    from hubray.store.reader import read_campaign

    is_stored = (prepared.folder / "runs").is_dir()
    statuses = dict(read_campaign(prepared.folder).runs.select("run_id", "status").rows()) if is_stored else {}
    to_run, total = prepared.still_to_run(statuses, retry_failed), len(prepared.plan.runs)
    if to_run and is_local:
        check_machine(to_run)
    for planned in to_run[:_MOST_LISTED]:
        show(f"{planned.run_id}  {describe_run(planned.parameters._asdict())}")
    if len(to_run) > _MOST_LISTED:
        show(f"… and {len(to_run) - _MOST_LISTED:,} more")
    show(f"{total:,} runs, {total - len(to_run):,} done, {len(to_run):,} to run, into {prepared.folder}")


def status(folder: Folder) -> None:
    """Say how far a campaign has come, and which runs failed."""
    from hubray.store.reader import mixes, read_campaign

    campaign = read_campaign(folder)
    runs = campaign.runs
    state = "running" if campaign.is_running else "not running" if campaign.missing else "finished"
    show(f"{campaign.name}: {state}; {len(runs):,} runs stored, {campaign.missing:,} still to run")
    if len(runs):
        show(tally(Counter(runs["status"])))
    if campaign.planned is not None and (extra := len(runs) + campaign.missing - len(campaign.planned)):
        show(f"{extra:,} stored runs are not in the last spec.")
    for sentence in mixes(runs):
        show(sentence)
    failures = runs.filter(runs["status"].is_in(FAILURES))
    for row in failures.head(_MOST_LISTED).iter_rows(named=True):
        show(describe_failure(row))
    if len(failures):
        more = f"… and {len(failures) - _MOST_LISTED:,} more. " * (len(failures) > _MOST_LISTED)
        show(f"{more}A run's log: {shlex.join(['hubray', 'log', str(folder), failures['run_id'][0]])}")


def log(
    folder: Folder,
    run_id: Annotated[
        str | None, typer.Argument(help="A run's id, or its start. Without it, the runs are listed.")
    ] = None,
) -> None:
    """Show what a run printed."""
    from hubray.store.logs import read_log
    from hubray.store.reader import read_campaign

    runs = read_campaign(folder).runs
    if run_id is None:
        for row in runs.sort("started_at").iter_rows(named=True):
            show(f"{row['run_id']}  {describe_run(row)}: {row['status']}")
        return
    matching = runs["run_id"].filter(runs["run_id"].str.starts_with(run_id))
    if len(matching) != 1:
        raise InputError(
            f"{folder}: {len(matching):,} runs have an id that starts with '{run_id}'; without an id, they are listed"
        )
    if (text := read_log(folder, matching[0])) is None:
        raise InputError(f"{folder}: the log of run {matching[0]} is not in this folder")
    show(text or "(the run printed nothing)")
