import gzip
import pickle
from itertools import pairwise

import pytest

from ivfleet.errors import IvfleetError
from ivfleet.readers import ReadOptions, discover, index_source, read_blocks, text_index
from ivfleet.readers.finding import transport
from tests.pipeline.readers import samples
from tests.pipeline.readers.samples import LAYOUTS, Reading, clean, expected, in_blocks, indexed

every_layout = pytest.mark.parametrize("layout", LAYOUTS)


@every_layout
@pytest.mark.parametrize("block_bytes", [1, 1000])
def test_rows_do_not_depend_on_the_block_size(layout, block_bytes):
    text = layout(20).replace("\n", "\r\n")
    blocks = indexed(text, block_bytes).blocks
    assert len(blocks) == 20 if block_bytes == 1 else 1 < len(blocks) < 20
    assert all(one.stop == next_one.start for one, next_one in pairwise(blocks))
    in_blocks(text, block_bytes).assert_same(clean(text))


@every_layout
@pytest.mark.parametrize("chunk_bytes", [97, 1024])
def test_blocks_do_not_depend_on_how_the_bytes_arrive(layout, chunk_bytes, monkeypatch):
    text = layout(40).replace("\n", "\r\n").replace("Roof", '"Flat\r\nroof"')
    whole = indexed(text, 700)
    monkeypatch.setattr(text_index, "_STRIDE", 3000)
    monkeypatch.setattr(transport, "CHUNK_BYTES", chunk_bytes)
    assert indexed(text, 700).blocks == whole.blocks
    assert in_blocks(text, 700).curves == expected(40)


@pytest.mark.parametrize("layout", [samples.nrel, samples.long_table])
def test_a_grown_file_keeps_its_blocks_and_can_be_told_from_a_replaced_one(layout):
    before = indexed(layout(20), 1000)
    after = indexed(layout(30), 1000, prefix_length=before.length)
    assert after.blocks[: len(before.blocks) - 1] == before.blocks[:-1]
    assert after.prefix_digest == before.digest != after.digest
    replaced = indexed(layout(30).replace("4.99", "4.98"), prefix_length=before.length)
    assert replaced.prefix_digest != before.digest
    assert indexed(layout(10), prefix_length=before.length).prefix_digest is None


@pytest.fixture(params=[bytes, gzip.compress])
def on_disk(request, tmp_path):
    """An index that has travelled, and a way to write its file again."""

    def write(text):
        (tmp_path / "a.csv").write_bytes(request.param(text.encode()))

    write(samples.nrel(6))
    (source,), _ = discover([str(tmp_path)], {})
    return pickle.loads(pickle.dumps(index_source(source, ReadOptions(), {}, block_bytes=1))), write


def curves_of(found, blocks):
    return Reading.of(read_blocks(found, blocks, ReadOptions(), {})).curves


def test_any_ascending_blocks_can_be_read_even_after_growth(on_disk):
    found, write = on_disk
    write(samples.nrel(9))
    assert curves_of(found, [found.blocks[k] for k in (1, 2, 5)]) == [
        expected(6)[k] for k in (1, 2, 5)
    ]


@pytest.mark.parametrize("text", [samples.nrel(6).replace("4.99", "4.98"), samples.nrel(4), ""])
def test_a_changed_file_is_refused(on_disk, text):
    found, write = on_disk
    write(text)
    with pytest.raises(IvfleetError, match=r"a\.csv: the file changed"):
        curves_of(found, found.blocks)


def test_a_file_that_cannot_be_seen_raises(on_disk, tmp_path):
    found, _ = on_disk
    (tmp_path / "a.csv").unlink()
    with pytest.raises(FileNotFoundError):
        curves_of(found, found.blocks)
    with pytest.raises(FileNotFoundError):
        index_source(found.source, ReadOptions(), {}, block_bytes=1)
