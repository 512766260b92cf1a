"""Turn any source into one that names local files."""

from pathlib import Path

from transforms.reading.source import Source

_LOCAL: dict[str, object] = {
    "url_env": None,
    "table": None,
    "query": None,
    "fdsn_url": None,
    "fdsn_query": {},
}


def as_local_file(source: Source, folder: Path, timeout_seconds: float) -> Source:
    """Fetch a database's or service's rows into `folder`. A file source is returned as it is."""
    if source.paths:
        return source
    # Rows that a password guarded are not for every user of this machine.
    folder.mkdir(0o770, parents=True, exist_ok=True)
    if source.url_env:
        from transforms.remote.database import fetch_table

        path = folder / f"{source.name}.parquet"
        if guessed := fetch_table(source, path, timeout_seconds):
            source = source.model_copy(update={"encoding": guessed})
    else:
        from transforms.remote.fdsn import fetch_events

        path = folder / f"{source.name}.txt"
        fetch_events(source, path, timeout_seconds)
    return source.model_copy(update={"path": str(path), **_LOCAL})
