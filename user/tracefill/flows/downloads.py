"""Finding a data file on this machine, or else downloading it."""

import hashlib
import os
from pathlib import Path
from urllib.parse import urlsplit

from tracefill.messages import TracefillError

_TIMEOUT_SECONDS = 15
# A server that could not be reached is not asked again in the same run.
_unreachable: dict[str, str] = {}


class Unavailable(TracefillError):
    """The file is not here and cannot be downloaded."""


def _sha256(path: Path) -> str:
    with path.open("rb") as stream:
        return hashlib.file_digest(stream, "sha256").hexdigest()


def verified(path: Path, sha256: str | None) -> Path:
    if sha256 and _sha256(path) != sha256.lower():
        raise TracefillError(f"{path} does not have the SHA-256 {sha256}; replace or remove it")
    return path


def obtain(name: str, url: str, sha256: str | None, download: bool = True) -> Path:
    """The file from TRACEFILL_DATA, or else from the user's cache, or else from ``url``."""
    folder = os.environ.get("TRACEFILL_DATA")
    if folder and (local := Path(folder, name).expanduser()).is_file():
        return verified(local.absolute(), sha256)

    import pooch
    import requests

    cached = pooch.os_cache("tracefill") / hashlib.sha256(url.encode()).hexdigest()[:16] / name
    if cached.is_file() and (not sha256 or _sha256(cached) == sha256.lower()):
        return Path(cached)
    server = urlsplit(url).netloc
    if os.environ.get("TRACEFILL_OFFLINE", "").lower() not in ("", "0", "n", "no", "false"):
        reason = "TRACEFILL_OFFLINE is set"
    elif not download:
        reason = "this run downloads nothing"
    elif not (reason := _unreachable.get(server, "")):
        try:
            downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
            known = sha256 and f"sha256:{sha256}"
            return Path(pooch.retrieve(url, known, cached.name, cached.parent, None, downloader))
        except requests.HTTPError as error:
            reason = f"{url} answered {getattr(error.response, 'status_code', 'with an error')}"
        except requests.RequestException:
            reason = _unreachable[server] = f"{server} cannot be reached"
        except ValueError:
            reason = f"what {url} sent has the wrong SHA-256"
        except OSError as error:
            reason = f"the cache cannot be written ({error})"
    raise Unavailable(f"{name} is not in the folder TRACEFILL_DATA, and {reason}")
