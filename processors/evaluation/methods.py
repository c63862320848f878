"""The report's paragraph for a paper. It counts what was scored, not what was given."""

from collections.abc import Iterator, Sequence

from affectlsl.data.targets import HIGH_OR_LOW, NUMBER

from ..pipeline import Pipeline
from ..report.provenance import pipeline_methods
from ..report.words import counted, listed
from .protocols import MEANINGS, Protocol
from .summary import Report, titled
from .wording import rated_targets


def methods(protocol: Protocol, pipelines: Sequence[Pipeline], summary: Report) -> str:
    results = {name: summary["results"][name] for name in rated_targets(summary)}
    scored = {name: result for name, result in results.items() if result}
    sentences = [
        *map(pipeline_methods, pipelines),
        f"The protocol was {protocol}: {MEANINGS[protocol.name]}.",
    ]
    for name, result in results.items():
        sentences += _of_target(name, result) if result else [f"{titled(name)} could not be scored."]
    kinds = {result["kind"] == NUMBER for result in scored.values() if result["within_person"]["people"]}
    if kinds:
        measure = " or, for a number, ".join(("balanced accuracy", "Pearson's r")[kind] for kind in sorted(kinds))
        sentences.append(
            f"The score is each person's {measure} over windows, averaged by their scored trials, with a 95% interval "
            "from a bootstrap of people and trials."
        )
    if kinds and not protocol.leaking:
        runs = "runs of equal ratings" + " (for a number, on one side of their median)" * (True in kinds)
        sentences.append(
            f"It was tested against chance by reordering each person's {runs}, after allowing for trends, "
            "for the place in the session and for the ratings that the model had learned nearby."
        )
    return " ".join(sentences)


def _of_target(name: str, result: Report) -> Iterator[str]:
    if result["kind"] == HIGH_OR_LOW:
        kind = "split into low and high at the scale's midpoint"
    elif result["kind"] == NUMBER:
        kind = "a number from {:g} to {:g}".format(*result["range"])
    else:
        kind = f"with the classes {listed(result['classes'], 12)}"
    trials, people = counted(result["trials"], "trial"), counted(result["people"], "person")
    yield f"{titled(name)}, {kind}, was scored on {counted(result['windows'], 'window')} in {trials} of {people}."
    within = result["within_person"]
    if not within["people"]:
        yield "Nobody's scored ratings of it varied, so it has no score within person."
    elif within["people"] < result["people"]:
        whose = f"{counted(within['trials'], 'trial')} of {counted(within['people'], 'person')}"
        yield f"Its score within person rests on the {whose} whose scored ratings varied."
