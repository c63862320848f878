"""`affectlsl pipelines`."""

import click

from affectlsl.options import json_option


@click.command()
@click.argument("name", metavar="[NAME|FILE]", required=False)
@json_option
def pipelines(name: str | None, as_json: bool) -> None:
    """List the pipeline presets, and the parts that they are made of.

    With a NAME or FILE, print that pipeline in full, as TOML to save and edit.
    """
    from affectlsl.console import print_json, print_table

    from ..listing import GROUPS, as_toml, listing, part_row
    from ..pipeline import load_pipeline

    if name is not None:
        settings = load_pipeline(name).model_dump(mode="json", exclude_none=True)
        # An empty table would clash with the one that the user adds.
        settings = {key: value for key, value in settings.items() if value != {}}
        if as_json:
            print_json(settings)
        else:
            print(as_toml(settings))
        return
    report = listing()
    if as_json:
        print_json(report)
        return
    for kind in ("preset", "variant"):
        print_table([kind, "description"], [(entry["name"], entry["description"]) for entry in report[f"{kind}s"]])
        print()
    for group in GROUPS:
        print_table([group.removesuffix("s"), "description", "options"], map(part_row, report["parts"][group]))
        print()
    print("Use one with --pipeline NAME. To make your own: affectlsl pipelines NAME > mine.toml")
