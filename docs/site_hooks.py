"""For MkDocs: the examples that the pages link to, which lie outside docs/."""

from pathlib import Path
from typing import Any

from mkdocs.structure.files import File

EXAMPLES = Path(__file__).parent.parent / "examples"


def on_files(files: Any, config: Any) -> Any:
    for path in EXAMPLES.rglob("*.*"):
        if path.is_file() and "__pycache__" not in path.parts:
            name = path.relative_to(EXAMPLES.parent).as_posix()
            files.append(File.generated(config, name, abs_src_path=str(path)))
    return files


def on_page_markdown(markdown: str, **_: Any) -> str:
    return markdown.replace("../examples/", "examples/").replace("../../docs/", "../../")
