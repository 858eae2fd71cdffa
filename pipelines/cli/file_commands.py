"""Commands that work on files, without a study."""

import json
from pathlib import Path

import click


@click.command()
@click.argument("instance", type=click.Path(path_type=Path))
@click.option(
    "--gap",
    type=click.FloatRange(0, 1),
    default=0.001,
    show_default=True,
    help="Relative gap to prove.",
)
@click.option(
    "--max-nodes",
    type=click.IntRange(0, 2**31 - 1),
    default=100_000,
    show_default=True,
    help="Limit on branch and bound.",
)
def solve(instance: Path, gap: float, max_nodes: int) -> None:
    """Clear a pglib-uc INSTANCE, and print its objective, bound and gap as JSON."""
    from assets.cases.pglib import read_instance
    from model.clearing.passes import commit
    from model.errors import InfeasibleError, InputError
    from model.program.search import Effort

    case, design = read_instance(instance)
    try:
        proof, schedule = commit(case, design, Effort(gap, rounds=6, max_nodes=max_nodes))
    except InputError as error:
        raise InputError(f"{instance}: {error}") from error
    if schedule.shortages:
        short = schedule.shortages[0]
        what = "the reserve" if short.kind == "reserve" else "demand"
        raise InfeasibleError(
            f"{instance}: found no schedule that meets {what} in period {short.period + 1} (off by {short.mw:.6g} MW)"
        )
    answer = {"objective": proof.objective, "bound": proof.bound, "gap": proof.gap}
    click.echo(json.dumps(answer | {"gap_met": proof.gap <= gap + 1e-9}))


COMMANDS = [solve]
