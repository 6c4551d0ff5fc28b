// How time and memory change with effort, threads and size.
#include <malloc.h>
#include <unistd.h>

#include <fstream>

#include "harness.hpp"

namespace {

double heap_kib() {
    const struct mallinfo2 heap = mallinfo2();
    return double(heap.uordblks + heap.hblkhd) / 1024;
}

double least_ns(int rounds, const std::function<void()> &job) {
    double least = INFINITY;
    for (int round = 0; round < rounds; round++) least = std::min(least, time_block({[] {}, [&](size_t) { job(); }}, 1));
    take_turns();
    return least;
}

template <typename Symbol> void effort_row(Subject<Symbol> &&subject) {
    constexpr size_t frames = 8;
    const std::vector<float> noise = subject.transmit(subject.codewords(frames), -40);
    std::vector<Symbol> word(subject.n);
    const DecoderHandle decoder = subject.decoder();
    std::printf("  %-10s", subject.name().c_str());
    for (uint32_t effort = 0; effort <= 4; effort++) {
        require(asd_decoder_set_effort(decoder.get(), effort) == ASD_OK, "asd_decoder_set_effort");
        Timing timing;
        const auto decode = [&](size_t frame) { subject.decode_llr(decoder.get(), &noise[frame * subject.n * subject.bits], word.data()); };
        time_each_frame({[] {}, decode}, frames, timing);
        std::printf(" %9.1f%s", timing.worst_ns / 1e3, versus_rival(subject.name() + " at effort " + std::to_string(effort), timing.worst_ns).c_str());
    }
    std::printf("\n");
}

// The default decoder on a batch of (255,239) frames at 6.25 dB.
struct Batch {
    Subject<uint8_t> subject{8, 0x11d, 255, 239};
    DecoderHandle decoder = subject.decoder();
    std::vector<uint8_t> sent, words;
    std::vector<float> llr;
    std::vector<asd_word_result> results;

    // Copies of the same frames, so that the work is in proportion.
    Batch(size_t frames, size_t copies) : results(frames * copies) {
        const std::vector<uint8_t> some = subject.codewords(frames);
        const std::vector<float> their_llr = subject.transmit(some, 6.25);
        for (size_t copy = 0; copy < copies; copy++) {
            sent.insert(sent.end(), some.begin(), some.end());
            llr.insert(llr.end(), their_llr.begin(), their_llr.end());
        }
        words.resize(sent.size());
    }

    void decode(size_t threads) {
        require(asd_decode_soft_batch(decoder.get(), ASD_SOFT_F32_ONE_NEGATIVE, llr.data(), llr.size(), words.data(),
                                      words.size(), results.data(), results.size(), uint32_t(threads)) >= 0, "asd_decode_soft_batch");
    }
};

// `job` takes a number of threads and returns its output.
void thread_row(const char *name, size_t frames, const std::function<const std::vector<uint8_t> &(size_t)> &job) {
    const std::vector<uint8_t> expected = job(1);
    require(job(2) == expected, name);
    // Two cores are seldom both undisturbed, so least times would flatter one thread. This takes the
    // pair of turns with the median ratio.
    std::vector<std::pair<double, double>> turns(61);
    for (auto &[one, two] : turns) {
        one = least_ns(1, [&] { job(1); }) / double(frames);
        two = least_ns(1, [&] { job(2); }) / double(frames);
    }
    std::sort(turns.begin(), turns.end(), [](auto a, auto b) { return a.first / a.second < b.first / b.second; });
    const auto [one, two] = turns[turns.size() / 2];
    std::printf("  %-34s %10.2f %10.2f %7.2f%s\n", name, one / 1e3, two / 1e3, one / two, versus_rival(name, one).c_str());
}

struct Footprint {
    double create_ns, kib;
};

Footprint footprint(uint32_t bits, uint32_t poly, size_t n, size_t k) {
    double kib = 0;
    const double create_ns = least_ns(20, [&] {
        const double before = heap_kib();
        asd_code *code = nullptr;
        asd_decoder *decoder = nullptr;
        require(asd_code_new(bits, poly, 1, 1, n, k, &code) == ASD_OK && asd_decoder_new(code, &decoder) == ASD_OK, "creation");
        kib = heap_kib() - before;
        asd_decoder_free(decoder);
        asd_code_free(code);
    });
    return {create_ns, kib};
}

double resident_kib() {
    std::ifstream statm("/proc/self/statm");
    size_t size = 0, pages = 0;
    statm >> size >> pages;
    return double(pages) * double(sysconf(_SC_PAGESIZE)) / 1024;
}

double resident_kib_for_hard_decoding() {
    constexpr size_t count = 200;
    Subject<uint8_t> subject(8, 0x11d, 255, 239);
    std::vector<uint8_t> words = subject.with_errors(subject.codewords(count), 8);
    std::vector<DecoderHandle> decoders;
    malloc_trim(0);
    const double before = resident_kib();
    for (size_t index = 0; index < count; index++) {
        decoders.push_back(subject.decoder());
        require(subject.decode_hard(decoders.back().get(), &words[index * 255]) == ASD_OK, "hard decoding");
    }
    return (resident_kib() - before) / count;
}

// Memory, then the time to create, to correct 8 errors, and to search noise at the default effort.
std::vector<double> costs_at_length(size_t n) {
    constexpr size_t frames = 50;
    Subject<uint16_t> subject(12, 0x1053, n, n - 16);
    const DecoderHandle decoder = subject.decoder();
    const std::vector<uint16_t> sent = subject.codewords(frames), received = subject.with_errors(sent, 8);
    std::vector<uint16_t> words;
    const double hard_ns = least_ns(20, [&] {
        words = received;
        for (size_t frame = 0; frame < frames; frame++) subject.decode_hard(decoder.get(), &words[frame * n]);
    });
    require(words == sent, "hard decoding");
    const std::vector<float> noise = subject.transmit(subject.codewords(1), -40);
    const double search_ns = least_ns(5, [&] { subject.decode_llr(decoder.get(), noise.data(), words.data()); });
    const Footprint size = footprint(12, 0x1053, n, n - 16);
    return {size.kib, size.create_ns / 1e3, hard_ns / frames / 1e3, search_ns / 1e3};
}

void growth_row(const char *name, double usual, double tenfold) {
    std::printf("  %-40s %10.1f %10.1f %7.1f%s\n", name, usual, tenfold, tenfold / usual, versus_rival(name, usual).c_str());
}

} // namespace

void bench_effort() {
    std::printf("\nThe default decoder's slowest frame of noise, in us, at effort\n  %-10s %9d %9d %9d %9d %9d\n", "code", 0, 1, 2, 3, 4);
    effort_row(Subject<uint8_t>(8, 0x11d, 255, 239));
    effort_row(Subject<uint8_t>(8, 0x11d, 255, 223));
    effort_row(Subject<uint8_t>(6, 0x43, 63, 55));
    effort_row(Subject<uint8_t>(6, 0x43, 63, 31));
    effort_row(Subject<uint8_t>(6, 0x43, 63, 12));
    effort_row(Subject<uint16_t>(10, 0x409, 544, 514));
}

void bench_threads() {
    std::printf("\nThreads, in us a frame\n  %-34s %10s %10s %7s\n", "job", "one", "two", "faster");
    Batch batch(20000, 1);
    thread_row("batch of 20000, (255,239) default", 20000, [&](size_t threads) -> const std::vector<uint8_t> & {
        batch.decode(threads);
        return batch.words;
    });
    require(batch.subject.frames_that_differ(batch.sent, batch.words) < 5, "the batch");

    constexpr size_t frames = 40;
    Subject<uint8_t> subject(6, 0x43, 63, 31);
    const std::vector<float> llr = subject.transmit(subject.codewords(frames), 5.0);
    const DecoderHandle decoders[2] = {subject.decoder(), subject.decoder()};
    for (size_t index = 0; index < 2; index++) {
        asd_decoder_set_early_exit(decoders[index].get(), false);
        require(asd_decoder_use_chase(decoders[index].get(), 3, 5, 0) == ASD_OK &&
                    asd_decoder_set_threads(decoders[index].get(), uint32_t(index + 1)) == ASD_OK, "settings");
    }
    std::vector<uint8_t> words(frames * 63);
    thread_row("one frame, (63,31) m=5 eta=3", frames, [&](size_t threads) -> const std::vector<uint8_t> & {
        std::fill(words.begin(), words.end(), 0);
        for (size_t frame = 0; frame < frames; frame++) subject.decode_llr(decoders[threads - 1].get(), &llr[frame * 378], &words[frame * 63]);
        return words;
    });
}

void bench_setup() {
    const double hard_only_kib = resident_kib_for_hard_decoding();
    const Footprint size = footprint(8, 0x11d, 255, 239);
    std::printf("\nA (255,239) code and its default decoder\n  %.0f KiB, created in %.0f us%s\n", size.kib, size.create_ns / 1e3,
                versus_rival("creating a decoder", size.create_ns).c_str());
    std::printf("  A decoder that only decodes hard keeps %.0f KiB resident.\n", hard_only_kib);
}

void bench_growth() {
    std::printf("\nTen times the size: n = 255 and 2550 with 12 bits and 16 parity; 5000 and 50000 frames\n");
    std::printf("  %-40s %10s %10s %7s\n", "", "usual", "tenfold", "ratio");
    const char *names[4] = {"code and default decoder, KiB", "creating them, us", "hard decoding of 8 errors, us", "default search of noise, us"};
    const std::vector<double> usual = costs_at_length(255), tenfold = costs_at_length(2550);
    for (size_t row = 0; row < 4; row++) growth_row(names[row], usual[row], tenfold[row]);

    double batch_ms[2], batch_kib[2];
    for (size_t index = 0; index < 2; index++) {
        Batch batch(5000, index ? 10 : 1);
        batch_ms[index] = least_ns(10, [&] { batch.decode(1); }) / 1e6;
        // The check runs inside the call, while its temporary memory is held.
        const double before = heap_kib();
        double during = 0;
        asd_decoder_set_check(batch.decoder.get(), [](const uint8_t *, size_t, void *user) {
            double &kib = *static_cast<double *>(user);
            kib = kib > 0 ? kib : heap_kib();
            return true;
        }, &during);
        batch.decode(1);
        batch_kib[index] = during - before;
    }
    growth_row("batch, ms", batch_ms[0], batch_ms[1]);
    growth_row("batch's temporary memory, KiB", batch_kib[0], batch_kib[1]);
}
