import math
from itertools import pairwise
from typing import get_args

import pytest
from hypothesis import given
from hypothesis import strategies as st
from pymodbus.client.mixin import ModbusClientMixin as Mixin

from config.sections.devices.modbus import Order, Register, RegisterType
from drivers.modbus.decoding import pack, reader, unpacker
from drivers.modbus.framing import AsciiFraming, RtuFraming, TcpFraming, read_request, write_request
from drivers.modbus.planner import plan_reads, split


@pytest.mark.parametrize(
    ("kind", "order", "wire", "value"),
    [
        ("float32", "ABCD", "47F1 2000", 123456.0),
        ("float32", "CDAB", "2000 47F1", 123456.0),
        ("float32", "BADC", "F147 0020", 123456.0),
        ("float32", "DCBA", "0020 F147", 123456.0),
        ("int16", "ABCD", "FFFE", -2),
        ("int16", "CDAB", "FFFE", -2),
        ("uint16", "BADC", "FEFF", 65534),
        ("uint16", "DCBA", "FEFF", 65534),
        ("int32", "CDAB", "FFFE FFFF", -2),
        ("uint32", "ABCD", "FFFF FFFE", 4294967294),
        ("uint64", "CDAB", "0708 0506 0304 0102", 0x0102030405060708),
        ("int64", "BADC", "FFFF FFFF FFFF FEFF", -2),
        ("float64", "ABCD", "4009 21FB 5444 2D18", math.pi),
        ("float64", "DCBA", "182D 4454 FB21 0940", math.pi),
    ],
)
def test_types_and_orders(kind, order, wire, value):
    assert unpacker(kind, order)(bytes.fromhex("AA" + wire), 1) == value


@given(st.sampled_from(get_args(RegisterType)), st.sampled_from(get_args(Order)), st.binary(min_size=8, max_size=8))
def test_any_bytes_decode_as_pymodbus_has_it_and_encode_back(kind, order, data):
    data = data[: int(kind[-2:]) // 8]
    byte_order = "big" if order in ("ABCD", "CDAB") else "little"
    registers = [int.from_bytes(data[at : at + 2], byte_order) for at in range(0, len(data), 2)]
    word_order = "big" if order in ("ABCD", "BADC") else "little"
    theirs = Mixin.convert_from_registers(registers, Mixin.DATATYPE[kind.upper()], word_order)
    ours = unpacker(kind, order)(data, 0)
    assert repr(ours) == repr(theirs)
    assert math.isnan(ours) or pack(kind, order, ours) == data


def test_bits_as_the_specification_packs_them():
    """Its example for function 1: CD 6B 05 is coils 20 to 38."""
    read = reader(Register.model_construct(table="coil"))
    assert "".join(str(read(bytes.fromhex("CD 6B 05"), n)) for n in range(19)) == "1011001111010110101"
    top_bit = reader(Register.model_construct(type="uint32", order="CDAB", bit=31))
    assert (top_bit(bytes.fromhex("0000 8000"), 0), top_bit(bytes.fromhex("FFFF 7FFF"), 0)) == (1, 0)


@pytest.mark.parametrize(
    ("function", "start", "data", "body"),
    [
        (5, 0xAC, "FF00", "05 00AC FF00"),
        (6, 1, "0003", "06 0001 0003"),
        (16, 1, "000A 0102", "10 0001 0002 04 000A 0102"),
    ],
)
def test_writes_as_the_specification_has_them(function, start, data, body):
    assert write_request(1, function, start, bytes.fromhex(data)).body == bytes.fromhex(body)


@pytest.mark.parametrize(
    ("framing", "request_bytes", "reply"),
    [
        (RtuFraming, bytes.fromhex("02 03 00 01 00 02 95 F8"), bytes.fromhex("02 03 04 00 12 00 16 E8 F8")),
        (
            TcpFraming,
            bytes.fromhex("0001 0000 0006 02 03 0001 0002"),
            bytes.fromhex("0001 0000 0007 02 03 04 0012 0016"),
        ),
        (AsciiFraming, b":020300010002F8\r\n", b":02030400120016CF\r\n"),
    ],
)
def test_frames_on_the_wire(framing, request_bytes, reply):
    envelope, request, buffer = framing(), read_request(2, "holding", 1, 2), bytearray()
    assert envelope.wrap(request) == request_bytes
    taken = []
    for byte in reply:
        buffer.append(byte)
        taken.append(envelope.take(request, buffer))
    assert taken == [None] * (len(reply) - 1) + [bytes.fromhex("03 04 0012 0016")]
    for other in (read_request(3, "holding", 1, 2), read_request(2, "input", 1, 2), read_request(2, "holding", 1, 3)):
        assert envelope.take(other, bytearray(reply)) is None


CHANNELS = st.builds(
    Register.model_construct,
    address=st.integers(0, 40),
    type=st.sampled_from(["int16", "float32", "uint64"]),
    table=st.sampled_from(["holding", "input"]),
)


@given(st.lists(CHANNELS, min_size=1, max_size=40), st.integers(1, 20), st.sampled_from([0, 0, 1, 5]))
def test_a_plan_reads_each_value_whole_and_no_more_than_it_may(channels, most, skip):
    blocks = plan_reads(channels, most, skip)
    for plan, allowed in ((blocks, skip), ([part for block in blocks for part in split(channels, block)], 0)):
        assert sorted(index for block in plan for index in block.members) == list(range(len(channels)))
        for block in plan:
            members = [channels[index] for index in block.members]
            assert {each.table for each in members} == {block.table}
            wanted = sorted({each.address + word for each in members for word in range(each.words)})
            assert (wanted[0], wanted[-1]) == (block.start, block.start + block.count - 1)
            assert all(b - a - 1 <= allowed for a, b in pairwise(wanted))
            assert block.count <= max(most, *(each.words for each in members))


def test_neighbours_share_a_request_of_at_most_125_registers():
    channels = [Register.model_construct(address=2 * n, type="float32") for n in range(100)]
    assert [(block.start, block.count) for block in plan_reads(channels, 125)] == [(0, 124), (124, 76)]
