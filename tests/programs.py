"""A program under test that keeps running, and prints as it goes."""

import subprocess
import tempfile
from pathlib import Path

from tests.harness import PATIENCE_S, wait_until


class Program:
    """Standard output and error go to one file, so the program never waits for a reader."""

    def __init__(self, *command, **options):
        self._file = tempfile.NamedTemporaryFile()  # noqa: SIM115
        self._read = 0
        self.process = subprocess.Popen(
            list(map(str, command)), stdin=subprocess.DEVNULL, stdout=self._file, stderr=self._file, **options
        )

    @property
    def output(self):
        return Path(self._file.name).read_text()

    def expect(self, words, patience_s=PATIENCE_S):
        """The next whole line that holds these words."""

        def found():
            running = self.process.poll() is None
            *lines, _ = self.output.split("\n")
            for number, line in enumerate(lines[self._read :], self._read + 1):
                if words in line:
                    self._read = number
                    return [line]
            assert running, "the program ended"

        try:
            return wait_until(found, patience_s)[0]
        except AssertionError as error:
            raise AssertionError(f"no line with {words!r}, as {error}:\n{self.output}") from None

    def status(self):
        return self.process.wait(PATIENCE_S)

    def __enter__(self):
        return self

    def __exit__(self, *error):
        self.process.terminate()
        self.status()
        self._file.close()
