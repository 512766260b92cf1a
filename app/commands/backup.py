"""`mainspan backup` and `mainspan restore`."""

from pathlib import Path
from typing import Annotated

import typer

from app.options import HERE, WorkspaceOption


def backup(
    file: Annotated[Path, typer.Argument(help="The zip file to write.")], workspace: WorkspaceOption = HERE
) -> None:
    """Save a workspace's settings, scenarios, exports, own files and snapshots in one zip file."""
    from app.protection import require_replaceable
    from app.terminal import say
    from warehouse.backup import write_backup
    from warehouse.migrations import open_workspace

    opened = open_workspace(workspace)
    require_replaceable(file)
    with opened.writing(on_wait=lambda: say("Waiting for a refresh to finish.")):
        count = write_backup(opened, file)
    say(f"Wrote {file} with {count:,} files. It holds no earlier backup, and no file outside the workspace.")
    if opened.secrets_file.exists():
        say("It holds the sign-in's secrets.toml. Only you can read it; keep its copies as private.")


def restore(
    file: Annotated[Path, typer.Argument(help="A file that `mainspan backup` wrote.")],
    directory: Annotated[Path, typer.Argument(metavar="DIR", help="A new or empty folder.")],
) -> None:
    """Unpack a backup as a workspace."""
    from app.terminal import say
    from transforms.source_paths import keep_outside_sources
    from warehouse.backup import restore_backup
    from warehouse.migrations import open_workspace
    from warehouse.workspace import Workspace

    origin = restore_backup(file, Workspace(directory))
    root = open_workspace(directory).root
    for path in keep_outside_sources(root, origin) if origin else ():
        say(f"mainspan.toml now names {path} in full, since it is not beside the restored workspace.")
    say(f"Restored {directory}. See it with: mainspan status -w {directory}")


def register(cli: typer.Typer) -> None:
    cli.command()(backup)
    cli.command()(restore)
