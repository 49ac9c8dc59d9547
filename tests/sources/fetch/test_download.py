import gzip
import hashlib
import sys

import numpy as np
import pytest

from ssaflow.base import limits
from ssaflow.base.errors import DownloadError, InputError
from ssaflow.sources.fetch import download as downloading
from ssaflow.sources.fetch.openneuro import Snapshot
from ssaflow.sources.fetch.remote import Remote

CONTENT = gzip.compress(np.random.default_rng(0).bytes(300_000))


@pytest.fixture
def fetch(server, tmp_path, monkeypatch):
    monkeypatch.setattr(downloading, "FIRST_PAUSE", 0)
    url = server.serve("/bold.nii.gz", CONTENT)

    def fetch(*faults, **known):
        server.faults["/bold.nii.gz"] = list(faults)
        downloading.download(Remote(url, "bold.nii.gz", **known), tmp_path / "file", tmp_path / "part")
        return (tmp_path / "file").read_bytes()

    return fetch


@pytest.mark.parametrize("fault", [408, 500, 502, 503, 504, 522, 524, "page", "half", "corrupt"])
def test_passing_faults_are_retried(fetch, server, tmp_path, fault):
    assert fetch(fault, size=len(CONTENT), etag_is_md5=True) == CONTENT
    assert len(server.requests) == 2
    assert sorted(path.name for path in tmp_path.iterdir()) == ["file", "file.ssaflow-origin.json"]


@pytest.mark.parametrize("second", [None, "no-range"])
def test_a_broken_transfer_is_resumed(fetch, server, second):
    assert fetch("half", second) == CONTENT
    assert server.requests[1][1] == f"bytes={len(CONTENT) // 2}-"


def test_a_later_call_resumes_unless_the_file_changed(fetch, server):
    with pytest.raises(DownloadError):
        fetch("half", *[504] * 4)
    changed = gzip.compress(np.random.default_rng(1).bytes(300_000))
    server.serve("/bold.nii.gz", changed)
    assert fetch() == changed
    assert server.requests[-1][1] is not None


@pytest.mark.parametrize(
    ("faults", "known", "message", "requests"),
    [
        ([404], {}, "404.*Check the address", 1),
        (["page"] * 5, {}, "web page", 5),
        ([], {"size": 5}, "instead of 5", 5),
        ([], {"sha256": hashlib.sha256(b"other").hexdigest()}, "sha256 checksum", 5),
    ],
)
def test_a_bad_file_is_never_kept(fetch, server, tmp_path, faults, known, message, requests):
    with pytest.raises(DownloadError, match=message):
        fetch(*faults, **known)
    assert not (tmp_path / "file").exists()
    assert len(server.requests) == requests


def test_listing_is_retried_and_kept(server, tmp_path):
    server.publish("ds000001", "1.0.0", {"README": b"text"})
    server.faults["/graphql"] = [504]
    for _ in range(2):
        assert Snapshot("openneuro:ds000001@1.0.0", f"{server.url}/graphql", tmp_path).files()["README"].size == 4
    assert len(server.requests) == 2
    with pytest.raises(InputError, match="no version 9.9 of ds000001"):
        Snapshot("openneuro:ds000001@9.9", f"{server.url}/graphql", tmp_path).files()


@pytest.mark.parametrize("fault", [None, "half", "corrupt"])
def test_an_encoded_reply_is_decoded_before_it_is_checked(server, tmp_path, monkeypatch, fault):
    monkeypatch.setattr(downloading, "FIRST_PAUSE", 0)
    table = b"".join(b"%d,%d\n" % (i, i * i) for i in range(50_000))
    url, server.encodings["/t.csv"], server.faults["/t.csv"] = (
        server.serve("/t.csv", gzip.compress(table)),
        "gzip",
        [fault],
    )
    remote = Remote(url, "t.csv", len(table), hashlib.sha256(table).hexdigest())
    downloading.download(remote, tmp_path / "file", tmp_path / "part")
    assert (tmp_path / "file").read_bytes() == table
    monkeypatch.setattr(limits, "FILE_BYTES", len(table) - 1)
    with pytest.raises(DownloadError, match="over the limit"):
        downloading.download(Remote(url, "t.csv"), tmp_path / "other", tmp_path / "part")
    assert not {"other", "part", "part.decoded"} & {path.name for path in tmp_path.iterdir()}


@pytest.mark.parametrize("sent", [CONTENT, gzip.compress(CONTENT)])
def test_a_gz_file_stays_packed_whatever_the_server_calls_its_encoding(fetch, server, sent):
    server.files["/bold.nii.gz"], server.encodings["/bold.nii.gz"] = sent, "gzip"
    assert fetch(size=len(CONTENT), etag_is_md5=True) == CONTENT


@pytest.mark.parametrize(
    ("variable", "value", "message"),
    [
        ("ALL_PROXY", "socks5://me:secret@127.0.0.1:{port}", "ALL_PROXY names a SOCKS proxy.*pip install"),
        ("https_proxy", "ftp://me:secret@127.0.0.1:{port}", "https_proxy.* cannot be used"),
        ("SSL_CERT_FILE", "/no/such.pem", "SSL_CERT_FILE names /no/such.pem"),
        ("SSL_CERT_FILE", __file__, "SSL_CERT_FILE names .* holds no certificates"),
    ],
    ids=["socks", "scheme", "missing", "no certificates"],
)
def test_a_variable_that_keeps_the_client_from_starting_is_named(fetch, server, monkeypatch, variable, value, message):
    monkeypatch.setitem(sys.modules, "socksio", None)
    monkeypatch.setenv(variable, value.format(port=server.url.rpartition(":")[2]))
    with pytest.raises(DownloadError, match=message) as error:
        fetch()
    assert "secret" not in str(error.value) and not server.requests
