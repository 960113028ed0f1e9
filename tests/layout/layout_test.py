"""Dependencies point one way, as docs/architecture.md draws them."""
import os
import re
import unittest
from pathlib import Path

ROOT = Path(__file__).resolve().parents[2]
DRIVERS = sorted(folder.name for folder in (ROOT / "plugins").iterdir())

# Where the compiler looks for the project's headers.
INCLUDE_PATH = ["abi", "host", "sdk", "sdk/support/include", "sdk/plugin/include",
                "sdk/emulator/include", "sdk/cpp/include"]
# A header of the standard library has no dot or slash in C++. These are C's that the ABI needs.
STANDARD = re.compile(r"[a-z_]+|std(def|int)\.h")
# The build makes these.
GENERATED = {"template_files.inc"}

# Each of the runtime's folders may use those before it.
RUNTIME = [f"host/runtime/{name}" for name in
           ["common", "gs1", "presence", "queue", "links", "loader", "sim", "reader", "api"]]

SUPPORT = ["abi", "sdk/support"]
KIT = SUPPORT + ["sdk/plugin", "sdk/emulator"]
APPLICATION = ["abi/rfidhal/rfidhal.h", "sdk/support", "sdk/cpp"]
TOOL = APPLICATION + ["host/platform", "host/tool_support"]

# What each folder may include beside its own files and the standard library.
MAY_USE = {
    "abi": [],
    "sdk/support": ["abi"],
    "sdk/plugin": SUPPORT,
    "sdk/emulator": KIT,
    "sdk/template": KIT + ["sdk/cpp"],
    "sdk/cpp": ["abi/rfidhal/rfidhal.h"],
    "sdk/conformance": APPLICATION,
    **{f"plugins/{driver}": KIT for driver in DRIVERS},
    "host/platform": SUPPORT,
    **{folder: SUPPORT + ["host/platform"] + RUNTIME[:place]
       for place, folder in enumerate(RUNTIME)},
    "host/helper": SUPPORT + ["host/platform", "host/runtime/loader"],
    "host/tool_support": TOOL,
    "host/gateway": TOOL,
    "host/cli": TOOL + ["host/gateway", "sdk/conformance"],
}
# The loader needs no link, queue or emulator.
MAY_USE["host/runtime/loader"] = SUPPORT + ["host/platform", "host/runtime/common"]

# Other people's libraries, each with the one folder that uses it. The system's headers are for
# the back ends alone.
LIBRARIES = {
    "nlohmann/": "sdk/support/src",
    "spdlog/": "host/runtime/common",
    "hidapi.h": "host/runtime/links",
    "mosquitto.h": "host/gateway",
    "CLI/": "host/cli",
}
BACK_ENDS = ["host/platform/posix"]


def within(path, folders):
    return any(path == folder or path.startswith(folder + "/") for folder in folders)


def sources(*folders):
    return [path.relative_to(ROOT).as_posix()
            for folder in folders for path in sorted((ROOT / folder).rglob("*"))
            if path.suffix in (".c", ".h", ".cpp", ".hpp")]


def includes(file):
    text = (ROOT / file).read_text(encoding="utf-8")
    return re.findall(r'^\s*#\s*include\s*[<"]([^>"]+)[>"]', text, re.MULTILINE)


def find_header(file, name):
    """Its path in the project, or None if it is not ours."""
    for folder in [*Path(file).parents[:2], *INCLUDE_PATH]:
        if (ROOT / folder / name).is_file():
            return Path(os.path.normpath(Path(folder) / name)).as_posix()
    return None


def may_include(file, name):
    own = [folder for folder in MAY_USE if within(file, [folder])]
    if not own:
        return False
    header = find_header(file, name)
    if header is not None:
        return within(header, own + MAY_USE[own[0]]) and (
            within(file, BACK_ENDS) or not within(header, BACK_ENDS))
    for start, folder in LIBRARIES.items():
        if name.startswith(start):
            return within(file, [folder])
    return bool(STANDARD.fullmatch(name)) or name in GENERATED or within(file, BACK_ENDS)


class Layout(unittest.TestCase):
    maxDiff = None

    def test_no_include_runs_upward_and_only_a_back_end_includes_the_system(self):
        files = sources("abi", "host", "plugins", *(f for f in MAY_USE if f.startswith("sdk/")))
        self.assertIn("host/runtime/api/core.cpp", files)
        self.assertEqual([], [f"{file} may not include {name}" for file in files
                              for name in includes(file) if not may_include(file, name)])

    def test_the_rules_refuse_each_kind_of_wrong_include(self):
        for file, name in [
                ("host/runtime/loader/loader.cpp", "runtime/reader/reader.hpp"),
                ("host/runtime/loader/loader.cpp", "runtime/sim/cable.hpp"),
                ("host/runtime/queue/queue.cpp", "../reader/reader.hpp"),
                ("host/runtime/links/link.cpp", "unistd.h"),
                ("host/runtime/links/link.cpp", "mosquitto.h"),
                ("host/runtime/api/core.cpp", "rfidhal/kit/host.hpp"),
                ("host/runtime/unlisted/new.cpp", "string"),
                ("host/platform/descriptor.hpp", "sys/socket.h"),
                ("host/platform/posix/thread.cpp", "runtime/common/log.hpp"),
                ("host/gateway/gateway.cpp", "cli/command.hpp"),
                ("host/cli/main.cpp", "runtime/queue/queue.hpp"),
                ("host/cli/main.cpp", "rfidhal/plugin.h"),
                ("sdk/conformance/check_context.cpp", "platform/clock.hpp"),
                ("plugins/nur/driver.cpp", "../iur/driver.hpp"),
                ("plugins/nur/driver.cpp", "platform/clock.hpp")]:
            with self.subTest(file=file, name=name):
                self.assertFalse(may_include(file, name))

    def test_each_back_end_has_a_source_file_for_each_interface_and_no_other(self):
        header_only = {"clock", "usb_device"}
        wanted = {path.stem for path in (ROOT / "host/platform").glob("*.hpp")} - header_only
        for back_end in BACK_ENDS:
            self.assertEqual(wanted, {path.stem for path in (ROOT / back_end).glob("*.cpp")})

    def test_the_runtime_names_no_vendor(self):
        vendor = re.compile(rf"\b({'|'.join(DRIVERS)})\b", re.IGNORECASE)
        self.assertEqual([], [file for file in sources("host/runtime", "host/platform")
                              if vendor.search((ROOT / file).read_text(encoding="utf-8"))])


class ArchitecturePage(unittest.TestCase):
    page = (ROOT / "docs/architecture.md").read_text(encoding="utf-8")

    def test_each_path_exists(self):
        paths = re.findall(r"`((?:abi|docs|host|plugins|sdk|tests)/[\w./-]+)`", self.page)
        self.assertGreater(len(paths), 40)
        self.assertEqual([], [path for path in paths if not (ROOT / path).exists()])

    def test_each_step_names_a_function_of_its_file(self):
        steps = re.findall(r"^\| \d \| `([^`]+)` \| (.*)$", self.page, re.MULTILINE)
        self.assertGreater(len(steps), 10)
        for file, text in steps:
            source = (ROOT / file).read_text(encoding="utf-8")
            names = re.findall(r"`([\w:]+)`", text)
            with self.subTest(file=file):
                self.assertTrue(any(name + "(" in source for name in names))
                self.assertEqual([], [n for n in names if "::" in n and n + "(" not in source])


if __name__ == "__main__":
    unittest.main()
