import gzip
import pickle
from itertools import pairwise

import pytest

from ivfleet.errors import IvfleetError
from ivfleet.readers import ReadOptions, discover, index_source, read_blocks, text_index
from ivfleet.readers.blocks import index_and_read
from ivfleet.readers.finding import transport
from ivfleet.readers.formats.streams import in_memory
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


@pytest.fixture
def in_one_pass(monkeypatch):
    """Index and read content that arrives in many pieces. Also count the batches that were made."""
    monkeypatch.setattr(text_index, "_STRIDE", 3000)
    monkeypatch.setattr(transport, "CHUNK_BYTES", 1024)

    def read(content, **options):
        made, source = [], in_memory("sample.csv", samples.as_bytes(content))

        def use(batch):
            made.append(batch)
            return batch

        found, batches = index_and_read(source, ReadOptions(**options), {}, use, block_bytes=5000)
        assert found.blocks == indexed(content, 5000, **options).blocks
        return found, batches, len(made)

    return read


@every_layout
def test_one_pass_gives_what_two_give(layout, in_one_pass):
    found, batches, made = in_one_pass(text := layout(150))
    assert len(batches) == made == len(found.blocks) > 1
    Reading.of(batches).assert_same(clean(text))


def test_one_pass_reads_stacked_tables_as_one_block(in_one_pass):
    text = samples.long_table(60) + "\n" + samples.two_columns("Current [A],Voltage [V]", "{i},{v}")
    _, (batch,), _ = in_one_pass(text)
    Reading.of([batch]).assert_same(clean(text))


def test_one_pass_reads_nothing_while_the_order_of_dates_is_open(in_one_pass):
    times = [f"{1 + curve // 10:02}/03/2024 10:{curve % 10:02}" for curve in range(150)]
    found, batches, made = in_one_pass(samples.long_table(150, times))
    assert (len(found.blocks) > 1, batches, made) == (True, [], 0)


def test_one_pass_keeps_nothing_of_a_table_that_proves_interleaved(in_one_pass):
    rows = samples.long_table(80).splitlines(keepends=True)
    last = rows[-200:]
    mixed = (row for point in range(10) for row in last[point::10])
    found, batches, made = in_one_pass("".join([*rows[:-200], *mixed]))
    assert (len(found.blocks), batches, made > 0) == (1, [], True)


@pytest.mark.parametrize("spoil", [lambda data: data[:-20], lambda data: data[:-8] + bytes(8)])
def test_one_pass_keeps_nothing_of_a_file_that_proves_damaged(spoil, in_one_pass):
    found, batches, made = in_one_pass(spoil(gzip.compress(samples.nrel(150).encode(), 0)))
    assert (len(found.problems), batches, made > 0) == (1, [], True)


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
