from hypothesis import given, settings
from hypothesis import strategies as st

from gpwsim.journal.framing import BadRecordError, header, records


def framed(*payloads):
    return b"".join(header(payload) + payload for payload in payloads)


def read(data):
    """The payloads, and the offset and kind of the bad record that ends them, if any."""
    found = []
    try:
        found.extend(bytes(payload) for _, payload in records(data))
    except BadRecordError as error:
        return found, (error.offset, "torn" if error.torn else "damaged")
    return found, None


# A client's text may look like a record. Like a real turn, no payload ends in zeros.
PIECES = st.binary(max_size=20) | st.binary(max_size=5).map(framed)
PAYLOAD = st.lists(PIECES, max_size=3).map(lambda pieces: b"".join(pieces) + b"\x01\x02")
PAYLOADS = st.lists(PAYLOAD, min_size=1, max_size=4)
SEEDED = settings(derandomize=True, deadline=None, max_examples=50)


def spans(payloads):
    start = 0
    for number, payload in enumerate(payloads):
        yield number, start, (start := start + 16 + len(payload))


@SEEDED
@given(PAYLOADS)
def test_a_file_cut_anywhere_gives_the_records_before_the_cut(payloads):
    data = framed(*payloads)
    for number, start, end in spans(payloads):
        assert read(data[:end]) == (payloads[: number + 1], None)
        for cut in range(start + 1, end):
            assert read(data[:cut]) == (payloads[:number], (start, "torn"))


@SEEDED
@given(PAYLOADS, st.integers(4, 255))
def test_any_changed_byte_is_damage_even_in_the_last_record(payloads, change):
    for number, start, end in spans(payloads):
        for at in range(start, end):
            data = bytearray(framed(*payloads))
            data[at] ^= change
            assert read(bytes(data)) == (payloads[:number], (start, "damaged"))


@SEEDED
@given(PAYLOADS, st.binary(min_size=1, max_size=99) | st.integers(1, 5000).map(bytes))
def test_noise_or_zeros_after_the_last_record_are_a_torn_tail(payloads, noise):
    data = framed(*payloads)
    assert read(data + noise) == (payloads, (len(data), "torn"))


def test_sectors_that_a_power_cut_left_empty_are_torn_only_in_the_last_record():
    data = framed(b"a", b"b" * 2000)
    hole = data[:512] + bytes(512) + data[1024:]
    assert read(hole) == read(data[:1536].ljust(len(data), b"\0")) == ([b"a"], (17, "torn"))
    assert read(hole + framed(b"c")) == ([b"a"], (17, "damaged"))
