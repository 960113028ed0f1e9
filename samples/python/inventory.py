"""Prints the EPC of each tag in the field: inventory.py URI"""

import sys

import rfidhal

try:
    with rfidhal.Reader(sys.argv[1] if len(sys.argv) > 1 else "nur+sim://") as reader:
        for tag in reader.inventory():
            print(tag.epc_hex)
except rfidhal.Error as error:
    sys.exit(str(error))
