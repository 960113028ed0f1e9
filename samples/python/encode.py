"""Gives one tag a GS1 identity: encode.py URI OLD_EPC TAG_URI"""

import sys

import rfidhal

if len(sys.argv) != 4:
    sys.exit("usage: encode.py URI OLD_EPC TAG_URI")
uri, old_epc, tag_uri = sys.argv[1:]
try:
    with rfidhal.Reader(uri) as reader:
        reader.write_epc(old_epc, rfidhal.encode_epc(tag_uri))
except rfidhal.Error as error:
    sys.exit(str(error))
