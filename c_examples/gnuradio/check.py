"""Checks the block's inputs, bursts and times in small flowgraphs.

    check.py SHARED

SHARED is the folder of test data.
"""

import queue
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path

import gr_asd
import numpy as np
import pmt
from flowgraphs import Capture, Flowgraph, Pdu, expect, read_capture, run, source
from gnuradio import gr

AX100: str = "ax100-golay"
# A date, at which a double could not hold nanoseconds.
EPOCH: int = 1_700_000_000


class Feed(gr.sync_block):
    """A source that gives what is sent to it, and does not end."""

    def __init__(self, item: type, tags: tuple[gr.tag_t, ...]) -> None:
        super().__init__("feed", None, [item])
        self.tags: tuple[gr.tag_t, ...] = tags
        self.sent: queue.Queue[np.ndarray] = queue.Queue()
        self.rest: np.ndarray = np.empty(0)

    def send(self, symbols: np.ndarray) -> None:
        self.sent.put(symbols)
        self.sent.join()

    def work(self, _: list[np.ndarray], outputs: list[np.ndarray]) -> int:
        if len(self.rest) == 0:
            try:
                # Waiting here is quicker: the scheduler rests a source that gives nothing.
                self.rest = self.sent.get(timeout=0.2)
            except queue.Empty:
                return 0
        piece, self.rest = np.split(self.rest, [len(outputs[0])])
        outputs[0][: len(piece)] = piece
        for each in self.tags:
            if 0 <= each.offset - self.nitems_written(0) < len(piece):
                self.add_item_tag(0, each)
        if len(self.rest) == 0:
            self.sent.task_done()
        return len(piece)


@contextmanager
def live(
    deframer: gr.basic_block, tags: tuple[gr.tag_t, ...] = (), item: type = np.float32
) -> Iterator[tuple[Feed, Flowgraph]]:
    feed: Feed = Feed(item, tags)
    graph: Flowgraph = Flowgraph(feed, deframer)
    graph.start()
    try:
        yield feed, graph
    finally:
        graph.stop()
        graph.wait()


def await_pdus(graph: Flowgraph, count: int, seconds: float = 10) -> list[Pdu]:
    deadline: float = time.monotonic() + seconds
    while graph.store.num_messages() < count and time.monotonic() < deadline:
        time.sleep(0.005)
    return graph.pdus()


def tag(offset: int, key: str, value: pmt.pmt_base) -> gr.tag_t:
    made: gr.tag_t = gr.tag_t()
    made.offset, made.key, made.value = offset, pmt.intern(key), value
    return made


def time_tag(offset: int, seconds: int, fraction: float) -> gr.tag_t:
    return tag(offset, "rx_time", pmt.make_tuple(pmt.from_uint64(seconds), pmt.from_double(fraction)))


def placed(pdus: list[Pdu]) -> list[tuple[int, bytes]]:
    return [(pdu.facts["position"], pdu.message) for pdu in pdus]


def is_at(pdu: Pdu, seconds: int, later: float) -> bool:
    whole, fraction = pdu.facts["rx_time"]
    return 0 <= fraction < 1 and abs(whole - seconds + fraction - later) < 1e-9 and "rx_time_offset" not in pdu.facts


def expect_error(make: Callable[[], object], words: str) -> None:
    try:
        make()
    except gr_asd.Error as error:
        expect(words in str(error), f"'{words}' in '{error}'")
    else:
        expect(False, f"an error with '{words}'")


def flawed_burst(shared: Path) -> tuple[np.ndarray, int, bytes]:
    """Symbols that stop with a frame's last, its position and its message. Its flawed end makes it wait."""
    capture: Capture = read_capture(shared, "ax100_golay")
    start: int = capture.positions[0]
    # The sync word, the Golay word, the message and the parity.
    symbols: np.ndarray = capture.symbols[: start + 32 + 24 + 8 * (len(capture.messages[0]) + 32)].copy()
    symbols[-32:] *= -1
    return symbols, start, capture.messages[0]


def complex_meteor(shared: Path) -> tuple[np.ndarray, Capture]:
    capture: Capture = read_capture(shared, "meteor_m2_qpsk")
    return capture.symbols.astype(np.float32).view(np.complex64), capture


def check_descriptions(shared: Path) -> None:
    capture: Capture = read_capture(shared, "pn9_3cat1")
    words: str = "code=rs-255-223 randomiser=pn9 sync=d391d391"
    for link in (words, gr_asd.Link.parse(words), gr_asd.Link.parse(words).description()):
        pdus: list[Pdu] = run(source(capture.symbols), gr_asd.deframer(link))
        expect([pdu.message for pdu in pdus] == capture.messages, f"every frame with {link}")
    expect_error(lambda: gr_asd.deframer("link=ccsds dept=5"), "depth")
    expect_error(lambda: gr_asd.deframer("ao-40"), "sync")
    expect_error(lambda: gr_asd.deframer(AX100, timeout=-1), "timeout")
    expect_error(lambda: gr_asd.deframer(AX100, rate=float("nan")), "rate")
    expect_error(lambda: gr_asd.deframer(AX100, pace=-1), "pace")
    expect_error(lambda: gr_asd.deframer(AX100, memory=2000), "frames is 2000")
    paced: list[Pdu] = run(source(capture.symbols), gr_asd.deframer(words, pace=9600))
    expect([pdu.message for pdu in paced] == capture.messages, "every frame at a pace")


def check_lost_frames(shared: Path) -> None:
    capture: Capture = read_capture(shared, "ax100_golay")
    symbols: np.ndarray = capture.symbols[: capture.positions[3] - 8].copy()
    symbols[capture.positions[1] + 100 :][:400] = 0

    def deframer() -> gr.basic_block:
        return gr_asd.deframer(AX100, check=lambda message: message != capture.messages[2])

    expect([pdu.message for pdu in run(source(symbols), deframer())] == capture.messages[:1], "one good frame")
    failed, doubtful = run(source(symbols), deframer(), port="lost")
    expect((failed.facts["status"], failed.facts["codewords"]) == ("failed", [False]), "a failed frame")
    expect(failed.message[:4] == capture.messages[1][:4], "its bytes before the dropout")
    expect((doubtful.facts["status"], doubtful.message) == ("doubtful", capture.messages[2]), "a refused frame")

    graph: Flowgraph = Flowgraph(source(symbols), deframer(), port="events")
    graph.run()
    events: list[str] = [pmt.to_python(graph.store.get_message(i))["status"] for i in range(graph.store.num_messages())]
    expect(events == ["detected", "delivered", "detected", "failed", "detected", "doubtful"], f"not {events}")


def check_nan(shared: Path) -> None:
    symbols, start, message = flawed_burst(shared)
    symbols[: start // 2] = symbols[start + 100] = np.nan
    expect(placed(run(source(symbols), gr_asd.deframer(AX100))) == [(start, message)], "a frame despite NaN")


def check_complex_input(shared: Path) -> None:
    symbols, capture = complex_meteor(shared)
    as_floats: list[Pdu] = run(source(capture.symbols), gr_asd.deframer("meteor-lrpt"))
    deframer: gr.basic_block = gr_asd.deframer("meteor-lrpt", complex_input=True, rate=72_000)
    pdus: list[Pdu] = run(source(symbols, (time_tag(0, EPOCH, 0),)), deframer)
    expect([pdu.message for pdu in pdus] == capture.messages, "every frame from complex input")
    expect(placed(pdus) == [(at // 2, message) for at, message in placed(as_floats)], "positions in items")
    expect(all(is_at(pdu, EPOCH, pdu.facts["position"] / 72_000) for pdu in pdus), "times from items")
    turned: list[Pdu] = run(source(symbols * 1j), gr_asd.deframer("meteor-m2-x line-code=none", complex_input=True))
    expect([pdu.message for pdu in turned] == capture.messages, "complex input on an OQPSK link, turned")
    expect_error(lambda: gr_asd.deframer("ccsds", complex_input=True), "modulation=qpsk")


def check_burst_ends(shared: Path) -> None:
    symbols, start, message = flawed_burst(shared)
    size: int = len(symbols)
    frames: list[tuple[int, bytes]] = [(start, message), (size + start, message)]
    lengths: tuple[gr.tag_t, ...] = tuple(tag(at, "packet_len", pmt.from_long(size)) for at in (0, size))

    # Without this, the rest could pass with a frame that never waited.
    with live(gr_asd.deframer(AX100, timeout=0), lengths) as (feed, graph):
        feed.send(symbols)
        expect(not await_pdus(graph, 1, seconds=1), "the frame to wait, with no timeout or length tag set")
    expect(placed(run(source(symbols), gr_asd.deframer(AX100, timeout=0))) == frames[:1], "it at the input's end")

    ways: dict[str, tuple[dict[str, object], tuple[gr.tag_t, ...]]] = {
        "the timeout": ({}, ()),
        "packet_len": ({"timeout": 0, "length_tag": "packet_len"}, lengths),
    }
    for key in ("rx_eob", "tx_eob"):
        ways[key] = ({"timeout": 0}, tuple(tag(end - 1, key, pmt.PMT_T) for end in (size, 2 * size)))
    for way, (settings, tags) in ways.items():
        with live(gr_asd.deframer(AX100, **settings), tags) as (feed, graph):
            for count in (1, 2):
                feed.send(symbols)
                expect(placed(await_pdus(graph, count)) == frames[:count], f"burst {count}'s frame by {way}")


def check_last_value(shared: Path) -> None:
    symbols, start, message = flawed_burst(shared)
    symbols[-32:] *= -1
    with live(gr_asd.deframer(AX100, timeout=0)) as (feed, graph):
        feed.send(symbols)
        expect(placed(await_pdus(graph, 1)) == [(start, message)], "a clean frame with its last value")


def check_pauses(shared: Path) -> None:
    """Timeouts within frames and just before their ends neither lose a frame nor repeat one."""
    cases: list[tuple[str, np.ndarray]] = [
        (AX100, read_capture(shared, "ax100_golay").symbols[:60_000]),
        ("meteor-lrpt", complex_meteor(shared)[0][:60_000]),
    ]
    for link, symbols in cases:
        is_complex: bool = np.iscomplexobj(symbols)
        steady: list[Pdu] = run(source(symbols), gr_asd.deframer(link, complex_input=is_complex))
        deframer: gr.basic_block = gr_asd.deframer(link, complex_input=is_complex, timeout=0.004)
        with live(deframer, item=np.complex64 if is_complex else np.float32) as (feed, graph):
            for piece in np.array_split(symbols, 130):
                feed.send(piece)
                time.sleep(0.02)
            pdus: list[Pdu] = await_pdus(graph, len(steady))
        expect(len(steady) > 5 and placed(pdus) == placed(steady), f"the same {link} frames despite pauses")


def check_unlock(shared: Path) -> None:
    symbols, start, message = flawed_burst(shared)
    with live(gr_asd.deframer(AX100)) as (feed, graph):
        feed.send(symbols[: start + 300])
        time.sleep(0.1)
        graph.lock()
        graph.unlock()
        feed.send(symbols[start + 300 :])
        expect(placed(await_pdus(graph, 1)) == [(start, message)], "a frame to survive lock and unlock")


def check_times(shared: Path) -> None:
    burst, start, _ = flawed_burst(shared)
    # Long enough for the block to drop old tags.
    burst = np.concatenate([burst, np.zeros(100_000)])
    size: int = len(burst)
    tags: tuple[gr.tag_t, ...] = (
        # The first frame has begun before this, and so has no time.
        time_tag(start + 1, EPOCH, 0.75),
        time_tag(2 * size, EPOCH + 60, 0.5),
    )
    rates: tuple[gr.tag_t, ...] = (
        tag(0, "rx_rate", pmt.from_double(9600)),
        tag(2 * size + 100, "rx_rate", pmt.from_double(1200)),
    )
    symbols: np.ndarray = np.tile(burst, 3)

    first, second, third = run(source(symbols, tags + rates), gr_asd.deframer(AX100))
    expect("rx_time" not in first.facts, "no time before the first tag")
    expect(is_at(second, EPOCH, 0.75 + (size - 1) / 9600), "a time from rx_rate")
    expect(is_at(third, EPOCH + 60, 0.5 + 100 / 9600 + (start - 100) / 1200), "a time from the latest tags")

    _, _, third = run(source(symbols, tags + rates), gr_asd.deframer(AX100, rate=300))
    expect(is_at(third, EPOCH + 60, 0.5 + start / 300), "the rate parameter to overrule rx_rate")

    _, second, _ = run(source(symbols, tags), gr_asd.deframer(AX100))
    passed_on: tuple[object, object] = (second.facts["rx_time"], second.facts["rx_time_offset"])
    expect(passed_on == ((EPOCH, 0.75), start + 1), "the tag and its offset, with no rate")


if __name__ == "__main__":
    if len(sys.argv) != 2:
        sys.exit(__doc__)
    for check in (
        check_descriptions,
        check_lost_frames,
        check_nan,
        check_complex_input,
        check_burst_ends,
        check_last_value,
        check_pauses,
        check_unlock,
        check_times,
    ):
        check(Path(sys.argv[1]))
        print(f"{check.__name__}: passed", flush=True)
