// A stream's speed at every signal level, in V: the speed of libfec's Viterbi decoder in the same run.
#include <cstring>

#include "signals.hpp"

namespace {

struct Reception {
    double speed_in_v, share, most_lag;
};

bool is_stream(const asd::Link &link) { return has(link, "sync=") || has(link, "header=") || has(link, "forney"); }

// In values a nanosecond.
double viterbi_speed() {
    constexpr int bits = 8192;
    std::vector<uint8_t> values(2 * (bits + 6)), bytes(bits / 8);
    std::generate(values.begin(), values.end(), [] { return uint8_t(random_bits()); });
    const std::unique_ptr<void, decltype(&delete_viterbi27)> viterbi{create_viterbi27(bits), delete_viterbi27};
    const double start = now_ns();
    for (int round = 0; round < 10; round++) {
        init_viterbi27(viterbi.get(), 0);
        update_viterbi27_blk(viterbi.get(), values.data(), bits + 6);
        chainback_viterbi27(viterbi.get(), bytes.data(), bits, 0);
    }
    return 10.0 * double(values.size()) / (now_ns() - start);
}

Signal gaussian_noise(size_t count) {
    Signal signal{std::vector<float>(count), 0};
    std::generate(signal.values.begin(), signal.values.end(), [noise = std::normal_distribution<float>()]() mutable { return noise(random_bits); });
    return signal;
}

Signal uniform_noise(size_t count) {
    Signal signal{std::vector<float>(count), 0};
    std::generate(signal.values.begin(), signal.values.end(), [] { return float(int8_t(random_bits())); });
    return signal;
}

Signal repeated_sync_words(const asd::Link &link, size_t count) {
    const std::vector<float> frame = transmit(link, 1).values;
    const size_t len = has(link, "outside") ? 128 : 64;
    Signal signal;
    while (signal.values.size() < count) signal.values.insert(signal.values.end(), frame.begin(), frame.begin() + std::ptrdiff_t(len));
    return signal;
}

// With a pace, the lag is that of a caller who gets each piece in real time.
Reception receive(const asd::Link &link, const Signal &signal, double pace_in_v = 0) {
    const double v_before = viterbi_speed();
    asd::Receiver receiver(link);
    receiver.set_pace(1e9 * pace_in_v * v_before);
    size_t frames = 0;
    double busy = 0, lag = 0, most_lag = 0;
    for (size_t first = 0; first < signal.values.size(); first += piece) {
        const asd::Span<const float> values(&signal.values[first], std::min(piece, signal.values.size() - first));
        const double start = now_ns();
        receiver.push(ASD_SOFT_F32_ONE_NEGATIVE, values, [&](const asd_frame &) { frames++; });
        const double spent = now_ns() - start;
        busy += spent;
        lag = pace_in_v > 0 ? std::max(0.0, lag - double(piece) / (pace_in_v * v_before)) + spent : spent;
        most_lag = std::max(most_lag, lag);
    }
    receiver.flush([&](const asd_frame &) { frames++; });
    require(frames <= signal.frames, "a stream's frames");
    const double v = (v_before + viterbi_speed()) / 2;
    return {double(signal.values.size()) / busy / v, double(frames) / double(std::max<size_t>(signal.frames, 1)), most_lag / 1e9};
}

void print_curve(const char *description, double first, double last, double pace_in_v) {
    const asd::Link link = asd::Link::parse(description);
    std::printf("\n%s, at a pace of %g V\n  %6s %8s %8s %14s\n", description, pace_in_v, "Eb/N0", "V", "frames", "most lag, s");
    for (double level = first; level <= last; level += 0.25) {
        const Reception got = receive(link, at_level(link, level, 8'000'000), pace_in_v);
        std::printf("  %6.2f %8.3f %7.0f%% %14.3f\n", level, got.speed_in_v, 100 * got.share, got.most_lag);
    }
}

} // namespace

void bench_levels() {
    print_curve("meteor-lrpt", 0, 3, 0);
    print_curve("ccsds depth=4", 2, 6.5, 0);
    print_curve("meteor-lrpt", 1, 2, 0.25);
}

void bench_names() {
    constexpr size_t count = 2'000'000;
    std::printf("\nEach named link's stream, in V\n  %-20s %8s %8s %8s %8s %8s %6s\n", "link", "strong", "noise", "uniform", "syncs", "worst", "at dB");
    for (const std::string &name : asd::Link::names()) {
        const asd::Link link = asd::Link::named(name);
        if (!is_stream(link)) continue;
        const double first = !has(link, "inner=") ? 3 : has(link, "puncture=") ? 2 : 0.5;
        std::pair<double, double> worst{HUGE_VAL, 0};
        for (double level = first; level < first + 1.6; level += has(link, "inner=") ? 0.375 : 0.5)
            worst = std::min(worst, {receive(link, at_level(link, level, count)).speed_in_v, level});
        const auto speed = [&](const Signal &signal) { return receive(link, signal).speed_in_v; };
        std::printf("  %-20s %8.2f %8.2f %8.3f %8.3f %8.3f %6.2f\n", name.c_str(), speed(at_level(link, first + 6, count)), speed(gaussian_noise(count)),
                    speed(uniform_noise(count)), speed(repeated_sync_words(link, count)), worst.first, worst.second);
    }
}

void bench_dvb() {
    constexpr size_t count = 2'000'000;
    std::printf("\nDVB-S at each rate, in V\n  %-6s %8s %8s %8s\n", "rate", "strong", "weak", "noise");
    for (const auto &[rate, level] : {std::pair{"1/2", 1.6}, {"2/3", 2.2}, {"3/4", 2.7}, {"5/6", 3.3}, {"7/8", 3.7}}) {
        const asd::Link link = asd::Link::parse(std::string("dvb-s puncture=") + rate);
        const auto speed = [&](const Signal &signal) { return receive(link, signal).speed_in_v; };
        std::printf("  %-6s %8.2f %8.3f %8.2f\n", rate, speed(at_level(link, level + 4, count)), speed(at_level(link, level, count)),
                    speed(gaussian_noise(count)));
    }
}

void bench_single_values() {
    constexpr size_t count = 500'000;
    constexpr double target_ns = 150;
    std::printf("\nWhat a push of one value costs beyond its share of a large one, in ns\n  %-20s %8s %8s\n", "link", "signal", "noise");
    for (const std::string &name : asd::Link::names()) {
        const asd::Link link = asd::Link::named(name);
        if (!is_stream(link)) continue;
        const auto extra = [&](const Signal &signal) { return time_in_pieces(link, signal, 1) - time_in_pieces(link, signal, piece); };
        const double on_signal = extra(at_level(link, 9, count)), on_noise = extra(gaussian_noise(count));
        std::printf("  %-20s %8.0f %8.0f%s\n", name.c_str(), on_signal, on_noise, std::max(on_signal, on_noise) > target_ns ? "  MISSED" : "");
    }
}

void bench_memory() {
    constexpr int turns = 9;
    std::printf("\nThe time with the memory, as a multiple of that without, on random payloads\n");
    for (const auto &[name, level] : {std::pair{"ccsds", 9.0}, {"ccsds", 5.0}, {"ax100-rs", 6.0}, {"meteor-lrpt", 4.0}, {"meteor-lrpt", 2.0}}) {
        const asd::Link link = asd::Link::named(name);
        const Signal signal = at_level(link, level, 2'000'000);
        double with = HUGE_VAL, without = HUGE_VAL;
        for (int turn = 0; turn < turns; turn++)
            with = std::min(with, time_in_pieces(link, signal, piece)), without = std::min(without, time_in_pieces(link, signal, piece, 0));
        std::printf("  %-20s %4.1f dB %8.3f%s\n", name, level, with / without, with > 1.05 * without ? "  MISSED" : "");
    }
}
