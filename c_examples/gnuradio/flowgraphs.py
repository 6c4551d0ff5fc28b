"""What compare.py and check.py share: recordings, and a flowgraph that collects a deframer's PDUs."""

import sys
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pmt
from gnuradio import blocks, gr

gr.logging().set_default_level(gr.log_levels.err)
# The recordings' signed bytes are about this large. GNU Radio's symbols are about ±1.
SCALE: float = 32


class Pdu(NamedTuple):
    facts: dict[str, object]
    message: bytes


class Capture(NamedTuple):
    symbols: np.ndarray
    # About where each frame's sync word starts.
    positions: list[int]
    messages: list[bytes]


def read_symbols(path: Path) -> np.ndarray:
    return np.fromfile(path, np.int8) / SCALE


def read_capture(shared: Path, name: str) -> Capture:
    lines: list[str] = (shared / "captures" / f"{name}.truth").read_text().splitlines()
    return Capture(
        read_symbols(shared / "captures" / f"{name}.i8"),
        [int(line.split()[0]) for line in lines],
        [bytes.fromhex(line.split()[1]) for line in lines],
    )


class Flowgraph(gr.top_block):
    """A chain of blocks that ends in a deframer."""

    def __init__(self, *chain: gr.basic_block, port: str = "out") -> None:
        super().__init__()
        # A block written in Python lasts only as long as its object.
        self.chain: tuple[gr.basic_block, ...] = chain
        self.store: gr.basic_block = blocks.message_debug()
        self.connect(*chain)
        self.msg_connect((chain[-1], port), (self.store, "store"))

    def pdus(self) -> list[Pdu]:
        pairs: list[pmt.pmt_base] = [self.store.get_message(i) for i in range(self.store.num_messages())]
        return [Pdu(pmt.to_python(pmt.car(pair)), bytes(pmt.u8vector_elements(pmt.cdr(pair)))) for pair in pairs]


def source(symbols: np.ndarray, tags: tuple[gr.tag_t, ...] = ()) -> gr.basic_block:
    if np.iscomplexobj(symbols):
        return blocks.vector_source_c(symbols.tolist(), tags=tags)
    return blocks.vector_source_f(symbols.tolist(), tags=tags)


def run(*chain: gr.basic_block, port: str = "out") -> list[Pdu]:
    graph: Flowgraph = Flowgraph(*chain, port=port)
    graph.run()
    return graph.pdus()


def expect(holds: bool, what: str) -> None:
    if not holds:
        sys.exit(f"expected {what}")
