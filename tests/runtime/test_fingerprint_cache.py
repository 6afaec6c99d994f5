import pytest

from stormtail.runtime import fingerprint


@pytest.fixture
def fingerprint_of(tmp_path, monkeypatch):
    """As a new job would find it: with nothing remembered but what is on disk."""
    monkeypatch.setattr(fingerprint, "cache_root", lambda: tmp_path)

    def find(text):
        (tmp_path / "script.py").write_text(text)
        fingerprint._parse.cache_clear()
        return fingerprint.fingerprint(tmp_path / "script.py")

    return find


def test_a_kept_fingerprint_follows_the_code_and_not_the_comments(fingerprint_of):
    first = fingerprint_of("import stormtail.errors\nx = 1")
    assert fingerprint_of("import stormtail.errors\nx = 2") != first
    assert fingerprint_of("import stormtail.errors\nx = 1") == first
    assert fingerprint_of("import stormtail.errors\nx = 1  # one") == first


def test_a_half_written_summary_is_made_again(fingerprint_of, tmp_path):
    first = fingerprint_of("x = 1")
    (kept,) = (tmp_path / "fingerprints").iterdir()
    kept.write_bytes(kept.read_bytes()[:10])
    assert fingerprint_of("x = 1") == first
