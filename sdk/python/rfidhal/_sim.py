"""Emulated readers."""

import json
import weakref
from ctypes import c_void_p
from typing import Any

from ._abi import lib
from ._call import call, take_text, to_json, to_text


class Sim:
    """Serves an emulator to other programs: Sim("nur+tcp://127.0.0.1:0?tags=5")."""

    def __init__(self, uri: str) -> None:
        self._handle = c_void_p()
        self._reader: object = None
        call(lib.rfh_sim_open, to_text(uri), self._handle)
        weakref.finalize(self, lib.rfh_sim_close, self._handle)

    @classmethod
    def _borrow(cls, handle: int, reader: object) -> "Sim":
        sim = cls.__new__(cls)
        sim._handle, sim._reader = c_void_p(handle), reader
        return sim

    def close(self) -> None:
        """Stops serving. The emulator behind a reader ends with that reader instead."""
        if self._reader is None:
            lib.rfh_sim_close(self._handle)

    def __enter__(self) -> "Sim":
        return self

    def __exit__(self, *exception: object) -> None:
        self.close()

    @property
    def uri(self) -> str:
        """The URI that reaches it."""
        uri = c_void_p()
        call(lib.rfh_sim_uri, self._handle, uri)
        return take_text(uri)

    def control(self, action: str, /, **arguments: object) -> Any:
        """Runs an action of docs/emulators.md: control("add_tag", epc="E2001234")."""
        result = c_void_p()
        call(lib.rfh_sim_control, self._handle, to_text(action), to_json(arguments), result)
        return json.loads(take_text(result))
