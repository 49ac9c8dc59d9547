"""An ordinary Firefox, which Playwright cannot drive. A message of Marionette is a length, a colon and JSON."""

import json
import shutil
import socket
import subprocess
import time
from contextlib import contextmanager

import pytest


class Marionette:
    def __init__(self, stream):
        self.stream = stream
        self._read()
        self.send("NewSession", capabilities={})

    def send(self, command, **parameters):
        text = json.dumps([0, 1, f"WebDriver:{command}", parameters])
        self.stream.write(f"{len(text)}:{text}".encode())
        self.stream.flush()
        _, _, error, result = self._read()
        assert not error, error
        return result

    def wait_for(self, expression):
        """Its value, once that is true."""
        script = (
            f"return new Promise((done) => setInterval(() => {{ const it = {expression}; if (it) done(it); }}, 50))"
        )
        return self.send("ExecuteScript", script=script, args=[])["value"]

    def _read(self):
        length = b"".join(iter(lambda: self.stream.read(1) or pytest.fail("Firefox has ended"), b":"))
        return json.loads(self.stream.read(int(length)))


@contextmanager
def offline_firefox(profile):
    if not (program := shutil.which("firefox-esr") or shutil.which("firefox")):
        pytest.skip("needs Firefox")
    profile.mkdir()
    (profile / "user.js").write_text('user_pref("marionette.port", 0);')
    command = [program, "--headless", "--offline", "--marionette", "--no-remote", "--profile", profile]
    with subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as firefox:
        try:
            port, deadline = profile / "MarionetteActivePort", time.monotonic() + 120
            while not (port.exists() and port.read_text()):
                assert firefox.poll() is None and time.monotonic() < deadline, "Firefox did not start"
                time.sleep(0.1)
            with socket.create_connection(("127.0.0.1", int(port.read_text())), 120) as connection:
                yield Marionette(connection.makefile("rwb"))
        finally:
            firefox.terminate()
