// The `asd` tool, which the environment variable ASD names. Its times are processor time, with that in the kernel.
#include <fcntl.h>
#include <spawn.h>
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
};

Usage decode(std::vector<std::string> flags, const Scratch &input) {
    const Scratch output(".out");
    flags.insert(flags.begin(), {std::getenv("ASD"), "decode", input.path, "-o", output.path});
    std::vector<char *> arguments;
    for (std::string &flag : flags) arguments.push_back(flag.data());
    arguments.push_back(nullptr);
    posix_spawn_file_actions_t actions;
    posix_spawn_file_actions_init(&actions);
    posix_spawn_file_actions_addopen(&actions, STDERR_FILENO, "/dev/null", O_WRONLY, 0);
    pid_t child = 0;
    require(posix_spawn(&child, arguments[0], &actions, nullptr, arguments.data(), environ) == 0, "starting the tool");
    posix_spawn_file_actions_destroy(&actions);
    int status = 0;
    rusage usage{};
    require(wait4(child, &status, 0, &usage) == child && status == 0, "the tool's status");
    const auto seconds = [](timeval time) { return double(time.tv_sec) + 1e-6 * double(time.tv_usec); };
    return {seconds(usage.ru_utime) + seconds(usage.ru_stime), std::filesystem::file_size(output.path)};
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
