"""page_commands.py finds each kind of mistake on a page. usage: page_commands_test.py RFIDHAL"""

import select
import socket
import sys
import unittest

from page_commands import PageError, check_page

PAGE = r"""
```sh
rfidhal discover --probe
rfidhal info 'rfe+serial:///dev/ttyUSB0?baud=9600'
```

<!-- varies: (?<=EPC is now )\w+ -->
```console
$ rfidhal sim nur --tcp 127.0.0.1:4333 --tags 1
nur+tcp://127.0.0.1:4333
$ READER=nur+tcp://127.0.0.1:4333
$ rfidhal write-epc "$READER" --epc 3074257BF7194E4000001A85 \
    --new 1234
rfidhal: the EPC is now masked
$ rfidhal read "$READER" --epc 1234 --bank epc --word 2 --words 1
1234
$ rfidhal get 'nur+sim://?tags=1&seed=2' region
eu
$ rfidhal set "$READER" power_dbm=99  # exit status 2
rfidhal: power_dbm must be a number from 8 to 27 dBm, not '99' [range]
```
"""


class PageCommands(unittest.TestCase):
    def assert_found(self, right, wrong, message):
        self.assertIn(right, PAGE)
        with self.assertRaisesRegex(PageError, message):
            check_page(sys.argv[1], PAGE.replace(right, wrong))

    def test_a_correct_page_passes(self):
        self.assertEqual(check_page(sys.argv[1], PAGE), 8)

    def test_wrong_output_is_found_with_its_line(self):
        self.assert_found("\n1234\n", "\n1235\n", r"(?s)^15: rfidhal read.*-1235\n\+1234")

    def test_missing_output_is_found(self):
        self.assert_found("\neu\n", "\n", r"\+eu")

    def test_a_mask_hides_only_what_it_matches(self):
        self.assert_found("the EPC is now masked", "an EPC is now masked", "-rfidhal: an EPC")

    def test_a_wrong_exit_status_is_found(self):
        self.assert_found("  # exit status 2", "", "the exit status is 2, not 0")

    def test_a_wrong_command_is_found(self):
        self.assert_found("--words 1", "--count 1", "the exit status is 2, not 0")

    def test_shell_mistakes_are_found(self):
        self.assert_found("$ READER=", "$ URI=", "READER: unbound variable")
        self.assert_found("'nur+sim://?tags=1&seed=2'", "nur+sim://?tags=1&seed=2", "operators")

    def test_mistakes_in_commands_for_hardware_are_found(self):
        self.assert_found("discover", "find", "find")
        self.assert_found("--probe", "--prob", "discover has no option --prob")
        self.assert_found("?baud=", "?speed=", "speed")

    def test_a_page_without_commands_fails(self):
        self.assert_found("```", "~~~", "no rfidhal command")

    def test_only_the_emulators_of_the_page_are_opened(self):
        with socket.create_server(("127.0.0.1", 0)) as other:
            self.assert_found("READER=nur+tcp://127.0.0.1:4333",
                              f"READER=nur+tcp://127.0.0.1:{other.getsockname()[1]}",
                              "not an emulator of this page")
            self.assertEqual(select.select([other], [], [], 0)[0], [])


if __name__ == "__main__":
    unittest.main(argv=sys.argv[:1])
