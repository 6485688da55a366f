"""The `island-lss` command. Commands import heavy libraries only once they run."""

import errno
import sys
from importlib import import_module
from typing import Any

import click

from island_lss.cli import environment, streams
from island_lss.cli.encoding_option import ENCODING, READERS
from island_lss.errors import IslandLssError
from island_lss.paths import guarding_inputs

# Each is the function of that name in the module of that name, in the order of a study.
COMMANDS = (
    "init",
    "check",
    "generate",
    "solve",
    "whatif",
    "run",
    "campaign",
    "status",
    "front",
    "plan",
    "evaluate",
    "simulate",
    "bound",
    "compare",
    "report",
)


class Commands(click.Group):
    def main(self, *arguments: Any, **options: Any) -> Any:
        streams.make_safe()
        environment.drop_foreign_settings()
        try:
            return super().main(*arguments, **options)
        except OSError as error:
            click.echo(f"Error: {_explained(error)}", err=True)
            sys.exit(1)

    def list_commands(self, ctx: click.Context) -> list[str]:
        return list(COMMANDS)

    def get_command(self, ctx: click.Context, cmd_name: str) -> click.Command | None:
        if cmd_name not in COMMANDS:
            return None
        command: click.Command = getattr(import_module(f"{__name__}.{cmd_name}"), cmd_name)
        if cmd_name in READERS and ENCODING not in command.params:
            command.params.append(ENCODING)
        return command

    def resolve_command(
        self, ctx: click.Context, args: list[str]
    ) -> tuple[str | None, click.Command | None, list[str]]:
        if args[0] not in COMMANDS and not ctx.resilient_parsing:
            from island_lss.validation import suggestion

            ctx.fail(f"No such command {args[0]!r}; {suggestion(args[0], COMMANDS)}")
        return super().resolve_command(ctx, args)

    def invoke(self, ctx: click.Context) -> None:
        try:
            with guarding_inputs():
                super().invoke(ctx)
            sys.stdout.flush()
        except IslandLssError as error:
            click.echo(f"Error: {error}", err=True)
            ctx.exit(error.exit_status)
        except KeyboardInterrupt as interrupt:
            click.echo(str(interrupt) or "Interrupted.", err=True)
            ctx.exit(130)


def _explained(error: OSError) -> str:
    place = f" {error.filename}" if error.filename else ""
    if error.errno in (errno.ENOSPC, errno.EDQUOT, errno.EFBIG):
        return f"cannot write{place}: {error.strerror}; make room on the disk"
    return f"{error.strerror or error}{place and ':'}{place}"


def _show_versions(ctx: click.Context, _: click.Parameter, asked: bool) -> None:
    if asked:
        from island_lss.versions import versions

        click.echo("\n".join(f"{name} {version}" for name, version in versions().items()))
        ctx.exit()


@click.group(cls=Commands, context_settings={"help_option_names": ["-h", "--help"]})
@click.option(
    "--version",
    is_flag=True,
    is_eager=True,
    expose_value=False,
    callback=_show_versions,
    help="Show the versions of the package and its main libraries.",
)
def main() -> None:
    """Joint pricing, lot-sizing and supplier selection by an island-model genetic algorithm."""
