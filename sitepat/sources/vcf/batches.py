"""Reading the content of a chunk in batches of whole records.

All records about one position must be in the same batch, and a padded SNP is about a position past its POS.
So a chunk or a batch is cut only before a record whose position no earlier record covers.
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
_MOST_RECORDS_SKIPPED = 20  # while looking for a record whose REF is a single base


def read_batches(
    path: Path, header: Header, chunk: VcfChunk, encoding: Encoding, layout: Layout
) -> Iterator[tuple[bytearray, int]]:
    """Yield a buffer and the number of bytes of whole records at its start.

    At least PADDING bytes follow the records. The buffer is reused for the next batch.
    """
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
    """Return the size of a batch.

    It is smaller with many groups, whose rows take more memory than the text.
    """
    least_record_bytes = 30 + 2 * layout.n_samples
    row_bytes = 40 + 4 * (N_ALLELE_COLUMNS + N_CALL_CLASSES) * len(layout.sizes) + 4 * layout.n_individuals
    return min(BATCH_BYTES, _MOST_BYTES_OF_ROWS * least_record_bytes // row_bytes)


def find_cut(places: Iterable[Place], path: Path) -> int:
    """Return the offset of the first record whose position no earlier record covers, or 0 if there is none.

    For example, `TGA` to `TGC` at POS 100 is a SNP at 102, so it must stay with the records up to 102. The
    records before the first of `places` are unknown, and may cover up to LONGEST_SHIFT bases past it.
    """
    previous = None
    reach = 0
    for number, place in enumerate(places):
        if previous is None:
            # A record with a longer REF may be out of order, and so says nothing of those before it.
            if place.length == 1 or number >= _MOST_RECORDS_SKIPPED:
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
    """Return an offset near the end of a batch at which it can be cut, or 0 if the batch must grow first."""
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
    # These records cannot be parsed. The strict reader will report the first of them.
    return encoding.next_record(batch, size, size)


def _cut_after(
    path: Path, header: Header, near: Cursor, stop: Cursor | None, encoding: Encoding
) -> Cursor | None:
    """Return the first place after `near` at which the file can be cut, or `stop` if none comes before it.

    The chunks on both sides of the cut each compute it, so that no worker has to wait for another.
    """
    if not header.is_bcf:
        near = Cursor(bgzf.next_block(path, header.compression, near.block))
    content = bytearray()
    blocks: list[tuple[int, int]] = []  # each block's offsets in the file and in `content`
    for block, data in bgzf.read_blocks(path, header.compression, near.block):
        if blocks:
            blocks.append((block, len(content)))
            content += data
        else:
            blocks.append((block, -near.inner))
            content += data[near.inner :]
        first_whole = encoding.next_record(content, len(content), 1)
        if first_whole and (cut := find_cut(encoding.places(content, len(content), first_whole), path)):
            cut_block, begins = max(entry for entry in blocks if entry[1] <= cut)
            cursor = Cursor(cut_block, cut - begins)
            return min(cursor, stop or cursor)
        if len(content) - encoding.next_record(content, len(content), len(content)) > LONGEST_LINE:
            raise line_too_long(path)
    return stop
