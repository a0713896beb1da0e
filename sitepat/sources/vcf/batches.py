"""A chunk's content, in batches of whole records.

Records that speak of one position must be seen together, and a padded SNP speaks of a position past its POS.
So chunks and batches are cut only before a record that no earlier one reaches.
"""

from collections.abc import Iterable, Iterator
from pathlib import Path

from sitepat.errors import SitepatError
from sitepat.files import bgzf
from sitepat.files.bgzf import Cursor
from sitepat.files.text import LONGEST_LINE, MEGABYTE, line_too_long
from sitepat.sources.records import N_CALL_CLASSES
from sitepat.sources.vcf.chunks import VcfChunk
from sitepat.sources.vcf.encodings import Encoding, Place
from sitepat.sources.vcf.header import Header
from sitepat.sources.vcf.rows import LONGEST_SHIFT, N_ALLELE_COLUMNS, PADDING, Layout

BATCH_BYTES = 6 * MEGABYTE
MOST_RECORDS_AT_POSITION = 20_000
_MOST_BYTES_OF_ROWS = 12 * MEGABYTE
_FIRST_LOOK_BACK = 8192
_PATIENCE = 20  # records to wait for one with a REF of one base


def read_batches(
    path: Path, header: Header, chunk: VcfChunk, encoding: Encoding, layout: Layout
) -> Iterator[tuple[bytearray, int]]:
    """Yield a batch and its size: whole records, then at least PADDING bytes. Each overwrites the last."""
    start: Cursor | None = chunk.region_start
    stop = chunk.region_stop
    if chunk.rough_start:
        start = _cut_after(path, header, chunk.rough_start, chunk.region_stop, encoding)
    if chunk.rough_stop:
        stop = _cut_after(path, header, chunk.rough_stop, chunk.region_stop, encoding)
    if start is None or start == stop:
        return

    batch_bytes = _batch_bytes(layout)
    batch = bytearray(batch_bytes + MEGABYTE // 4)
    size = 0
    goal = batch_bytes
    for part in bgzf.read_between(path, header.compression, start, stop):
        if size + len(part) + PADDING >= len(batch):
            batch = batch + bytes(len(batch) + len(part))
        batch[size : size + len(part)] = part
        size += len(part)
        if size >= goal:
            if cut := _last_cut(batch, size, encoding, path):
                yield batch, cut
                batch[: size - cut] = batch[cut:size]
                size -= cut
            goal = size + batch_bytes
    if size:
        yield batch, encoding.finish(batch, size)


def _batch_bytes(layout: Layout) -> int:
    """With many groups, the rows take far more memory than the records that they come from."""
    least_record_bytes = 30 + 2 * layout.n_samples
    row_bytes = 40 + 4 * (N_ALLELE_COLUMNS + N_CALL_CLASSES) * len(layout.sizes) + 4 * layout.n_individuals
    return min(BATCH_BYTES, _MOST_BYTES_OF_ROWS * least_record_bytes // row_bytes)


def find_cut(places: Iterable[Place], path: Path) -> int:
    """The offset of the first record that no earlier one reaches; 0 if there is none.

    `TGA` to `TGC` at POS 100 is a SNP at 102, and so must stay with the records up to 102. Records before
    the first of `places` are unseen, and may reach LONGEST_SHIFT bases past it.
    """
    previous = None
    reach = 0
    for number, place in enumerate(places):
        if previous is None:
            # A record with a longer REF may be out of order, and so says nothing of those before it.
            if place.length == 1 or number >= _PATIENCE:
                previous = place
                reach = place.position + LONGEST_SHIFT - 1
            continue
        is_unsorted = place.position < previous.position and place.length == previous.length == 1
        if place.chromosome != previous.chromosome or place.position > reach or is_unsorted:
            return place.offset
        if number > MOST_RECORDS_AT_POSITION:
            raise SitepatError(
                f"{path}: it has more than the limit of {MOST_RECORDS_AT_POSITION:,} records at or near "
                f"position {place.position:,}. Check that its column POS holds the positions."
            )
        reach = max(reach, place.position + min(place.length, LONGEST_SHIFT) - 1)
        previous = place
    return 0


def _last_cut(batch: bytearray, size: int, encoding: Encoding, path: Path) -> int:
    """A cut near the end of a batch; 0 if it must grow first."""
    if size > LONGEST_LINE and size - encoding.next_record(batch, size, size) > LONGEST_LINE:
        raise line_too_long(path)
    look_back = _FIRST_LOOK_BACK
    while True:
        offset = encoding.next_record(batch, size, max(size - look_back, 0))
        if cut := find_cut(encoding.places(batch, size, offset), path):
            return cut
        if look_back >= size:
            break
        look_back *= 4
    if size <= 2 * LONGEST_LINE:
        return 0
    return encoding.next_record(batch, size, size)  # these records cannot be read, which the readers will say


def _cut_after(
    path: Path, header: Header, near: Cursor, stop: Cursor | None, encoding: Encoding
) -> Cursor | None:
    """The first cut after a rough place. Both neighbours work this out, so no worker waits for another."""
    if not header.is_bcf:
        near = Cursor(bgzf.next_block(path, header.compression, near.block))
    content = bytearray()
    blocks: list[tuple[int, int]] = []  # the file offset of each, and where it starts in `content`
    for block, data in bgzf.read_blocks(path, header.compression, near.block):
        if blocks:
            blocks.append((block, len(content)))
            content += data
        else:
            blocks.append((block, -near.inner))
            content += data[near.inner :]
        first_whole = encoding.next_record(content, len(content), 1)
        if first_whole and (cut := find_cut(encoding.places(content, len(content), first_whole), path)):
            cursor = max(Cursor(block, cut - begins) for block, begins in blocks if begins <= cut)
            return min(cursor, stop or cursor)
        if len(content) - encoding.next_record(content, len(content), len(content)) > LONGEST_LINE:
            raise line_too_long(path)
    return stop
