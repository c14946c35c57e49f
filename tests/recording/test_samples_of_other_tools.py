import pytest


@pytest.mark.parametrize(
    ("pattern", "copies", "note"),
    [
        ("SDRSharp_*.wav", 1, "433.92 MHz"),
        ("gqrx_*.raw", 1, "4 MS/s, a tuning of 868.3 MHz"),
        ("file_meta_sink.dat", 1, ""),
        ("archive.sigmf.gz", 1, ""),
        ("retuned.sigmf-meta", 2, ""),
        ("swapped_iq.sc16", 1, "the spectrum is inverted"),
    ],
)
def test_each_shared_sample_gives_its_payload(rx, shared, pattern, copies, note):
    (path,) = (shared / "data/samples").glob(pattern)
    copy, notes = rx(path)
    assert copy == copies * path.with_name("payload.txt").read_bytes()
    assert note in notes if note else not notes
