"""What a network had published before it had a history. Its history starts from that."""

from contextlib import suppress
from pathlib import Path

from warehouse.errors import WarehouseError
from warehouse.files import content_hash, file_hash, read_json
from warehouse.snapshots import current_snapshot
from warehouse.staging import Staged, StagedTable, load_staged, stage
from warehouse.workspace import Workspace

_TABLES = ("pipes", "damages", "networks")


def memory_folder(workspace: Workspace) -> Path:
    return workspace.state / "remembered"


def inherited_tables(workspace: Workspace, network: str) -> list[Staged]:
    """The two generations of `pipes` that Mainspan 1.1 stored, and then the current snapshot's."""
    return [*_generations(memory_folder(workspace) / content_hash(network)), *_published(workspace, network)]


def _generations(folder: Path) -> list[Staged]:
    pointer = read_json(folder / "memory.json", "earlier", "latest")
    if pointer is None and (folder / "memory.json").exists():
        raise _damaged(folder / "memory.json")
    generations = []
    for entries in filter(None, (pointer["earlier"], pointer["latest"]) if pointer else ()):
        tables = {
            name: StagedTable(folder / f"{entry['sha256']}.parquet", entry["rows"], entry["sha256"], [])
            for name, entry in entries.items()
        }
        for table in tables.values():
            if not table.path.exists() or file_hash(table.path) != table.sha256:
                raise _damaged(table.path)
        generations.append(tables)
    return generations


def _damaged(path: Path) -> WarehouseError:
    return WarehouseError(
        f"{path} is missing or damaged. It holds pipes that the network once had. Restore it from a backup, "
        f"or delete {path.parent} to start again from the current snapshot."
    )


def _published(workspace: Workspace, network: str) -> list[Staged]:
    with suppress(WarehouseError):
        snapshot = current_snapshot(workspace)
        if snapshot and not snapshot.as_of_requested:
            folder = workspace.staged / "inherited" / content_hash(snapshot.id, network)
            frames = {name: snapshot.query(f"FROM {name} WHERE network = ?", [network]) for name in _TABLES}
            return [load_staged(folder) or stage(folder, frames)] if len(frames["networks"]) else []
    return []
