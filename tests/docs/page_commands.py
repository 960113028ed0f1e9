"""Runs the commands on a Markdown page, and compares their output with what the page shows.

usage: page_commands.py RFIDHAL PAGE...

The commands in `console` blocks are run from top to bottom, in an empty folder:

    <!-- varies: REGEX -->              Optional, on the line before a block. Text that matches
    ```console                          is masked in both the shown and the real output.
    $ NAME=value                        Sets a variable for the rest of the page.
    $ rfidhal info "$NAME" \\            A backslash continues a command.
        --json  # exit status 1         Without this comment, the exit status must be 0.
    what it prints                      Standard output and standard error, in order.
    ```

`rfidhal sim DRIVER --tcp 127.0.0.1:PORT` runs until the end of the page. It gets a free port, which
replaces PORT in later commands. Commands may open only such emulators, `sim` links and traces.

The commands in `sh` blocks are not run, so they may need hardware. Their commands, options and URIs
must exist.
"""

import dataclasses
import difflib
import json
import os
import re
import select
import shlex
import shutil
import subprocess
import sys
import tempfile
from pathlib import Path

TIMEOUT_S = 120
BLOCK = re.compile(r"^(?:<!-- varies: ([^\n]+) -->\n)?```(\w*)\n(.*?)^```$", re.M | re.S)
ASSIGNMENT = re.compile(r"(\w+)=(.*)", re.S)
URI = re.compile(r"(\w+)\+(\w+)://([^?]*)(.*)")
LOOPBACK_ADDRESS = re.compile(r"127\.0\.0\.1:\d+")


class PageError(Exception):
    pass


@dataclasses.dataclass
class Command:
    line: int
    text: str
    is_run: bool
    varies: str | None
    output: str = ""

    @property
    def exit_status(self):
        comment = re.search(r"# exit status (\d+)$", self.text)
        return int(comment[1]) if comment else 0


def commands_on(page):
    commands = []
    for block in BLOCK.finditer(page):
        varies, language, body = block.groups()
        if language not in ("console", "sh"):
            continue
        is_run = language == "console"
        found = []
        for number, line in enumerate(body.splitlines(), page.count("\n", 0, block.start(3)) + 1):
            if found and found[-1].text.endswith("\\"):
                found[-1].text += "\n" + line
            elif not is_run or line.startswith("$ "):
                found.append(Command(number, line.removeprefix("$ "), is_run, varies))
            elif found:
                found[-1].output += line + "\n"
            else:
                raise PageError(f"{number}: a console block must begin with `$ `")
        commands += found
    return commands


def compare(command, exit_status, output):
    def masked(text):
        return (re.sub(command.varies, "<varies>", text) if command.varies else text).splitlines()

    problems = list(difflib.unified_diff(masked(command.output), masked(output),
                                         "the page", "the real output", lineterm=""))
    if exit_status != command.exit_status:
        problems.append(f"the exit status is {exit_status}, not {command.exit_status}")
    if problems:
        raise PageError("\n".join(problems))


class PageRunner:
    def __init__(self, rfidhal, folder):
        self.rfidhal = rfidhal
        self.folder = folder
        self.variables = {}
        self.emulators = []
        self.real_addresses = {}  # For each emulator's address on the page.

    def close(self):
        for emulator in self.emulators:
            emulator.kill()
            emulator.communicate()

    def take(self, command):
        if assignment := ASSIGNMENT.fullmatch(command.text):
            words = self.expand(assignment[2])
            if len(words) != 1:
                raise PageError("a variable takes one word")
            if command.is_run:
                self.variables[assignment[1]] = words[0]
                compare(command, 0, "")
            else:
                self.check_uris(words)
        elif command.text.startswith("rfidhal "):
            arguments = self.expand(command.text)[1:]
            if not command.is_run:
                self.check_options(arguments)
                self.check_uris(arguments)
            elif arguments[0] == "sim":
                compare(command, 0, self.start_emulator(arguments))
            else:
                compare(command, *self.run(arguments))
        elif command.is_run:
            raise PageError("a console block takes only rfidhal commands and NAME=value")

    def expand(self, text):
        """The words that bash makes of the text, so that a quoting mistake is found too."""
        unquoted = re.sub(r"""'[^']*'|"[^"]*"|\s#.*""", "", text)
        if re.search(r"[;&|<>()]", unquoted) or "`" in text or "$(" in text:
            raise PageError("a command must be a list of words, without shell operators")
        script = "".join(f"{name}={shlex.quote(value)}\n" for name, value in self.variables.items())
        bash = subprocess.run([shutil.which("bash"), "--norc", "-uc",
                               f"{script}printf '%s\\0' {text}"], stdin=subprocess.DEVNULL,
                              cwd=self.folder, env={}, capture_output=True, text=True)
        if bash.returncode != 0:
            raise PageError(bash.stderr.strip())
        return bash.stdout.split("\0")[:-1]

    def call(self, arguments):
        done = subprocess.run([self.rfidhal, *arguments], cwd=self.folder, timeout=TIMEOUT_S,
                              stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
                              stderr=subprocess.STDOUT, text=True)
        return done.returncode, done.stdout

    def as_on_page(self, output):
        shown = {real: address for address, real in self.real_addresses.items()}
        return LOOPBACK_ADDRESS.sub(lambda found: shown.get(found[0], found[0]), output)

    def start_emulator(self, arguments):
        address = dict(zip(arguments, arguments[1:])).get("--tcp", "")
        if not LOOPBACK_ADDRESS.fullmatch(address):
            raise PageError("an emulator must be served with --tcp 127.0.0.1:PORT")
        emulator = subprocess.Popen(
            [self.rfidhal, *("127.0.0.1:0" if word == address else word for word in arguments)],
            cwd=self.folder, stdin=subprocess.DEVNULL, stdout=subprocess.PIPE,
            stderr=subprocess.STDOUT, text=True)
        self.emulators.append(emulator)
        ready, _, _ = select.select([emulator.stdout], [], [], TIMEOUT_S)
        output = emulator.stdout.readline() if ready else ""
        uri = URI.fullmatch(output.strip())
        if not uri:
            raise PageError(f"the emulator printed no URI: {output}")
        self.real_addresses[address] = uri[3]
        return self.as_on_page(output)

    def real_argument(self, word):
        if "://" not in word:
            return word
        uri = URI.fullmatch(word)
        if uri and uri[2] in ("sim", "replay"):
            return word
        if uri and uri[2] == "tcp" and uri[3] in self.real_addresses:
            return f"{uri[1]}+tcp://{self.real_addresses[uri[3]]}{uri[4]}"
        raise PageError(f"{word} is not an emulator of this page: use an sh block for hardware")

    def run(self, arguments):
        # These could reach readers that no argument names.
        if arguments[0].startswith("-") or arguments[0] in ("discover", "run"):
            raise PageError(f"`rfidhal {arguments[0]}` is never run: use an sh block")
        exit_status, output = self.call([self.real_argument(word) for word in arguments])
        return exit_status, self.as_on_page(output)

    def check_options(self, arguments):
        exit_status, output = self.call(["help", arguments[0]])
        if exit_status != 0:
            raise PageError(output.strip())
        entries = re.findall(r"^  (-\S+)", output, re.M)
        known = {option for entry in entries for option in entry.split(",")}
        for word in arguments:
            if re.match(r"--?[a-z]", word) and word.split("=")[0] not in known:
                raise PageError(f"{arguments[0]} has no option {word}")

    def check_uris(self, words):
        """`run --check` opens no reader. Even so, it is given no address from the page."""
        for uri in filter(None, map(URI.fullmatch, words)):
            driver, link, address, options = uri.groups()
            if address:
                address = f"{self.folder}/absent" if address.startswith("/") else "127.0.0.1:1"
            reader = {"name": "example", "uri": f"{driver}+{link}://{address}{options}"}
            with tempfile.NamedTemporaryFile("w", suffix=".json") as fleet:
                json.dump({"readers": [reader]}, fleet)
                fleet.flush()
                exit_status, output = self.call(["run", "--check", fleet.name])
            if exit_status != 0:
                raise PageError(output.strip())


def check_page(rfidhal, page):
    """Raises PageError at the first command that differs, since later ones depend on it."""
    commands = commands_on(page)
    if not any(command.text.startswith("rfidhal ") for command in commands):
        raise PageError("1: the page has no rfidhal command")
    with tempfile.TemporaryDirectory() as folder:
        runner = PageRunner(os.path.abspath(rfidhal), folder)
        try:
            for command in commands:
                try:
                    runner.take(command)
                except (PageError, subprocess.TimeoutExpired) as error:
                    raise PageError(f"{command.line}: {command.text}\n{error}") from None
        finally:
            runner.close()
    return len(commands)


def main(rfidhal, *paths):
    failed = not paths
    for path in paths:
        try:
            print(f"{path}: {check_page(rfidhal, Path(path).read_text('utf-8'))} commands")
        except PageError as error:
            print(f"{path}:{error}")
            failed = True
    return int(failed)


if __name__ == "__main__":
    sys.exit(main(*sys.argv[1:]))
