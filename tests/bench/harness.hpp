// Frames, libfec, and timing in turns.
#pragma once

#include <algorithm>
#include <chrono>
#include <cmath>
#include <cstdio>
#include <cstdlib>
#include <functional>
#include <memory>
#include <numeric>
#include <random>
#include <string>
#include <type_traits>
#include <vector>

#include "asd.h"
#include "rival.hpp"
extern "C" {
#include <fec.h>
}

inline void require(bool holds, const char *what) {
    if (!holds) {
        std::fprintf(stderr, "wrong answer: %s (last error: %s)\n", what, asd_last_error());
        std::exit(1);
    }
}

inline double now_ns() {
    return std::chrono::duration<double, std::nano>(std::chrono::steady_clock::now().time_since_epoch()).count();
}

using DecoderHandle = std::unique_ptr<asd_decoder, decltype(&asd_decoder_free)>;

// One code in both libraries, with first root 1 and root step 1. Symbol is uint8_t or uint16_t.
template <typename Symbol> class Subject {
  public:
    static constexpr bool wide = sizeof(Symbol) == 2;
    using FecSymbol = std::conditional_t<wide, unsigned, unsigned char>;
    const size_t bits, n, k;

    Subject(size_t symbol_bits, int poly, size_t length, size_t dimension) : bits(symbol_bits), n(length), k(dimension) {
        require(asd_code_new(uint32_t(bits), uint32_t(poly), 1, 1, n, k, &code_) == ASD_OK, "asd_code_new");
        fec_ = (wide ? init_rs_int : init_rs_char)(int(bits), poly, 1, 1, int(n - k), int((size_t{1} << bits) - 1 - n));
    }
    Subject(const Subject &) = delete;
    Subject &operator=(const Subject &) = delete;
    ~Subject() {
        asd_code_free(code_);
        (wide ? free_rs_int : free_rs_char)(fec_);
    }

    std::string name() const { return "(" + std::to_string(n) + "," + std::to_string(k) + ")"; }
    size_t radius() const { return (n - k) / 2; }
    const asd_code *code() const { return code_; }

    DecoderHandle decoder() const {
        asd_decoder *decoder = nullptr;
        require(asd_decoder_new(code_, &decoder) == ASD_OK, "asd_decoder_new");
        return {decoder, asd_decoder_free};
    }

    asd_status encode(const Symbol *message, Symbol *word) const {
        if constexpr (wide) return asd_encode_u16(code_, message, k, word, n);
        else return asd_encode(code_, message, k, word, n);
    }
    asd_status decode_hard(asd_decoder *decoder, Symbol *word) const {
        if constexpr (wide) return asd_decode_hard_u16(decoder, word, n, nullptr, 0);
        else return asd_decode_hard(decoder, word, n, nullptr, 0);
    }
    asd_status decode_llr(asd_decoder *decoder, const float *llr, Symbol *word) const {
        if constexpr (wide) return asd_decode_llr_u16(decoder, llr, n * bits, word, n);
        else return asd_decode_llr(decoder, llr, n * bits, word, n);
    }
    void fec_encode(FecSymbol *word) const {
        if constexpr (wide) encode_rs_int(fec_, word, word + k);
        else encode_rs_char(fec_, word, word + k);
    }
    void fec_decode(FecSymbol *word) const {
        if constexpr (wide) decode_rs_int(fec_, word, nullptr, 0);
        else decode_rs_char(fec_, word, nullptr, 0);
    }

    // Random codewords, back to back.
    std::vector<Symbol> codewords(size_t frames) {
        std::vector<Symbol> words(frames * n);
        for (Symbol &symbol : words) symbol = Symbol(random_() >> (64 - bits));
        for (size_t start = 0; start < words.size(); start += n) encode(&words[start], &words[start]);
        return words;
    }

    std::vector<Symbol> with_errors(std::vector<Symbol> words, size_t errors) {
        std::vector<size_t> places(n);
        std::iota(places.begin(), places.end(), size_t{0});
        for (size_t start = 0; start < words.size(); start += n) {
            for (size_t error = 0; error < errors; error++) {
                std::swap(places[error], places[error + random_() % (n - error)]);
                words[start + places[error]] ^= Symbol(1 + random_() % ((size_t{1} << bits) - 1));
            }
        }
        return words;
    }

    // True LLRs for BPSK over AWGN.
    std::vector<float> transmit(const std::vector<Symbol> &words, double ebn0_db) {
        const float mean = float(4.0 * double(k) / double(n) * std::pow(10.0, ebn0_db / 10.0));
        std::normal_distribution<float> noise(0.0f, std::sqrt(2.0f * mean));
        std::vector<float> llr;
        llr.reserve(words.size() * bits);
        for (Symbol symbol : words)
            for (size_t bit = bits; bit-- > 0;) llr.push_back((symbol >> bit & 1 ? -mean : mean) + noise(random_));
        return llr;
    }

    std::vector<Symbol> hard_decisions(const std::vector<float> &llr) const {
        std::vector<Symbol> words(llr.size() / bits);
        for (size_t index = 0; index < llr.size(); index++)
            words[index / bits] = Symbol(words[index / bits] << 1 | (llr[index] < 0));
        return words;
    }

    template <typename Other> size_t frames_that_differ(const std::vector<Symbol> &a, const std::vector<Other> &b) const {
        size_t count = 0;
        for (size_t start = 0; start < a.size(); start += n) count += !std::equal(&a[start], &a[start] + n, &b[start]);
        return count;
    }

  private:
    asd_code *code_ = nullptr;
    void *fec_ = nullptr;
    std::mt19937_64 random_{1};
};

// A job on a block of frames. `reset` restores its input and is not timed.
struct Contender {
    std::function<void()> reset;
    std::function<void(size_t frame)> run;
};

struct Timing {
    double total_ns = 0, worst_ns = 0;
    size_t frames = 0;
    double mean_ns() const { return total_ns / double(frames); }
};

// Each time is the least of this many, which leaves out interruptions.
constexpr int repeats = 3;

inline double time_block(const Contender &contender, size_t frames) {
    contender.reset();
    const double start = now_ns();
    for (size_t frame = 0; frame < frames; frame++) contender.run(frame);
    return now_ns() - start;
}

// Adds the slowest frame of a block to `timing`.
inline void time_each_frame(const Contender &contender, size_t frames, Timing &timing) {
    std::vector<double> least(frames, INFINITY);
    for (int repeat = 0; repeat < repeats; repeat++) {
        contender.reset();
        for (size_t frame = 0; frame < frames; frame++) {
            const double start = now_ns();
            contender.run(frame);
            least[frame] = std::min(least[frame], now_ns() - start);
        }
    }
    timing.worst_ns = std::max(timing.worst_ns, *std::max_element(least.begin(), least.end()));
}

// Two contenders that take turns on each block.
struct Race {
    Timing ours, theirs;

    void run(const Contender &our, size_t our_frames, const Contender &their, size_t their_frames) {
        double our_least = INFINITY, their_least = INFINITY;
        for (int repeat = 0; repeat < repeats; repeat++) {
            their_least = std::min(their_least, time_block(their, their_frames));
            our_least = std::min(our_least, time_block(our, our_frames));
        }
        ours.total_ns += our_least, ours.frames += our_frames;
        theirs.total_ns += their_least, theirs.frames += their_frames;
        time_each_frame(our, our_frames, ours);
        take_turns();
    }

    double speedup() const { return theirs.mean_ns() / ours.mean_ns(); }
};

void bench_hard();
void bench_default();
void bench_searches();
void bench_noise();
void bench_links();
void bench_levels();
void bench_names();
void bench_memory();
void bench_dvb();
void bench_drop_in();
void bench_tool();
void bench_audio();
void bench_single_values();
void bench_effort();
void bench_threads();
void bench_setup();
void bench_growth();
