"""How to add an extra to this very install. The project is in no registry, so its name alone will not do."""

import json
import shlex
from pathlib import Path

from .errors import InputError


def missing_extra(feature: str, extra: str) -> InputError:
    source = requirement(extra, _origin())
    where = "" if source else "in a clone of shoptwin, "
    command = f"pip install {shlex.quote(source or f'.[{extra}]')}"
    return InputError(f"{feature} needs the {extra} extra; {where}run: {command}")


def requirement(extra: str, origin: str | None) -> str | None:
    """From the installer's `direct_url.json`; None if that names nothing that can be installed again."""
    from urllib.request import url2pathname

    record = json.loads(origin or "{}")
    url, vcs = record.get("url", ""), record.get("vcs_info")
    if vcs:
        url = url.replace("file:///", "file://localhost/")  # pip 23 refuses a URL with no host here
        return f"shoptwin[{extra}] @ {vcs['vcs']}+{url}@{vcs['commit_id']}"
    if not url.startswith("file://"):
        return f"shoptwin[{extra}] @ {url}" if url else None
    path = Path(url2pathname(url.removeprefix("file://").removeprefix("localhost")))
    editable = record.get("dir_info", {}).get("editable")
    return f"{path}[{extra}]" if path.exists() and not editable else None


def _origin() -> str | None:
    from importlib.metadata import distributions

    return next(filter(None, (each.read_text("direct_url.json") for each in distributions(name="shoptwin"))), None)
