// libasd-fec against libfec, call for call. This program links libfec, so it loads the drop-in by its path.
#include <dlfcn.h>

#include "harness.hpp"

namespace {

template <typename Function> Function *ours(const char *name) {
    static void *const library = dlopen(DROP_IN_PATH, RTLD_NOW | RTLD_LOCAL | RTLD_DEEPBIND);
    void *const function = library ? dlsym(library, name) : nullptr;
    require(function, "loading libasd-fec");
    return reinterpret_cast<Function *>(function);
}

#define OURS(name) ours<decltype(name)>(#name)

void print_row(const std::string &job, const Race &race, double target) {
    std::printf("  %-44s %10.2f %10.2f %7.1f%s\n", job.c_str(), race.ours.mean_ns() / 1e3, race.theirs.mean_ns() / 1e3, race.speedup(),
                race.speedup() < target ? "  MISSED" : "");
}

template <typename Symbol> void time_code(size_t bits, int poly, size_t n, size_t k) {
    using FecSymbol = typename Subject<Symbol>::FecSymbol;
    constexpr bool wide = Subject<Symbol>::wide;
    constexpr size_t frames = 100;
    Subject<Symbol> subject(bits, poly, n, k);
    void *const codec = (wide ? OURS(init_rs_int) : OURS(init_rs_char))(int(bits), poly, 1, 1, int(n - k), int((1u << bits) - 1 - n));
    const auto encode = ours<void(void *, FecSymbol *, FecSymbol *)>(wide ? "encode_rs_int" : "encode_rs_char");
    const auto decode = ours<int(void *, FecSymbol *, int *, int)>(wide ? "decode_rs_int" : "decode_rs_char");
    for (const std::string job : {"encode", "no errors", "t errors"}) {
        Race race;
        for (int block = 0; block < 10; block++) {
            const std::vector<Symbol> sent = subject.codewords(frames);
            std::vector<Symbol> given = subject.with_errors(sent, job == "t errors" ? subject.radius() : 0);
            for (size_t frame = 0; job == "encode" && frame < frames; frame++) std::fill_n(&given[frame * n + k], n - k, 0);
            std::vector<FecSymbol> own, other;
            const bool encodes = job == "encode";
            race.run({[&] { own.assign(given.begin(), given.end()); },
                      [&](size_t frame) { encodes ? encode(codec, &own[frame * n], &own[frame * n + k]) : void(decode(codec, &own[frame * n], nullptr, 0)); }},
                     frames,
                     {[&] { other.assign(given.begin(), given.end()); },
                      [&](size_t frame) { encodes ? subject.fec_encode(&other[frame * n]) : subject.fec_decode(&other[frame * n]); }},
                     frames);
            require(subject.frames_that_differ(sent, own) == 0 && own == other, "the drop-in's words");
        }
        print_row(subject.name() + ", " + job, race, 20);
    }
    (wide ? OURS(free_rs_int) : OURS(free_rs_char))(codec);
}

struct Viterbi27 {
    decltype(&create_viterbi27) create;
    decltype(&init_viterbi27) init;
    decltype(&update_viterbi27_blk) update;
    decltype(&chainback_viterbi27) chainback;
    decltype(&delete_viterbi27) destroy;
};

void time_viterbi(size_t bits, double ebn0_db) {
    const Viterbi27 libraries[2] = {
        {OURS(create_viterbi27), OURS(init_viterbi27), OURS(update_viterbi27_blk), OURS(chainback_viterbi27), OURS(delete_viterbi27)},
        {create_viterbi27, init_viterbi27, update_viterbi27_blk, chainback_viterbi27, delete_viterbi27}};
    const size_t frames = 100'000 / bits, steps = bits + 6;
    std::mt19937_64 random(1);
    std::normal_distribution<double> noise(127.5, 32 * std::pow(10.0, -ebn0_db / 20));
    std::vector<uint8_t> sent(frames * bits / 8), values(frames * 2 * steps), received[2] = {sent, sent};
    void *const decoders[2] = {libraries[0].create(int(bits)), libraries[1].create(int(bits))};
    const auto contender = [&](size_t side) -> Contender {
        return {[] {}, [&, side](size_t frame) {
                    libraries[side].init(decoders[side], 0);
                    libraries[side].update(decoders[side], &values[frame * 2 * steps], int(steps));
                    libraries[side].chainback(decoders[side], &received[side][frame * bits / 8], unsigned(bits), 0);
                }};
    };
    Race race;
    double errors[2] = {};
    for (int block = 0; block < 20; block++) {
        std::generate(sent.begin(), sent.end(), [&] { return uint8_t(random()); });
        for (size_t step = 0, state = 0; step < frames * steps; step++) {
            const size_t bit = step / steps * bits + step % steps;
            state = state << 1 | (step % steps < bits && sent[bit / 8] >> (7 - bit % 8) & 1);
            for (size_t side : {0, 1})
                values[2 * step + side] = uint8_t(std::clamp(std::round(noise(random) + (parity(int(state & (side ? V27POLYB : V27POLYA))) ? 32 : -32)), 0.0, 255.0));
        }
        race.run(contender(0), frames, contender(1), frames);
        for (size_t side : {0, 1})
            for (size_t index = 0; index < sent.size(); index++) errors[side] += __builtin_popcount(sent[index] ^ received[side][index]);
    }
    require(errors[0] <= 1.05 * errors[1], "the drop-in's bit errors");
    char job[64];
    std::snprintf(job, sizeof job, "viterbi27, %zu bits: %.3f times the errors", bits, errors[0] / errors[1]);
    print_row(job, race, 12);
    for (size_t side : {0, 1}) libraries[side].destroy(decoders[side]);
}

} // namespace

void bench_drop_in() {
    std::printf("\nlibasd-fec, in microseconds\n  %-44s %10s %10s %7s\n", "job", "asd", "libfec", "faster");
    time_code<uint8_t>(8, 0x11d, 255, 239);
    time_code<uint8_t>(8, 0x11d, 255, 223);
    time_code<uint8_t>(8, 0x11d, 120, 110);
    time_code<uint16_t>(10, 0x409, 544, 514);
    for (size_t bits : {256, 2048, 8192, 50'000}) time_viterbi(bits, 2.5);
}
