// A link's signal, and the time that its receiver takes for it.
#pragma once

#include "asd.hpp"
#include "harness.hpp"

constexpr size_t piece = 4096;
inline std::mt19937_64 random_bits(1);

struct Signal {
    std::vector<float> values;
    size_t frames = 0;
};

inline bool has(const asd::Link &link, const char *word) { return link.description().find(word) != std::string::npos; }

// Frames back to back, with no noise.
inline Signal transmit(const asd::Link &link, size_t least_values) {
    const size_t len = link.message_len(), held = has(link, "forney") ? 12 : 1;
    Signal signal;
    std::vector<uint8_t> recent, bits;
    for (uint64_t state = 0; signal.values.size() < least_values; signal.frames++) {
        if (recent.size() == held * len) recent.erase(recent.begin(), recent.begin() + std::ptrdiff_t(len));
        for (size_t index = 0; index < len; index++) recent.push_back(index == 0 ? 0x47 : uint8_t(random_bits()));
        bits.resize(link.next_channel_len(recent.size(), state));
        link.encode(recent, bits, &state);
        for (uint8_t bit : bits) signal.values.push_back(bit ? -1.0f : 1.0f);
    }
    signal.frames -= held - 1;
    return signal;
}

inline Signal at_level(const asd::Link &link, double ebn0_db, size_t least_values) {
    Signal signal = transmit(link, least_values);
    const double rate = 8.0 * double(link.message_len()) / double(link.channel_len(link.message_len(), false));
    std::normal_distribution<float> noise(0, float(1 / std::sqrt(2 * rate * std::pow(10.0, ebn0_db / 10))));
    for (float &value : signal.values) value += noise(random_bits);
    return signal;
}

// In nanoseconds a value, as the least of three runs.
inline double time_in_pieces(const asd::Link &link, const Signal &signal, size_t len, size_t memory = 32) {
    double least = HUGE_VAL;
    for (int repeat = 0; repeat < repeats; repeat++) {
        asd::Receiver receiver(link);
        receiver.set_memory(memory);
        size_t frames = 0;
        const auto count = [](const asd_frame *, void *frames) { ++*static_cast<size_t *>(frames); };
        const double start = now_ns();
        for (size_t first = 0; first < signal.values.size(); first += len)
            asd_receiver_push(receiver.get(), ASD_SOFT_F32_ONE_NEGATIVE, &signal.values[first], std::min(len, signal.values.size() - first), count, &frames);
        least = std::min(least, now_ns() - start);
        asd_receiver_flush(receiver.get(), count, &frames);
        require(frames <= signal.frames && 100 * frames >= 99 * signal.frames, "a stream in pieces");
    }
    return least / double(signal.values.size());
}
