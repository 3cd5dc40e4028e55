"""Where the notebooks are, and the tidy form in which they are stored."""

import base64
import io
import re
from pathlib import Path
from typing import Any

import nbformat
import numpy as np
from nbformat import NotebookNode
from PIL import Image
from scipy.spatial import KDTree

FOLDERS = ("lectures", "exercises", "solutions", "projects")
WELCOME = "lectures/00_welcome.ipynb"
WIDGET_VIEW = "application/vnd.jupyter.widget-view+json"
METADATA = {
    "kernelspec": {"display_name": "Python 3", "language": "python", "name": "python3"},
    "language_info": {"name": "python", "pygments_lexer": "ipython3"},
}
CELL_METADATA = ("tags", "slideshow", "points")
SLIDE_LINES = 21


def course_root() -> Path:
    """The checkout, or the copy of the notebooks that the wheel carries."""
    package = Path(__file__).resolve().parents[1]
    return package / "notebooks" if (package / "notebooks").is_dir() else package.parent


def paths(root: Path, *folders: str) -> list[Path]:
    return [path for name in folders or FOLDERS for path in sorted((root / name).glob("*.ipynb"))]


def read(path: Path) -> NotebookNode:
    try:
        return nbformat.reads(path.read_text(encoding="utf-8"), as_version=4)
    except (ValueError, nbformat.ValidationError) as error:
        raise ValueError(f"{path} is not a readable notebook: {error}") from None


def as_bytes(notebook: NotebookNode) -> bytes:
    return (nbformat.writes(notebook) + "\n").encode("utf-8")


def write_atomically(path: Path, content: bytes) -> None:
    """An interruption leaves the old file, never half of the new one."""
    path.parent.mkdir(parents=True, exist_ok=True)
    partial = path.with_name(f".{path.name}.partial")
    partial.write_bytes(content)
    partial.replace(path)


def tags(cell: NotebookNode) -> list[str]:
    return cell.metadata.get("tags", [])


def normalise(notebook: NotebookNode) -> NotebookNode:
    """Remove whatever differs between two runs, or means nothing without a kernel."""
    drop_widgets(notebook)
    notebook.metadata = nbformat.from_dict(METADATA)
    for cell in notebook.cells:
        cell.metadata = {key: cell.metadata[key] for key in CELL_METADATA if cell.metadata.get(key)}
        for output in cell.get("outputs", []):
            if "image/png" in output.get("data", {}):
                output.data["image/png"] = _with_palette(output.data["image/png"])
    return notebook


def drop_widgets(notebook: Any) -> None:
    """Keep each widget's picture. Its live view would show "model not found" in a new kernel."""
    notebook.get("metadata", {}).pop("widgets", None)
    for cell in notebook.get("cells", []):
        for output in cell.get("outputs", []):
            if len(output.get("data", {})) > 1:
                output["data"].pop(WIDGET_VIEW, None)
            if "alt" in output.get("metadata", {}).get("image/png", {}):
                output["data"].pop("text/html", None)  # the same picture once more


def before_save(model: dict[str, Any], **_: Any) -> None:
    """JupyterLab's save hook, so that a student's notebook reopens with its pictures too."""
    if model.get("type") == "notebook" and model.get("content"):
        drop_widgets(model["content"])


def add_slides(notebook: NotebookNode) -> None:
    """Where the lecturer has not chosen: a slide for each heading, a sub-slide when one is full."""
    used = 0
    for cell in notebook.cells:
        lines = _lines(cell)
        if cell.cell_type == "markdown" and cell.source.startswith("#"):
            kind = "slide"
        elif cell.source.startswith("**Notice.**"):
            kind = "fragment"  # beneath its figure, but not before the class has predicted
        else:
            kind = "subslide" if used + lines > SLIDE_LINES and used > 2 else "-"
        kind = cell.metadata.setdefault("slideshow", {}).setdefault("slide_type", kind)
        used = lines if kind in ("slide", "subslide") else used + lines


def _lines(cell: NotebookNode) -> int:
    """Roughly how many lines of a slide a cell fills."""
    in_sight = re.sub(r"</summary>.*?</details>", "", cell.source, flags=re.S)
    lines = sum(1 + len(line) // 110 for line in in_sight.splitlines() if line)
    for output in cell.get("outputs", []):
        data = output.get("data", {})
        words = data.get("text/plain", output.get("text", ""))
        is_figure = "image/png" in data and not words.startswith("Flow diagram")
        lines += 16 if is_figure else 2 + len(words.splitlines())
    return lines


def _with_palette(encoded: str) -> str:
    """A plot needs no more than 256 colours, and then takes a third of the space."""
    picture = Image.open(io.BytesIO(base64.b64decode(encoded)))
    if picture.mode == "P":
        return encoded
    paper = Image.new("RGBA", picture.size, "white")
    pixels = np.asarray(Image.alpha_composite(paper, picture.convert("RGBA"))).view(np.uint32)
    packed, where, counts = np.unique(pixels, return_inverse=True, return_counts=True)
    colours = packed.view(np.uint8).reshape(-1, 4)[:, :3]
    # The commonest colours stay exact, since Pillow alone would tint the white paper.
    blended = picture.convert("RGB").quantize(192, Image.Quantize.FASTOCTREE).getpalette() or []
    palette = np.vstack([colours[np.argsort(-counts)[:64]], np.reshape(blended, (-1, 3))[:192]])
    nearest = KDTree(palette).query(colours)[1].astype(np.uint8)
    reduced = Image.fromarray(nearest[where].reshape(pixels.shape[:2]))
    reduced.putpalette(palette.ravel().tolist())
    stream = io.BytesIO()
    reduced.save(stream, "png")
    return base64.b64encode(stream.getvalue()).decode("ascii")
