"""Resumable HTTP downloads. A file gets its final name only when it is complete and verified."""

import hashlib
import http.client
import json
import re
import urllib.error
import urllib.request
from contextlib import suppress
from http import HTTPStatus
from pathlib import Path
from typing import NamedTuple

from sitepat.errors import SitepatError
from sitepat.files.atomic import write_error
from sitepat.files.text import MEGABYTE

_TIMEOUT = 60
_NETWORK_ERRORS = (urllib.error.URLError, http.client.HTTPException, ConnectionError, TimeoutError)


class _Version(NamedTuple):
    """The headers that identify one version of a file on a server. An unknown one is empty."""

    url: str
    etag: str
    last_modified: str
    size: str

    @classmethod
    def of_response(cls, url: str, response: http.client.HTTPResponse) -> "_Version":
        headers = response.headers
        size = headers.get("Content-Length", "")
        if response.status == HTTPStatus.PARTIAL_CONTENT:
            size = headers.get("Content-Range", "").partition("/")[2].strip("*")
        return cls(url, headers.get("ETag", ""), headers.get("Last-Modified", ""), size)

    @property
    def validator(self) -> str:
        """The value for If-Range. HTTP forbids a weak ETag there, because it does not fix the bytes."""
        if self.etag and not self.etag.startswith("W/"):
            return self.etag
        return self.last_modified

    def contradicts(self, other: "_Version") -> bool:
        """Return whether some header is known for both versions, and differs between them."""
        return any(own and theirs and own != theirs for own, theirs in zip(self, other, strict=True))


def fetch(url: str, path: Path, md5: str | None) -> None:
    """Download `url` to `path`. `md5` is a checksum, or the address of a list of checksums."""
    partial = path.with_name(path.name + ".partial")
    expected = md5
    try:
        if md5 and "://" in md5:
            expected = _published_sum(md5, url)
        path.parent.mkdir(parents=True, exist_ok=True)
        _fetch_into(partial, url, has_checksum=bool(expected))
    except _NETWORK_ERRORS as error:
        raise SitepatError(
            f"{getattr(error, 'url', url)}: the download failed ({error}). "
            "Check the address and the network, and run the same command again to resume."
        ) from None
    except OSError as error:
        raise write_error(path, error) from None
    if expected:
        with partial.open("rb") as file:
            found = hashlib.file_digest(file, "md5").hexdigest()
        if found != expected.lower():
            partial.unlink()
            raise SitepatError(
                f"{url}: its MD5 is {found}, not {expected}, so it was discarded. Run the same command again."
            )
    partial.replace(path)


def _fetch_into(partial: Path, url: str, has_checksum: bool) -> None:
    """Download into `partial`, and resume only if the server still has the same version of the file."""
    version_file = partial.with_name(partial.name + ".version")
    earlier = _version_of_part(partial, version_file)
    # Without a validator, only a checksum would show that two versions were joined.
    may_resume = earlier and earlier.url == url and (earlier.validator or has_checksum)
    if not (earlier and may_resume and _resume(partial, earlier)):
        with urllib.request.urlopen(url, timeout=_TIMEOUT) as response:
            # Empty the file first, so that old bytes never have the new version recorded.
            partial.write_bytes(b"")
            version_file.write_text(json.dumps(_Version.of_response(url, response)))
            _write_from(response, partial, 0)
    version_file.unlink(missing_ok=True)


def _version_of_part(partial: Path, version_file: Path) -> _Version | None:
    with suppress(OSError, ValueError, TypeError):
        if partial.stat().st_size:
            return _Version(*json.loads(version_file.read_text()))
    return None


def _resume(partial: Path, earlier: _Version) -> bool:
    """Download the rest of a partial file, and return whether that was possible.

    Nothing is written unless the server sends the requested range of the same version.
    """
    # The last byte is requested again, so that a complete partial file needs no special case.
    start = partial.stat().st_size - 1
    headers = {"Range": f"bytes={start}-"}
    if earlier.validator:
        headers["If-Range"] = earlier.validator
    try:
        response = urllib.request.urlopen(
            urllib.request.Request(earlier.url, headers=headers), None, _TIMEOUT
        )
    except urllib.error.HTTPError as error:
        if error.code not in (HTTPStatus.REQUESTED_RANGE_NOT_SATISFIABLE, HTTPStatus.PRECONDITION_FAILED):
            raise
        return False  # The file has changed, and may now be shorter than what we have.
    with response:
        if response.status != HTTPStatus.PARTIAL_CONTENT:
            return False
        # Some servers ignore If-Range, so the version in the response is checked too.
        now = _Version.of_response(earlier.url, response)
        stated_range = response.headers.get("Content-Range", f"bytes {start}-")
        if now.contradicts(earlier) or not stated_range.startswith(f"bytes {start}-"):
            return False
        _write_from(response, partial, start)
    if now.size.isdecimal() and partial.stat().st_size < int(now.size):
        raise ConnectionError("the server sent only some of the rest")
    return True


def _write_from(response: http.client.HTTPResponse, partial: Path, start: int) -> None:
    with partial.open("r+b") as file:
        file.seek(start)
        while data := response.read(MEGABYTE):
            file.write(data)
    if response.length:
        raise ConnectionError(f"the connection closed {response.length:,} bytes early")


def _published_sum(list_url: str, url: str) -> str:
    """Return the MD5 sum that the list at `list_url` gives for the file at `url`."""
    with urllib.request.urlopen(list_url, timeout=_TIMEOUT) as response:
        listing = response.read(16 * MEGABYTE).decode(errors="replace")
    name = url.rpartition("/")[2]
    for line in listing.splitlines():
        digest = re.search(r"\b[0-9a-fA-F]{32}\b", line)
        if digest and name in re.split(r"[\s/*()]+", line):
            return digest[0]
    raise SitepatError(f"{list_url}: it has no checksum for {name}. Correct or remove this download's md5.")
