"""Where a workspace keeps what, and the lock that its writers share."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout

from warehouse.files import OWNER_AND_GROUP, limit_permissions


@dataclass(frozen=True)
class Workspace:
    root: Path

    def __post_init__(self) -> None:
        object.__setattr__(self, "root", Path(self.root).resolve())

    @property
    def settings_file(self) -> Path:
        return self.root / "mainspan.toml"

    @property
    def scenarios(self) -> Path:
        return self.root / "scenarios"

    @property
    def exports(self) -> Path:
        return self.root / "exports"

    @property
    def uploads(self) -> Path:
        return self.root / "uploads"

    @property
    def secrets_file(self) -> Path:
        return self.root / ".streamlit" / "secrets.toml"

    @property
    def own_parts(self) -> tuple[Path, ...]:
        """What no export may replace, or write into."""
        return (self.settings_file, self.scenarios, self.uploads, self.secrets_file.parent, self.state)

    @property
    def state(self) -> Path:
        return self.root / ".mainspan"

    @property
    def snapshots(self) -> Path:
        return self.state / "snapshots"

    @property
    def staged(self) -> Path:
        return self.state / "staged"

    @property
    def kept(self) -> Path:
        """Results of steps that run on demand only; later refreshes publish them again."""
        return self.state / "kept"

    @property
    def cache(self) -> Path:
        return self.state / "cache"

    @property
    def fetched(self) -> Path:
        return self.state / "fetched"

    @property
    def backups(self) -> Path:
        return self.state / "backups"

    @property
    def dagster_home(self) -> Path:
        return self.state / "dagster"

    def close_to_others(self) -> None:
        """A network's map is sensitive. A folder that also holds other work is left as its owner has it."""
        limit_permissions(self.state, OWNER_AND_GROUP)
        if set(self.root.iterdir()) <= {*self.own_parts, self.exports}:
            limit_permissions(self.root, OWNER_AND_GROUP)

    @contextmanager
    def writing(self, on_wait: Callable[[], None] = lambda: None) -> Iterator[None]:
        """Wait for other writers. The lock is the operating system's, so it dies with its process."""
        self.state.mkdir(OWNER_AND_GROUP, parents=True, exist_ok=True)
        lock = FileLock(self.state / "writer.lock", thread_local=False)
        try:
            lock.acquire(timeout=0)
        except Timeout:
            on_wait()
            lock.acquire()
        try:
            yield
        finally:
            lock.release()
