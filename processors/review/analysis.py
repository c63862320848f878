"""`analyse`: from recordings to tables, a summary and a page."""

import html
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property, partial
from pathlib import Path
from typing import Any, Literal

from affectlsl.console import printable
from affectlsl.data.marker_map import timing_of, with_onsets
from affectlsl.errors import AffectError, InputError, suggest
from affectlsl.formats.hints import Hints
from affectlsl.recording import Eeg

from ..datasets import Found, Reading, RecordingFile, copies_among, find_recordings, open_recording
from ..datasets.names import same_person as is_same_person
from ..destinations import check_destination, writing
from ..engine.model_file import SavedModel, load_model
from ..pipeline import Pipeline, load_pipeline
from ..rules import check_rules
from ..study.artefacts import DEFAULT_SWING
from ..study.choosing import DAY
from ..study.study import Study, study_of
from ..study.tables import Table, results_table, trial_table
from ..study.trials import Trial
from ..workers import OnProgress, Workers, open_workers
from .running import Job, rated_values, run_session, try_session
from .session import Report, Session
from .summary import Outcome, Results, summarise
from .table import table_columns, write_rows, write_table

Rows = Literal["windows", "trials", "results"]

_NOTEBOOK_HEIGHT = 900
_FROM_PYTHON = "affectlsl.processors.analyse, from Python"
_TABLES = {
    "windows": ("a table of analysed windows", b"time,valence,arousal,quality,valence_skill"),
    "trials": ("a table of trials", b"person,file,trial,start,end,channel"),
    "results": ("a table of results", b"by,a,b,measure,channel"),
}
"""What each is called, and what its header holds."""


@dataclass(frozen=True, repr=False, eq=False)
class Analysis:
    """What `analyse` found. In a notebook it draws itself as the review page."""

    _results: Results
    _study: Study
    _job: Job
    _found: Found
    _several: bool

    @cached_property
    def summary(self) -> Report:
        """What `--json` prints."""
        return summarise(self._results, self._study, self._job, self._found)

    def to_pandas(self, rows: Rows = "windows") -> Any:
        """A table as a `pandas.DataFrame`: "windows" is `--table`, "trials" `--trials`, and "results" `--results`."""
        try:
            import pandas
        except ImportError as error:
            raise InputError("This needs pandas.", "Run: pip install pandas") from error
        if rows != "windows":
            table = self._table(rows)
            return pandas.DataFrame(list(table.rows), columns=list(table.header))
        frames = map(pandas.DataFrame, table_columns(self._with_copies(), self._several))
        return pandas.concat(frames, ignore_index=True)

    def to_epochs(self) -> Any:
        """The trials as `mne.Epochs`, unfiltered, with the trial table's `all` rows as their metadata.

        Time zero is the onset. Choose the clean ones with `epochs["kept == 1"]`. A trial that a gap cuts is left out.
        """
        from ..study.mne_epochs import mne_epochs

        def recordings() -> Iterator[tuple[Eeg, float, list[Trial]]]:
            for session in self._with_eeg():
                opened = open_recording(session.file, self._job.reading, lazy=True)
                yield opened.eeg, opened.origin, [trial for trial in session.trials if trial.epoch.is_row]

        table, epoch = self.to_pandas("trials"), timing_of(self._job.reading.marker_map).epoch
        own = table[(table["channel"] == "all") & table["file"].isin([s.file.name for s in self._sessions])]
        return mne_epochs(recordings(), own.drop(columns="channel"), epoch[0] if epoch else 0.0)

    def write_table(self, path: str | Path, rows: Rows = "windows") -> None:
        """Write one of the tables of `to_pandas` as CSV. Only an earlier table of its kind is ever replaced."""
        check_table_path(Path(path), rows)
        with writing(Path(path)) as file:
            if rows == "windows":
                write_table(file, self._with_copies(), self._several)
            else:
                write_rows(file, self._table(rows))

    def write_report(self, path: str | Path, command: str = _FROM_PYTHON) -> None:
        """Write the review page, with `command` in its provenance. Only an earlier review is ever replaced."""
        check_report_path(Path(path))
        page = self._page(command)
        with writing(Path(path)) as file:
            file.write(page)

    def __repr__(self) -> str:
        return printable("\n".join([*self.summary["findings"], *self.summary["cautions"]]))

    def _repr_html_(self) -> str | None:
        if not self._job.page_share:
            return None
        look = f'width="100%" height="{_NOTEBOOK_HEIGHT}" style="border: 0" sandbox="allow-scripts allow-downloads"'
        return f'<iframe title="EEG review" {look} srcdoc="{html.escape(self._page(_FROM_PYTHON))}"></iframe>'

    @property
    def _sessions(self) -> list[Session]:
        return [result for _, result in self._results if isinstance(result, Session)]

    def _with_eeg(self) -> list[Session]:
        if not (sessions := self._sessions):
            raise InputError("No file holds raw EEG, so there are no windows.", "--trials gives the app's band powers.")
        return sessions

    def _with_copies(self) -> list[Session]:
        """An identical file counts for nothing, but it has its windows like any other."""
        sessions = self._with_eeg()
        originals = {session.file.path: session for session in sessions}
        for path, first in self._found.copies.items():
            if (session := originals.get(first)) is not None:
                home = first.parents[session.file.name.count("/")]
                name = path.relative_to(home if path.is_relative_to(home) else path.parents[1]).as_posix()
                sessions.append(replace(session, file=replace(session.file, path=path, name=name)))
        return sessions

    def _table(self, rows: str) -> Table:
        _check_rows(rows)
        return trial_table(self._study.trials) if rows == "trials" else results_table(self._study)

    def _page(self, command: str) -> str:
        from .page import review_page

        if not self._job.page_share:
            raise InputError("This analysis was made without its page.", "Call analyse with page=True.")
        inputs = [*dict.fromkeys(file.path for file, _ in self._results), *self._found.tables]
        return review_page(self.summary, self._study, self._sessions, self._job, inputs, command)


def check_report_path(path: Path) -> None:
    from .page import SIGNATURE

    if path.suffix.lower() not in (".html", ".htm"):
        raise InputError(
            f"The review is a web page, so {path} is no name for it.",
            "Give a name that ends in .html. For a PDF, print the page from your browser.",
        )
    check_destination(path, "a review", SIGNATURE.encode())


def check_table_path(path: Path, rows: str = "windows") -> None:
    _check_rows(rows)
    if path.suffix.lower() not in (".csv", ".txt"):
        raise InputError(f"The table is CSV, so {path} is no name for it.", "Give a name that ends in .csv.")
    check_destination(path, *_TABLES[rows])


def _check_rows(rows: str) -> None:
    if rows not in _TABLES:
        raise InputError(f"There is no table '{rows}'.", suggest(rows, _TABLES))


def analyse(
    inputs: str | Path | Sequence[str | Path],
    pipeline: str | Path | Pipeline | None = None,
    model: str | Path | None = None,
    *,
    features: bool = False,
    frozen: bool = False,
    window: float | None = None,
    hop: float | None = None,
    eeg: str | None = None,
    marker_map: Mapping[str, str] | None = None,
    hints: Hints | None = None,
    onset: str | Sequence[str] = (),
    epoch: str | None = None,
    baseline: str | None = None,
    join: str | None = None,
    compare: str | Sequence[str] = (),
    reject: float | None = DEFAULT_SWING,
    exclude: str | Sequence[str] = (),
    min_usable: float = 0.0,
    same_person: bool = False,
    one_session: bool = False,
    targets: str | Sequence[str] = (),
    measures: str | Sequence[str] = (),
    triggers: str | Sequence[str] = (),
    code: str | Path | Sequence[Path] | None = None,
    bands: bool = False,
    page: bool = True,
    jobs: int = 1,
    scheduler: str | None = None,
    progress: OnProgress | None = None,
) -> Analysis:
    """Run recordings through the live engine, each from its beginning.

    Parameters
    ----------
    inputs : path or several
        Recordings, or folders of them. Among several, a file that cannot be read is reported and left out.
    pipeline : str, Path or Pipeline, optional
        A preset or a TOML file. Without it, the model's own or `default`.
    model : path, optional
        A model to start each file from. It is never written to.
    features : bool
        Add the pipeline's features to the table.
    frozen : bool
        Let ratings score the model, and teach it nothing.
    window, hop : float, optional
        Seconds in a window and between windows, in place of the pipeline's.
    eeg, marker_map, hints : optional
        As for `Recording.eeg`, `Recording.events` and `read_recording`.
    onset, epoch, baseline, join, compare, exclude, min_usable, same_person, one_session : optional
        As the flags of those names, such as `onset="stim/{image}", epoch="0:3", compare="kind"`.
    reject : float or None
        The largest swing that is kept, in µV. With None, no artefact is rejected.
    targets, measures, triggers, code, bands : optional
        As `--target`, `--measure`, `--trigger`, `--code` and `--bands`.
    page : bool
        Without it, nothing is prepared for the review page, which saves time.
    jobs, scheduler, progress : optional
        As for `evaluate`.

    Examples
    --------
    >>> analyse("session.xdf").to_pandas().columns[:3].tolist()
    ['time', 'valence', 'arousal']
    """
    paths = [Path(path) for path in ([inputs] if isinstance(inputs, str | Path) else inputs)]
    if not 0 <= min_usable <= 1 or not (reject is None or reject > 0):
        raise InputError("min_usable or reject is out of range.", "Give a share from 0 to 1, and µV above 0.")
    flags = {"targets": _several(targets), "measures": _several(measures), "triggers": _several(triggers)}
    start = _starting_point(pipeline, model, window, hop, flags, code)
    marker_map = with_onsets(marker_map or {}, _several(onset), epoch, baseline)
    by_day = {text.strip().casefold() for text in _several(compare)} == {DAY}
    reading = Reading.of(hints, eeg=eeg, marker_map=marker_map, join=join, same_person=same_person or one_session)
    found = find_recordings(paths, reading)
    excluded = _excluded(found.files, _several(exclude))
    files = [file for file in found.files if not {file.person, file.name} & excluded.keys()]
    if not files:
        raise InputError("--exclude leaves nobody.", "Name fewer people.")
    job = Job(start, reading, hop, frozen, features, bands, reject, by_day, one_session, page / len(files))
    results: Sequence[Outcome]
    with open_workers(int(jobs), scheduler, progress if len(files) > 1 else None) as workers:
        job = _with_inferred_targets(job, files, workers)
        check_rules(job.pipeline.measures, job.pipeline.triggers, job.pipeline.all_targets)
        if len(files) > 1:
            results = workers.run("Files", [partial(try_session, file, job) for file in files])
        else:
            tell = progress and not scheduler and partial(progress, "Seconds of EEG")
            results = [*workers.run("Files", [partial(run_session, files[0], job, tell or None)])]
    errors = [result for result in results if isinstance(result, AffectError)]
    if len(errors) == len(results):
        raise InputError(f"None of the {len(errors)} files can be analysed. {errors[0].cause}", errors[0].remedy)
    study = _study(results, job, _several(compare), excluded, min_usable, found.warnings)
    several = len(files) + len(found.copies) > 1 or len(paths) > 1 or paths[0].resolve() != files[0].path.resolve()
    return Analysis(list(zip(files, results, strict=True)), study, job, found, several)


def _several(texts: str | Sequence[str]) -> tuple[str, ...]:
    return (texts,) if isinstance(texts, str) else tuple(texts)


def _starting_point(
    pipeline: str | Path | Pipeline | None,
    model: str | Path | None,
    window: float | None,
    hop: float | None,
    flags: Mapping[str, Any],
    code: Any,
) -> Pipeline | SavedModel:
    saved = None if model is None else load_model(model, code)
    if saved and pipeline is None:
        wanted = saved.pipeline
    else:
        wanted = (pipeline if isinstance(pipeline, Pipeline) else load_pipeline(pipeline or "default")).with_flags(
            code=code
        )
    wanted = wanted.with_window(window, hop)
    if not saved:
        return wanted.with_flags(**flags)
    return saved.with_flags(**flags, pipeline=wanted)


def _with_inferred_targets(job: Job, files: Sequence[RecordingFile], workers: Workers) -> Job:
    """A bare target has the same classes or range in every file, so all are read for it first."""
    if not (bare := [target.name for target in job.pipeline.targets if target.is_bare]):
        return job
    found = workers.run("Ratings", [partial(rated_values, file, job.reading, bare) for file in files])
    known = job.pipeline.with_inferred_targets({name: [value for own in found for value in own[name]] for name in bare})
    return replace(job, start=replace(job.start, pipeline=known) if isinstance(job.start, SavedModel) else known)


def _excluded(files: Sequence[RecordingFile], texts: Sequence[str]) -> dict[str, str]:
    """Each is a person's or a file's name, or several with commas between."""
    people, names = list(dict.fromkeys(filter(None, (file.person for file in files)))), [file.name for file in files]
    found = []
    for given in (part.strip() for text in texts for part in ([text] if text in people + names else text.split(","))):
        exact = [name for name in people + names if given in (name, Path(name).name, Path(name).name.partition(".")[0])]
        own = (
            [name for name in exact if name in people] or [one for one in people if is_same_person(one, given)] or exact
        )
        if given in people:
            own = [given]
        if given and len(own) != 1:
            raise InputError(f"--exclude {given} names no one person or file.", suggest(given, (people or names)[:100]))
        found += own
    return dict.fromkeys(found, "by --exclude")


def _study(
    results: Sequence[Outcome],
    job: Job,
    compare: Sequence[str],
    excluded: Mapping[str, str],
    min_usable: float,
    warnings: list[str],
) -> Study:
    sessions = [result for result in results if isinstance(result, Session)]
    copies = {}
    for later, earlier in copies_among([session.fingerprints for session in sessions]).items():
        copy, original = sessions[later], sessions[earlier]
        spans = [[(e.start, e.end) for e in one.epochs if e.is_row] for one in (copy, original)]
        # A trials table may take different trials from the same EEG.
        if not (copy.file.rows and original.file.rows) or any(
            a < d and c < b for a, b in spans[0] for c, d in spans[1]
        ):
            copies[copy.file.name] = f"a copy of {original.file.name}"
            warnings.append(f"{copy.file.name} holds the same EEG as {original.file.name}, so its trials are left out.")
    trials = [trial for result in results if not isinstance(result, AffectError) for trial in result.trials]
    if compare and not any(trial.epoch.is_row for trial in trials):
        notes = [text for session in sessions[:1] for text in session.warnings if "marker" in text]
        raise InputError(
            " ".join(["No recording holds a trial to compare.", *notes]), "Check --onset or the marker map."
        )
    return study_of(trials, compare, job.pipeline.targets, {**excluded, **copies}, min_usable, not job.one_session)
