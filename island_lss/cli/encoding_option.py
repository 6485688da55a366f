"""`--encoding`, which every command that reads a user's files takes."""

import click

READERS = (
    "check",
    "solve",
    "whatif",
    "run",
    "campaign",
    "evaluate",
    "simulate",
    "bound",
    "compare",
    "report",
)


def _use(ctx: click.Context, _: click.Parameter, name: str | None) -> None:
    if name:
        from island_lss.tables.decoding import code_page

        ctx.with_resource(code_page(name))


ENCODING = click.Option(
    ["--encoding"],
    metavar="NAME",
    expose_value=False,
    callback=_use,
    help="The code page of files that are not Unicode, such as cp1251 or gbk.",
)
