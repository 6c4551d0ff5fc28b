"""Counts the frames that the block and gr-satellites recover from the same symbols.

    compare.py FOLDER

The folder has NAME.i8, a signed byte for each channel bit, and NAME.truth, the messages that were sent.
"""

import sys
from pathlib import Path
from typing import NamedTuple

import gr_asd
import numpy as np
import pmt
from gnuradio import blocks, gr
from satellites.components.deframers import ccsds_concatenated_deframer

# Debian 12's gr-satellites looks for this where GNU Radio 3.9 had it.
blocks.byte_t = gr.types.byte_t
gr.logging().set_default_level(gr.log_levels.err)


class Stream(NamedTuple):
    name: str
    link: gr_asd.Link
    their_settings: dict[str, object]
    message_len: int
    least_frames: int


# Symbols a second.
PACE: int = 200_000
BY70: gr_asd.Link = gr_asd.Link(
    "ccsds-223-conventional",
    message_len=114,
    flags=gr_asd.LINK_CCSDS_RANDOMISER,
    sync_word=0x1ACFFC1D,
    sync_bits=32,
    line_codes=[gr_asd.LINE_NRZ_M],
    inner=gr_asd.INNER_CCSDS,
)
STREAMS: list[Stream] = [
    Stream("ks_1q.weak", gr_asd.Link.named("ccsds-concatenated"), {"rs_basis": "dual"}, 223, 90),
    Stream("by701.weak", BY70, {"rs_basis": "conventional", "precoding": "differential"}, 114, 88),
]


def receive(deframer: gr.basic_block, symbols: np.ndarray, is_paced: bool = False) -> list[bytes]:
    graph: gr.top_block = gr.top_block()
    store: gr.basic_block = blocks.message_debug()
    if is_paced:
        # gr-satellites drops the frames that are on their way when the input ends. So silence follows.
        padded: np.ndarray = np.concatenate([symbols, np.zeros(2 * PACE)])
        graph.connect(blocks.vector_source_f(padded.tolist()), blocks.throttle(gr.sizeof_float, PACE), deframer)
    else:
        graph.connect(blocks.vector_source_f(symbols.tolist()), deframer)
    graph.msg_connect((deframer, "out"), (store, "store"))
    graph.run()
    return [bytes(pmt.u8vector_elements(pmt.cdr(store.get_message(i)))) for i in range(store.num_messages())]


def compare(folder: Path, stream: Stream) -> None:
    # GNU Radio's symbols are about ±1, and positive for 1.
    symbols: np.ndarray = np.fromfile(folder / f"{stream.name}.i8", np.int8) / -32
    truth: bytes = (folder / f"{stream.name}.truth").read_bytes()
    sent: list[bytes] = [truth[at : at + stream.message_len] for at in range(0, len(truth), stream.message_len)]

    ours: list[bytes] = receive(gr_asd.deframer(stream.link), symbols)
    deframer: gr.basic_block = ccsds_concatenated_deframer(stream.message_len, options="", **stream.their_settings)
    theirs: list[bytes] = receive(deframer, symbols, is_paced=True)
    for receiver, frames in (("asd", ours), ("gr-satellites", theirs)):
        right: int = sum(frame in sent for frame in frames)
        print(f"{stream.name}: {receiver} recovers {right} of {len(sent)}, and {len(frames) - right} wrong")
    if len(ours) < stream.least_frames or not set(ours) <= set(sent):
        sys.exit(f"expected at least {stream.least_frames} frames, and none wrong")
    if receive(gr_asd.deframer(stream.link), np.concatenate([[np.nan] * 1000, symbols]))[-1] != ours[-1]:
        sys.exit("expected the block to go on after NaN")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for each in STREAMS:
        compare(Path(sys.argv[1]), each)
