"""The Python binding. `run python` sets the environment up."""

import ctypes
import logging
import os
import re
import select
import signal
import threading
import unittest
from concurrent.futures import ThreadPoolExecutor, wait
from itertools import islice
from pathlib import Path

import rfidhal
from rfidhal import Bank, _abi

DRIVERS = ["nur", "iur", "rfe", "mti"]
FIRST = "3074257BF7194E4000001A85"
HEADER = Path(os.environ["HEADER"]).read_text()
FACTS = {
    name: int(value)
    for name, value in map(str.split, Path(os.environ["HEADER_FACTS"]).read_text().splitlines())
    if re.search(rf"\b{name.split('.')[0]}\b", HEADER)
}


class Binding(unittest.TestCase):
    def assert_ended(self, error, call, end):
        with ThreadPoolExecutor() as pool:
            blocked = pool.submit(call)
            self.assertFalse(wait([blocked], timeout=0.03).done)
            end()
            self.assertIsInstance(blocked.exception(timeout=20), error)

    def test_the_scenario_passes_on_every_emulator(self):
        for driver in DRIVERS:
            with self.subTest(driver), rfidhal.Reader(f"{driver}+sim://?tags=3") as reader:
                self.assertEqual(len(reader.inventory()), 3)
                self.assertEqual([tag.epc_hex for tag in reader.inventory(filter=FIRST)], [FIRST])

                reader.write(FIRST, Bank.USER, 1, "CAFE")
                self.assertEqual(reader.read(FIRST, Bank.USER, 0, 2), b"\0\0\xca\xfe")
                with self.assertRaises(rfidhal.NoTagError):
                    reader.read("EEEE", Bank.USER, 0, 1)

                self.assertEqual(reader.set("session", 2), 2)
                self.assertEqual(reader.get("session"), 2)
                command = next(
                    each for each in reader.describe()["commands"]
                    if "." in each["name"] and each["risk"] == "none"
                    and each["results"] and not each["arguments"]
                )
                self.assertIn(command["results"][0]["name"], reader.call(command["name"]))

                cancel = rfidhal.Cancel()
                reader.sim.control("faults", mute=True)
                self.assert_ended(rfidhal.CancelledError,
                                  lambda: reader.inventory(cancel=cancel), cancel.trigger)

                idle = rfidhal.Reader(f"{driver}+sim://")
                self.assert_ended(rfidhal.ClosedError, idle.queue.poll, idle.close)

    def test_ctrl_c_ends_a_wait(self):
        with rfidhal.Reader("nur+sim://?tags=0") as reader:
            for call in (lambda: next(reader.reads()), lambda: reader.inventory(timeout=60)):
                threading.Timer(0.1, os.kill, (os.getpid(), signal.SIGINT)).start()
                with self.assertRaises(KeyboardInterrupt):
                    call()
                reader.sim.control("faults", mute=True)

    def test_reads_come_as_an_iterator_with_their_data(self):
        with rfidhal.Reader("nur+sim://?tags=1") as reader:
            tid = reader.read(FIRST, Bank.TID, 0, 6)
            tags = list(islice(reader.reads(read=rfidhal.MemoryRange(Bank.TID, 0, 6)), 3))
            self.assertEqual([(tag.epc_hex, tag.data, tag.antenna) for tag in tags],
                             [(FIRST, tid, 1)] * 3)

    def test_one_queue_serves_many_readers_in_an_event_loop(self):
        with (
            rfidhal.Queue(presence=rfidhal.Presence()) as queue,
            rfidhal.Reader("iur+sim://?tags=0", queue=queue, id=7) as empty,
            rfidhal.Reader("mti+sim://?tags=1", queue=queue, id=8) as reader,
        ):
            empty.start()
            reader.start()
            self.assertEqual(select.select([queue], [], [], 20)[0], [queue])
            [event] = queue.poll(0)
            self.assertIsInstance(event, rfidhal.Arrived)
            self.assertEqual((event.reader_id, event.tag.epc_hex), (8, FIRST))

    def test_a_departure_tells_where_and_when_the_tag_passed(self):
        with (
            rfidhal.Queue(presence=rfidhal.Presence(depart_after=0.2, move_after=60)) as queue,
            rfidhal.Reader("nur+sim://?tags=0", queue=queue, id=7) as door,
            rfidhal.Reader("nur+sim://?tags=0", queue=queue, id=8) as shelf,
        ):
            door.sim.control("add_tag", epc=FIRST, antennas=[2], rssi_dbm=-40)
            shelf.sim.control("add_tag", epc=FIRST, rssi_dbm=-60)
            door.start(antennas=[2])
            [arrived] = queue.poll(20)
            shelf.start()
            while shelf.counters.reads == 0:
                queue.poll(0.01)
            door.stop()
            reads = shelf.counters.reads
            while shelf.counters.reads == reads:
                queue.poll(0.01)
            shelf.stop()
            departed = next(each for each in queue if isinstance(each, rfidhal.Departed))
        self.assertEqual((departed.reader_id, departed.tag.antenna), (8, 1))
        self.assertEqual((departed.first_reader_id, departed.first_antenna), (7, 2))
        self.assertEqual(departed.peak_time, arrived.tag.time)
        # Programs of version 1.0 build events by position.
        time = arrived.time
        moved = rfidhal.Moved(8, time, arrived.tag, 1, time, time, -40, 7, 2)
        self.assertEqual((moved.from_reader_id, moved.from_antenna), (7, 2))

    def test_a_reader_tells_why_its_link_is_down(self):
        with rfidhal.Reader("nur+sim://?reconnect=false") as reader:
            self.assertIsNone(reader.link_fault)
            reader.sim.control("disconnect")
            down = next(each for each in reader.queue if isinstance(each, rfidhal.LinkDown))
            self.assertIsInstance(reader.link_fault, rfidhal.LinkError)
            self.assertEqual(reader.link_fault.status, down.status)
        with self.assertRaises(rfidhal.ClosedError):
            reader.link_fault

    def test_a_tag_is_encoded_locked_and_killed(self):
        epc = rfidhal.encode_epc("urn:epc:tag:sscc-96:3.0614141.1234567890")
        self.assertEqual(rfidhal.decode_epc(epc).sscc, "106141412345678908")
        with rfidhal.Reader("nur+sim://?tags=1") as reader:
            reader.write_epc(FIRST, epc)
            reader.write(epc, Bank.RESERVED, 0, "12345678")
            reader.lock(epc, user=rfidhal.Lock.PERMALOCK)
            with self.assertRaises(rfidhal.LockedError):
                reader.write(epc, Bank.USER, 0, "0001")
            reader.kill(epc, 0x12345678)
            self.assertEqual(reader.inventory(), [])

    def test_a_raw_rssi_is_present_only_where_the_reader_reports_one(self):
        rfidhal.add_plugin_path(os.environ["RAW_RSSI_PLUGIN"])
        for driver, level in [("acme", 110), ("nur", None)]:
            with rfidhal.Reader(f"{driver}+sim://?tags=2") as reader:
                self.assertEqual(reader.inventory(filter=FIRST)[0].rssi_raw, level)
                self.assertEqual(next(reader.reads(filter=FIRST)).rssi_raw, level)

    def test_the_log_reaches_its_sink(self):
        lines = []
        rfidhal.set_log(lambda level, line: lines.append((level, line)))
        rfidhal.Reader("nur+sim://", name="door").close()
        rfidhal.set_log(None)
        self.assertEqual(lines[0][0], logging.INFO)
        self.assertTrue(lines[0][1].startswith("door: connected"))

    def test_structs_and_constants_equal_the_header(self):
        ours = {f"RFH_{name}": value for name, value in vars(_abi).items()}
        for prefix, enum in [("E", rfidhal.Status), ("BANK", Bank), ("EVENT", _abi.Kind),
                             ("CAN", rfidhal.Capability), ("LOCK", rfidhal.Lock)]:
            ours.update({f"RFH_{prefix}_{name}": int(member)
                         for name, member in enum.__members__.items()})
        for struct in _abi.Sized.__subclasses__():
            ours[struct.__name__] = ctypes.sizeof(struct)
            for field, _ in struct._fields_:
                ours[f"{struct.__name__}.{field}"] = getattr(struct, field).offset
        self.assertGreater(len(FACTS), 150)
        self.assertEqual({name: ours.get(name) for name in FACTS}, FACTS)

    def test_every_function_of_the_header_is_bound(self):
        self.assertEqual(set(re.findall(r"RFH_CALL (rfh_\w+)\(", HEADER)),
                         set(_abi._CHECKED) | set(_abi._PLAIN))


if __name__ == "__main__":
    unittest.main()
