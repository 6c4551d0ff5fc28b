// The `asd` tool, which the environment variable ASD names. Its times are processor time, with that in the kernel.
#include <fcntl.h>
#include <malloc.h>
#include <sys/resource.h>
#include <sys/wait.h>
#include <unistd.h>

#include <filesystem>
#include <fstream>

#include "signals.hpp"

namespace {

struct Scratch {
    const std::string path;

    explicit Scratch(const std::string &name) : path(std::filesystem::temp_directory_path() / ("asd-bench-" + std::to_string(getpid()) + name)) {}
    ~Scratch() { std::filesystem::remove(path); }

    template <typename Value> void append(const std::vector<Value> &values) const {
        std::ofstream file(path, std::ios::binary | std::ios::app);
        require(file.write(reinterpret_cast<const char *>(values.data()), std::streamsize(values.size() * sizeof(Value))).flush().good(), "a file");
    }
};

struct Usage {
    double seconds;
    size_t output_bytes;
    long resident_kib;
};

Usage decode(std::vector<std::string> flags, const Scratch &input) {
    const Scratch output(".out");
    flags.insert(flags.begin(), {std::getenv("ASD"), "decode", input.path, "-o", output.path});
    std::vector<char *> arguments;
    for (std::string &flag : flags) arguments.push_back(flag.data());
    arguments.push_back(nullptr);
    // posix_spawn would count this process's peak memory as the child's.
    malloc_trim(0);
    const pid_t child = fork();
    if (child == 0) {
        dup2(open("/dev/null", O_WRONLY), STDERR_FILENO);
        execv(arguments[0], arguments.data());
        _exit(127);
    }
    int status = 0;
    rusage usage{};
    require(wait4(child, &status, 0, &usage) == child && status == 0, "the tool's status");
    const auto seconds = [](timeval time) { return double(time.tv_sec) + 1e-6 * double(time.tv_usec); };
    return {seconds(usage.ru_utime) + seconds(usage.ru_stime), std::filesystem::file_size(output.path), usage.ru_maxrss};
}

template <typename Value> void against_the_library(const char *name, const char *format_name, asd_soft_format format, float scale) {
    const asd::Link link = asd::Link::named(name);
    const Signal signal = at_level(link, has(link, "inner=") ? 4 : 9, 50'000'000);
    std::vector<Value> values(signal.values.size());
    std::transform(signal.values.begin(), signal.values.end(), values.begin(), [&](float value) { return Value(std::clamp(scale * value, -127.0f, 127.0f)); });
    const Scratch input(".soft");
    input.append(values);
    double tool = HUGE_VAL, library = HUGE_VAL;
    for (int repeat = 0; repeat < repeats; repeat++) {
        const Usage usage = decode({"--link", name, "--format", format_name}, input);
        require(usage.output_bytes == signal.frames * link.message_len(), "the tool's frames");
        tool = std::min(tool, usage.seconds);
        asd::Receiver receiver(link);
        const double start = now_ns();
        for (size_t first = 0; first < values.size(); first += piece)
            receiver.push(format, asd::Span<const Value>(&values[first], std::min(piece, values.size() - first)), [](const asd_frame &) {});
        library = std::min(library, (now_ns() - start) / 1e9);
    }
    std::printf("  %-20s %-4s %8.2f%s\n", name, format_name, library / tool, library < 0.7 * tool ? "  MISSED" : "");
}

// A minute at 48 kHz: frames at a weak level for half of each six seconds, and an FM receiver's noise between them.
std::vector<int16_t> minute_of_audio(const asd::Link &link, size_t samples_per_bit, double subcarrier, float deviation) {
    constexpr size_t rate = 48'000;
    std::vector<int16_t> audio;
    std::normal_distribution<float> noise;
    double phase = 0;
    while (audio.size() < 60 * rate) {
        const std::vector<float> bits = transmit(link, 3 * rate / samples_per_bit).values;
        for (size_t sample = 0; sample < 6 * rate; sample++) {
            const size_t bit = sample / samples_per_bit;
            const float level = bit < bits.size() ? bits[bit] : 2 * noise(random_bits);
            phase += 2 * M_PI * (subcarrier + 500 * level) / rate;
            audio.push_back(int16_t(2000 * ((subcarrier > 0 ? std::sin(phase) : level) + deviation * noise(random_bits))));
        }
    }
    return audio;
}

void time_audio(const char *name, size_t baud, double subcarrier, float deviation) {
    const asd::Link link = asd::Link::named(name);
    const std::vector<int16_t> minute = minute_of_audio(link, 48'000 / baud, subcarrier, deviation);
    std::vector<std::string> flags{"--link", name, "--baud", std::to_string(baud), "--sample-rate", "48000", "--memory", "0"};
    if (subcarrier > 0) flags.insert(flags.end(), {"--subcarrier", std::to_string(subcarrier)});
    const Scratch input(".audio");
    input.append(minute);
    const Usage of_minute = decode(flags, input);
    for (int count = 1; count < 60; count++) input.append(minute);
    const Usage of_hour = decode(flags, input);
    require(of_hour.output_bytes >= 55 * of_minute.output_bytes, "an hour's frames");
    const bool is_missed = of_hour.seconds > 20 || of_hour.resident_kib > of_minute.resident_kib * 21 / 20;
    std::printf("  %-12s %6zu %10.1f %12ld %12ld%s\n", name, baud, of_hour.seconds, of_minute.resident_kib, of_hour.resident_kib, is_missed ? "  MISSED" : "");
}

bool has_tool() {
    if (!std::getenv("ASD")) std::printf("\nThe tool is skipped: ASD does not name it\n");
    return std::getenv("ASD");
}

} // namespace

void bench_tool() {
    if (!has_tool()) return;
    std::printf("\nThe tool's speed on a strong signal in a file, as a share of the library's\n");
    against_the_library<int8_t>("meteor-lrpt", "i8", ASD_SOFT_I8_ONE_NEGATIVE, 32);
    against_the_library<float>("meteor-lrpt", "f32", ASD_SOFT_F32_ONE_NEGATIVE, 1);
    against_the_library<int8_t>("ccsds", "i8", ASD_SOFT_I8_ONE_NEGATIVE, 32);
}

void bench_audio() {
    if (!has_tool()) return;
    std::printf("\nAudio at 48 kHz\n  %-12s %6s %10s %12s %12s\n", "link", "baud", "hour, s", "minute, KiB", "hour, KiB");
    time_audio("fx25", 1200, 1700, 1.4f);
    time_audio("ax100-golay", 4800, 0, 1.1f);
    time_audio("ax100-rs", 9600, 0, 0.75f);
}
