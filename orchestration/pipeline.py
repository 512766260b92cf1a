"""One refresh's steps: which of them apply, what each is given, and whether its result is staged already."""

import shutil
from collections.abc import Iterator
from contextlib import ExitStack
from dataclasses import dataclass, replace
from functools import cached_property
from hashlib import sha256
from operator import attrgetter
from pathlib import Path

from orchestration.compute import Mapper, cluster_mapper, map_here
from orchestration.fingerprints import code_hash, restricted, setting_values
from orchestration.inputs import FixedSource, Inputs
from orchestration.recall import Recalled, last_published, recall
from orchestration.step import Step, all_steps, writers_of
from orchestration.step_run import StepTask, execute
from transforms.reading.kinds import kind_named
from transforms.settings import Settings
from warehouse.files import content_hash, read_json, whole_folder, write_json
from warehouse.history import extend_history, published_heads
from warehouse.staging import Staged, StagedTable, load_staged, require_no_faults
from warehouse.tables.history import OBJECTIONS

_ALWAYS_VISIBLE = ("currency", "synthetic")


@dataclass(frozen=True)
class StepResult:
    step: Step
    network: str | None
    folder: Path
    tables: Staged
    is_outdated: bool = False
    """A kept result of an on-demand step, whose inputs have changed since."""


def scopes_of(step: Step, settings: Settings) -> list[str | None]:
    """The networks that the step runs for; [None] for the whole workspace; [] where it does not apply."""
    candidates: list[str | None] = [*settings.networks] if step.per_network else [None]
    return [network for network in candidates if _applies(step, settings, network)]


def _applies(step: Step, settings: Settings, network: str | None) -> bool:
    kinds = {source.kind for source in settings.sources.values() if source.serves(network)}
    if step.needs:
        return all(any(_is_met(one, kinds, settings) for one in need.split("|")) for need in step.needs)
    if step.sources:
        return bool(kinds & set(step.sources))
    return any(_scopes_feeding(name, settings, network) for name in step.reads)


def _is_met(need: str, kinds: set[str], settings: Settings) -> bool:
    """A need is a kind of source, or a section such as ground.power_law in which something must be set."""
    return bool(attrgetter(need)(settings).model_fields_set) if "." in need else need in kinds


def _scopes_feeding(table: str, settings: Settings, network: str | None) -> list[tuple[Step, str | None]]:
    return [
        (writer, scope)
        for writer in writers_of(table)
        for scope in scopes_of(writer, settings)
        if network is None or scope in (None, network)
    ]


class Pipeline(ExitStack):
    """Results are found by content alone, so steps may run in any process that shares the storage."""

    def __init__(self, inputs: Inputs) -> None:
        super().__init__()
        self.inputs = inputs
        self._results: dict[tuple[str, str | None], StepResult] = {}
        self._stored: dict[str, bytes | None] = {}
        self._recalled: dict[str, Recalled] = {}
        for source in inputs.settings.sources.values():
            kind_named(source.kind)

    def run(self, step: Step, networks: list[str] | None = None) -> bool:
        """Stage the step for these networks, or all. Return whether anything had to be computed."""
        if step.on_demand and step.name not in self.inputs.request.demand:
            return False
        tasks = [self._task(step, scope) for scope in self._scopes(step, networks)]
        missing = [task for task in tasks if load_staged(task.folder) is None]
        if missing:
            self._mapper(execute, missing)
        if step.on_demand:
            for task in tasks:
                self._keep(task)
        return bool(missing)

    def results(self, step: Step, networks: list[str] | None = None) -> Iterator[StepResult]:
        for scope in self._scopes(step, networks):
            if result := self.result(step, scope):
                yield result

    def result(self, step: Step, network: str | None) -> StepResult | None:
        """None only for an on-demand step that has never run."""
        if (step.name, network) not in self._results:
            found = self._kept(step, network) if step.on_demand else self._staged(step, network)
            if found is None:
                return None
            self._results[step.name, network] = found
        return self._results[step.name, network]

    def all_results(self) -> list[StepResult]:
        return [result for step in all_steps().values() for result in self.results(step)]

    def extend_history(self) -> dict[str, str]:
        """Store what the results add to the history, and return each network's last entry."""
        heads = dict(self._published_heads)
        for result, recalled in self._with_history():
            length = result.tables["_exports"].rows
            if head := extend_history(self.inputs.workspace, recalled.head, length, result.tables):
                heads[str(result.network)] = head
        return heads

    def objections(self) -> list[StagedTable]:
        """To the exports that are not published yet."""
        return [
            result.tables[OBJECTIONS] for result, recalled in self._with_history() if recalled.has_new_files
        ]

    def recalled_folders(self) -> list[Path]:
        return [
            table.path.parent for _, recalled in self._with_history() for table in recalled.tables.values()
        ]

    def _with_history(self) -> list[tuple[StepResult, Recalled]]:
        results = (result for result in self.all_results() if result.step.keeps_history)
        return [(result, self._recall(result.step, str(result.network))) for result in results]

    @cached_property
    def _published_heads(self) -> dict[str, str]:
        return published_heads(self.inputs.workspace)

    def _recall(self, step: Step, network: str) -> Recalled:
        if network not in self._recalled:
            sources = self._sources(step, network)
            head, strike = self._published_heads.get(network), self.inputs.request.strike.get(network)
            self._recalled[network] = recall(self.inputs.workspace, network, head, sources, strike)
        return self._recalled[network]

    def _scopes(self, step: Step, networks: list[str] | None) -> list[str | None]:
        scopes = scopes_of(step, self.inputs.settings)
        return [scope for scope in scopes if networks is None or scope in (None, *networks)]

    @cached_property
    def _mapper(self) -> Mapper:
        address = self.inputs.settings.operations.cluster
        return self.enter_context(cluster_mapper(address)) if address else map_here

    def _sources(self, step: Step, network: str | None) -> list[FixedSource]:
        return [
            fixed
            for fixed in self.inputs.sources.values()
            if fixed.source.kind in step.sources and fixed.source.serves(network)
        ]

    def _stored_file(self, path: str) -> bytes | None:
        """Read once, so that a change during the refresh cannot split it."""
        if path not in self._stored:
            file = self.inputs.workspace.root / path
            self._stored[path] = file.read_bytes() if file.is_file() else None
        return self._stored[path]

    def _parts(self, table: str, network: str | None) -> list[StagedTable]:
        feeding = _scopes_feeding(table, self.inputs.settings, network)
        results = (self.result(writer, scope) for writer, scope in feeding)
        parts = [result.tables[table] for result in results if result and table in result.tables]
        require_no_faults(parts)
        return parts

    def _task(self, step: Step, network: str | None, options: dict[str, object] | None = None) -> StepTask:
        inputs = self.inputs
        settings = restricted(inputs.settings, (*_ALWAYS_VISIBLE, *step.settings))
        sources = self._sources(step, network)
        parts = {name: self._parts(name, network) for name in step.reads}
        parts |= {name: last_published(inputs.workspace, name) for name in step.remembers}
        recalled = self._recall(step, str(network)) if step.keeps_history else None
        stored = {path: self._stored_file(path) for path in step.stored}
        options = inputs.request.demand.get(step.name, {}) if options is None else options
        key = content_hash(
            code_hash(),
            network,
            setting_values(settings),
            [fixed.fingerprint for fixed in sources],
            {path: None if data is None else sha256(data).hexdigest() for path, data in stored.items()},
            {name: [part.sha256 for part in table] for name, table in parts.items()},
            recalled and recalled.key,
            inputs.request.as_of if step.dated else None,
            options,
        )
        return StepTask(
            step_name=step.name,
            network=network,
            settings=settings,
            sources=tuple(sources),
            stored=stored,
            parts=parts,
            recalled=recalled,
            as_of=inputs.request.as_of,
            today=inputs.today,
            options=options,
            folder=inputs.workspace.staged / step.name / key,
            item_cache=inputs.workspace.cache / step.name / content_hash(network),
            code_hash=code_hash(),
            on_cluster=bool(inputs.settings.operations.cluster),
        )

    def _staged(self, step: Step, network: str | None) -> StepResult:
        task = self._task(step, network)
        tables = load_staged(task.folder)
        if tables is None:
            # A run of a few assets, or of definitions older than the settings, must not mix old with new.
            (tables,) = self._mapper(execute, [task])
        return StepResult(step, network, task.folder, tables)

    def _pointer(self, step_name: str, network: str | None) -> Path:
        return self.inputs.workspace.kept / step_name / f"{content_hash(network)}.json"

    def _keep(self, task: StepTask) -> None:
        require_no_faults((load_staged(task.folder) or {}).values())
        pointer = self._pointer(task.step_name, task.network)
        with whole_folder(pointer.with_name(task.folder.name)) as draft:
            shutil.copytree(task.folder, draft, dirs_exist_ok=True)
        write_json(pointer, {"key": task.folder.name, "options": task.options})
        self._results.pop((task.step_name, task.network), None)

    def _kept(self, step: Step, network: str | None) -> StepResult | None:
        pointer = self._pointer(step.name, network)
        kept = read_json(pointer)
        if kept is None or (tables := load_staged(pointer.with_name(kept["key"]))) is None:
            return None
        result = StepResult(step, network, pointer.with_name(kept["key"]), tables)
        return replace(
            result, is_outdated=self._task(step, network, kept["options"]).folder.name != kept["key"]
        )
