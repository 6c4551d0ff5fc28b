"""Counts the frames that the block and gr-satellites recover from the same symbols.

    compare.py SHARED

SHARED is the folder of test data. Its links/ has weak streams, and its captures/ has bursts to add noise to.
"""

import csv
import math
import sys
from collections.abc import Callable, Iterator
from functools import partial
from pathlib import Path
from typing import NamedTuple

import gr_asd
import numpy as np
from flowgraphs import SCALE, Capture, expect, read_capture, read_symbols, run, source
from gnuradio import blocks, gr
from satellites.components import deframers

# Debian 12's gr-satellites looks for these where GNU Radio 3.9 had them.
blocks.byte_t = gr.types.byte_t
blocks.float_t = gr.types.float_t

MakeDeframer = Callable[..., gr.basic_block]


class Trial(NamedTuple):
    name: str
    link: gr_asd.Link | str
    theirs: MakeDeframer
    symbols: np.ndarray
    sent: list[bytes]
    least_frames: int
    their_scales: tuple[float, ...]


# Symbols a second.
PACE: int = 200_000
# GNU Radio's Viterbi decoder depends on the symbols' scale. A deframer that slices them does not.
SCALES: tuple[float, ...] = (0.25, 0.5, 1, 2)
# A capture is repeated until it has this many frames.
FRAMES: int = 300
BY70: gr_asd.Link = gr_asd.Link(
    "ccsds-223-conventional",
    message_len=114,
    flags=gr_asd.LINK_CCSDS_RANDOMISER,
    sync_word=0x1ACFFC1D,
    sync_bits=32,
    line_codes=[gr_asd.LINE_NRZ_M],
    inner=gr_asd.INNER_CCSDS,
)
BURST_DEFRAMERS: dict[str, MakeDeframer] = {
    "ax100_golay": partial(deframers.ax100_deframer, "ASM"),
    "ax100_rs": partial(deframers.ax100_deframer, "RS"),
    "ao40_funcube": deframers.ao40_fec_deframer,
    "usp_orbicraft": deframers.usp_deframer,
}


def weak_stream(
    shared: Path, name: str, link: gr_asd.Link, message_len: int, least_frames: int, **their_settings: str
) -> Trial:
    truth: bytes = (shared / "links" / f"{name}.truth").read_bytes()
    sent: list[bytes] = [truth[at : at + message_len] for at in range(0, len(truth), message_len)]
    theirs: MakeDeframer = partial(deframers.ccsds_concatenated_deframer, message_len, **their_settings)
    # Unlike the captures, these are negative for 1.
    symbols: np.ndarray = -read_symbols(shared / "links" / f"{name}.i8")
    return Trial(name, link, theirs, symbols, sent, least_frames, SCALES)


def noisy_bursts(shared: Path, row: dict[str, str]) -> Trial:
    capture: Capture = read_capture(shared, row["name"])
    repeats: int = math.ceil(FRAMES / len(capture.messages))
    symbols: np.ndarray = np.tile(capture.symbols, repeats)
    # Unlike default_rng's, this generator's numbers are the same in every version of NumPy.
    symbols += np.random.RandomState(1).normal(0, float(row["noise"]), len(symbols)) / SCALE
    sent: list[bytes] = capture.messages * repeats
    link: str = row["flags"].removeprefix("--link ")
    least_frames: int = math.ceil(float(row["least"]) * len(sent))
    scales: tuple[float, ...] = (1,) if link.startswith("ax100") else SCALES
    return Trial(row["name"], link, BURST_DEFRAMERS[row["name"]], symbols, sent, least_frames, scales)


def trials(shared: Path) -> Iterator[Trial]:
    yield weak_stream(shared, "ks_1q.weak", gr_asd.Link.named("ccsds-concatenated"), 223, 90, rs_basis="dual")
    yield weak_stream(shared, "by701.weak", BY70, 114, 88, rs_basis="conventional", precoding="differential")
    with open(shared / "captures" / "index.tsv") as index:
        rows: dict[str, dict[str, str]] = {row["name"]: row for row in csv.DictReader(index, delimiter="\t")}
    for name in BURST_DEFRAMERS:
        yield noisy_bursts(shared, rows[name])


def their_messages(trial: Trial, scale: float) -> list[bytes]:
    # gr-satellites drops the frames that are on their way when the input ends. So silence follows.
    padded: np.ndarray = np.concatenate([scale * trial.symbols, np.zeros(2 * PACE)])
    throttle: gr.basic_block = blocks.throttle(gr.sizeof_float, PACE)
    return [pdu.message for pdu in run(source(padded), throttle, trial.theirs(options=""))]


def as_they_deliver(trial: Trial) -> list[bytes]:
    if trial.theirs is not deframers.usp_deframer:
        return trial.sent
    # That deframer keeps only the AX.25 packet, which follows a type and a length.
    return [message[4 : 4 + int.from_bytes(message[2:4], "little")] for message in trial.sent]


def report(name: str, receiver: str, received: list[bytes], sent: list[bytes]) -> int:
    right: int = sum(message in sent for message in received)
    print(f"{name}: {receiver} recovers {right} of {len(sent)}, and {len(received) - right} wrong", flush=True)
    return right


def compare(trial: Trial) -> None:
    # The recordings are repeated, which the memory would learn.
    deframer: gr.basic_block = gr_asd.deframer(trial.link, memory=0)
    ours: list[bytes] = [pdu.message for pdu in run(source(trial.symbols), deframer)]
    right: int = report(trial.name, "asd", ours, trial.sent)
    expect(right == len(ours), "no wrong frame")
    expect(right >= trial.least_frames, f"at least {trial.least_frames} frames")
    theirs: list[int] = [
        report(trial.name, f"gr-satellites at scale {scale}", their_messages(trial, scale), as_they_deliver(trial))
        for scale in trial.their_scales
    ]
    expect(max(theirs) > 0, "a frame from gr-satellites, to show that it is set up rightly")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for each in trials(Path(sys.argv[1])):
        compare(each)
