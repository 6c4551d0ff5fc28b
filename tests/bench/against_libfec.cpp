// Single frames on one core, in turns with libfec.
#include "harness.hpp"

namespace {

// libfec decoding `received` in place.
template <typename Symbol> struct FecDecode {
    std::vector<typename Subject<Symbol>::FecSymbol> words;
    Contender contender;

    FecDecode(const Subject<Symbol> &subject, const std::vector<Symbol> &received)
        : contender{[&] { words.assign(received.begin(), received.end()); },
                    [&](size_t frame) { subject.fec_decode(&words[frame * subject.n]); }} {}
};

void print_speedup(const std::string &code, const char *job, const Race &race) {
    std::printf("  %-10s %-18s %9.3f %9.3f %9.2f %8.1f%s\n", code.c_str(), job, race.ours.mean_ns() / 1e3,
                race.ours.worst_ns / 1e3, race.theirs.mean_ns() / 1e3, race.speedup(), versus_rival(code + " " + job, race.ours.mean_ns()).c_str());
}

void print_speedup_heading(const char *title) {
    std::printf("\n%s\n  %-10s %-18s %9s %9s %9s %8s\n", title, "code", "job", "mean us", "worst us", "libfec us", "faster");
}

template <typename Symbol> void hard_rows(Subject<Symbol> &&subject) {
    constexpr size_t frames = 200, blocks = 50;
    const size_t n = subject.n;
    const DecoderHandle decoder = subject.decoder();
    Race encode, decode[2];
    for (size_t block = 0; block < blocks; block++) {
        const std::vector<Symbol> sent = subject.codewords(frames);
        std::vector<Symbol> words(sent.size()), messages = sent;
        for (size_t start = 0; start < sent.size(); start += n) std::fill_n(&messages[start + subject.k], n - subject.k, 0);
        FecDecode<Symbol> fec_encode(subject, messages);
        fec_encode.contender.run = [&](size_t frame) { subject.fec_encode(&fec_encode.words[frame * n]); };
        encode.run({[] {}, [&](size_t frame) { subject.encode(&messages[frame * n], &words[frame * n]); }}, frames, fec_encode.contender, frames);
        require(subject.frames_that_differ(words, fec_encode.words) == 0, "encoding");

        for (size_t damaged = 0; damaged < 2; damaged++) {
            const std::vector<Symbol> received = subject.with_errors(sent, damaged * subject.radius());
            FecDecode<Symbol> fec(subject, received);
            size_t failures = 0;
            const Contender ours{[&] { words = received; },
                                 [&](size_t frame) { failures += subject.decode_hard(decoder.get(), &words[frame * n]) != ASD_OK; }};
            decode[damaged].run(ours, frames, fec.contender, frames);
            require(failures == 0 && words == sent && subject.frames_that_differ(sent, fec.words) == 0, "hard decoding");
        }
    }
    print_speedup(subject.name(), "encode", encode);
    print_speedup(subject.name(), "no errors", decode[0]);
    print_speedup(subject.name(), "t errors", decode[1]);
}

// The default decoder on (255,239), from floats or from signed bytes.
template <typename Value> void default_row(const char *job, double ebn0_db, size_t frames, size_t blocks) {
    constexpr bool bytes = std::is_same_v<Value, int8_t>;
    Subject<uint8_t> subject(8, 0x11d, 255, 239);
    const DecoderHandle decoder = subject.decoder();
    Race race;
    size_t lost = 0;
    for (size_t block = 0; block < blocks; block++) {
        const std::vector<uint8_t> sent = subject.codewords(frames);
        const std::vector<float> llr = subject.transmit(sent, ebn0_db);
        const std::vector<uint8_t> received = subject.hard_decisions(llr);
        std::vector<Value> values(llr.size());
        std::transform(llr.begin(), llr.end(), values.begin(), [](float value) { return bytes ? Value(std::clamp(std::round(2 * value), -127.0f, 127.0f)) : Value(value); });
        std::vector<uint8_t> words(sent.size());
        FecDecode<uint8_t> fec(subject, received);
        const auto decode = [&](size_t frame) {
            asd_decode_soft(decoder.get(), bytes ? ASD_SOFT_I8_ONE_NEGATIVE : ASD_SOFT_F32_ONE_NEGATIVE, &values[frame * 2040], 2040, nullptr, 0,
                            &words[frame * 255], 255);
        };
        race.run({[] {}, decode}, frames, fec.contender, frames);
        lost += subject.frames_that_differ(sent, words);
    }
    require(lost * 10000 <= race.ours.frames, job);
    print_speedup(subject.name(), job, race);
}

void print_cost_heading() {
    std::printf("  %-10s %-18s %9s %9s %7s %8s\n", "code", "decoder", "mean us", "worst us", "F us", "in F");
}

struct Counts {
    size_t frames, accepted, lost;
};

// A decoder's mean time, in turns with libfec correcting t errors.
Counts cost_row(Subject<uint8_t> &subject, const DecoderHandle &decoder, const char *name, double ebn0_db, size_t frames, size_t blocks) {
    constexpr size_t fec_frames = 100;
    Race race;
    Counts counts{frames * blocks, 0, 0};
    for (size_t block = 0; block < blocks; block++) {
        const std::vector<uint8_t> sent = subject.codewords(frames);
        const std::vector<uint8_t> received = subject.with_errors(subject.codewords(fec_frames), subject.radius());
        const std::vector<float> llr = subject.transmit(sent, ebn0_db);
        std::vector<uint8_t> words(sent.size());
        FecDecode<uint8_t> fec(subject, received);
        size_t accepted = 0;
        const Contender ours{[&] { accepted = 0; }, [&](size_t frame) {
                                 accepted += subject.decode_llr(decoder.get(), &llr[frame * subject.n * subject.bits], &words[frame * subject.n]) == ASD_OK;
                             }};
        race.run(ours, frames, fec.contender, fec_frames);
        counts.accepted += accepted;
        counts.lost += subject.frames_that_differ(sent, words);
    }
    std::printf("  %-10s %-18s %9.1f %9.1f %7.2f %8.2f%s\n", subject.name().c_str(), name, race.ours.mean_ns() / 1e3,
                race.ours.worst_ns / 1e3, race.theirs.mean_ns() / 1e3, 1 / race.speedup(),
                versus_rival(subject.name() + " " + name, race.ours.mean_ns()).c_str());
    return counts;
}

struct Search {
    const char *name;
    uint32_t eta, multiplicity, kv_list_size;
    size_t frames_per_block;
};

void search_rows(Subject<uint8_t> &&subject, double ebn0_db, const std::vector<Search> &searches) {
    for (const Search &search : searches) {
        const DecoderHandle decoder = subject.decoder();
        require((search.kv_list_size ? asd_decoder_use_kv(decoder.get(), search.kv_list_size)
                                     : asd_decoder_use_chase(decoder.get(), search.eta, search.multiplicity, 0)) == ASD_OK, "settings");
        asd_decoder_set_early_exit(decoder.get(), false);
        const Counts counts = cost_row(subject, decoder, search.name, ebn0_db, search.frames_per_block, 20);
        require(counts.lost * 20 <= counts.frames, search.name);
    }
}

} // namespace

void bench_hard() {
    print_speedup_heading("Encoding and hard decoding");
    hard_rows(Subject<uint8_t>(8, 0x11d, 255, 239));
    hard_rows(Subject<uint8_t>(8, 0x11d, 255, 223));
    hard_rows(Subject<uint16_t>(10, 0x409, 544, 514));
}

void bench_default() {
    print_speedup_heading("The default decoder, against libfec on the decisions");
    default_row<int8_t>("7 dB, int8_t", 7, 100, 500);
    default_row<float>("7 dB, float", 7, 100, 500);
    default_row<float>("6.25 dB, float", 6.25, 100, 1000);
    // 160 MB of floats, which no cache holds.
    default_row<float>("6.25 dB, streamed", 6.25, 20000, 1);

    std::printf("\nThe default decoder at 5.5 dB. F is libfec's time for t errors.\n");
    print_cost_heading();
    Subject<uint8_t> subject(8, 0x11d, 255, 239);
    const Counts counts = cost_row(subject, subject.decoder(), "default", 5.5, 100, 200);
    require(counts.lost * 1000 <= counts.frames, "the default decoder at 5.5 dB");
}

void bench_searches() {
    std::printf("\nFull searches from LLRs, early exit off. F is libfec's time for t errors.\n");
    print_cost_heading();
    search_rows(Subject<uint8_t>(8, 0x11d, 255, 239), 6.25,
                {{"Chase eta=4", 4, 1, 0, 200}, {"Chase eta=10", 10, 1, 0, 100}, {"KV l=4", 0, 0, 4, 50},
                 {"KV l=8", 0, 0, 8, 20}, {"KV l=16", 0, 0, 16, 5}});
    search_rows(Subject<uint8_t>(6, 0x43, 63, 31), 5.0,
                {{"KV l=4", 0, 0, 4, 50}, {"KV l=8", 0, 0, 8, 20}, {"Chase m=5 eta=3", 3, 5, 0, 8}});
}

void bench_noise() {
    std::printf("\nThe default decoder on frames of noise, by effort\n");
    print_cost_heading();
    Subject<uint8_t> subject(8, 0x11d, 255, 239);
    const DecoderHandle decoder = subject.decoder();
    size_t frames = 0, accepted = 0;
    for (uint32_t effort = 1; effort <= 4; effort++) {
        require(asd_decoder_set_effort(decoder.get(), effort) == ASD_OK, "asd_decoder_set_effort");
        const Counts counts = cost_row(subject, decoder, ("effort " + std::to_string(effort)).c_str(), -40, effort < 3 ? 10 : 1, effort < 3 ? 40 : 12);
        frames += counts.frames, accepted += counts.accepted;
    }
    std::printf("  %zu of the %zu frames were accepted.\n", accepted, frames);
    // Noise passes about once in 1e4 frames.
    require(accepted <= 1, "frames of noise");
}
