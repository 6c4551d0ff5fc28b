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

void print_speedup(const std::string &code, const char *job, const Race &race, double target) {
    std::printf("  %-10s %-10s %9.3f %9.3f %9.2f %8.1f %7.0f  %s\n", code.c_str(), job, race.ours.mean_ns() / 1e3,
                race.ours.worst_ns / 1e3, race.theirs.mean_ns() / 1e3, race.speedup(), target, verdict(race.speedup() >= target));
}

void print_speedup_heading(const char *title) {
    std::printf("\n%s\n  %-10s %-10s %9s %9s %9s %8s %7s\n", title, "code", "job", "mean us", "worst us", "libfec us", "faster", "target");
}

template <typename Symbol> void hard_rows(Subject<Symbol> &&subject, double encode_target, double clean_target, double errors_target) {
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
    print_speedup(subject.name(), "encode", encode, encode_target);
    print_speedup(subject.name(), "no errors", decode[0], clean_target);
    print_speedup(subject.name(), "t errors", decode[1], errors_target);
}

struct Search {
    const char *name;
    uint32_t eta, multiplicity, kv_list_size;
    size_t frames_per_block;
    double target;
};

void search_rows(Subject<uint8_t> &&subject, double ebn0_db, const std::vector<Search> &searches) {
    constexpr size_t fec_frames = 100, blocks = 20;
    for (const Search &search : searches) {
        const DecoderHandle decoder = subject.decoder();
        require((search.kv_list_size ? asd_decoder_use_kv(decoder.get(), search.kv_list_size)
                                     : asd_decoder_use_chase(decoder.get(), search.eta, search.multiplicity, 0)) == ASD_OK, "settings");
        asd_decoder_set_early_exit(decoder.get(), false);
        Race race;
        size_t lost = 0;
        for (size_t block = 0; block < blocks; block++) {
            const std::vector<uint8_t> sent = subject.codewords(search.frames_per_block);
            const std::vector<uint8_t> received = subject.with_errors(subject.codewords(fec_frames), subject.radius());
            const std::vector<float> llr = subject.transmit(sent, ebn0_db);
            std::vector<uint8_t> words(sent.size());
            FecDecode<uint8_t> fec(subject, received);
            const Contender ours{[] {}, [&](size_t frame) {
                                     subject.decode_llr(decoder.get(), &llr[frame * subject.n * subject.bits], &words[frame * subject.n]);
                                 }};
            race.run(ours, search.frames_per_block, fec.contender, fec_frames);
            lost += subject.frames_that_differ(sent, words);
        }
        require(lost * 20 <= race.ours.frames, search.name);
        const double cost = 1 / race.speedup();
        std::printf("  %-10s %-18s %9.1f %9.1f %7.2f %8.2f %7g  %s\n", subject.name().c_str(), search.name, race.ours.mean_ns() / 1e3,
                    race.ours.worst_ns / 1e3, race.theirs.mean_ns() / 1e3, cost, search.target, verdict(cost <= search.target));
    }
}

} // namespace

void bench_hard() {
    print_speedup_heading("Encoding and hard decoding");
    hard_rows(Subject<uint8_t>(8, 0x11d, 255, 239), 25, 30, 16);
    hard_rows(Subject<uint8_t>(8, 0x11d, 255, 223), 25, 55, 24);
    hard_rows(Subject<uint16_t>(10, 0x409, 544, 514), 8, 8, 8);
}

void bench_default() {
    constexpr size_t frames = 100, blocks = 2000;
    Subject<uint8_t> subject(8, 0x11d, 255, 239);
    const DecoderHandle decoder = subject.decoder();
    Race race;
    size_t lost = 0, fec_lost = 0;
    for (size_t block = 0; block < blocks; block++) {
        const std::vector<uint8_t> sent = subject.codewords(frames);
        const std::vector<float> llr = subject.transmit(sent, 6.25);
        const std::vector<uint8_t> received = subject.hard_decisions(llr);
        std::vector<uint8_t> words(sent.size());
        FecDecode<uint8_t> fec(subject, received);
        race.run({[] {}, [&](size_t frame) { subject.decode_llr(decoder.get(), &llr[frame * 2040], &words[frame * 255]); }}, frames, fec.contender, frames);
        lost += subject.frames_that_differ(sent, words);
        fec_lost += subject.frames_that_differ(sent, fec.words);
    }
    print_speedup_heading("The default decoder from float LLRs at 6.25 dB, against libfec on their hard decisions");
    print_speedup(subject.name(), "default", race, 3);
    std::printf("  Of %zu frames, it lost %zu and libfec %zu.\n", race.ours.frames, lost, fec_lost);
    require(lost * 10000 <= race.ours.frames, "the default decoder's frame error rate");
}

void bench_searches() {
    std::printf("\nFull searches from LLRs, early exit off. F is libfec's time for t errors.\n");
    std::printf("  %-10s %-18s %9s %9s %7s %8s %7s\n", "code", "decoder", "mean us", "worst us", "F us", "in F", "target");
    search_rows(Subject<uint8_t>(8, 0x11d, 255, 239), 6.25,
                {{"Chase eta=4", 4, 1, 0, 200, 0.4}, {"Chase eta=10", 10, 1, 0, 100, 4}, {"KV l=4", 0, 0, 4, 50, 3},
                 {"KV l=8", 0, 0, 8, 20, 16}, {"KV l=16", 0, 0, 16, 5, 300}});
    search_rows(Subject<uint8_t>(6, 0x43, 63, 31), 5.0,
                {{"KV l=4", 0, 0, 4, 50, 2}, {"KV l=8", 0, 0, 8, 20, 20}, {"Chase m=5 eta=3", 3, 5, 0, 8, 150}});
}
