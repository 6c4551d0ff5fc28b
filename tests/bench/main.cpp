// Times libasd through its C ABI and checks every answer. Name sections to run only those.
// With --against LIBRARY first, each row is also compared with that build of libasd.
#include "harness.hpp"

int main(int argc, char **argv) {
    const std::vector<std::pair<std::string, void (*)()>> sections = {
        {"hard", bench_hard},       {"default", bench_default}, {"searches", bench_searches}, {"noise", bench_noise},
        {"effort", bench_effort},   {"links", bench_links},     {"threads", bench_threads},   {"setup", bench_setup},
        {"growth", bench_growth},   {"levels", bench_levels},   {"names", bench_names},       {"single", bench_single_values},
        {"memory", bench_memory},   {"dvb", bench_dvb},         {"tool", bench_tool},       {"audio", bench_audio},
        {"drop-in", bench_drop_in}};
    const bool has_rival = argc > 2 && std::string(argv[1]) == "--against";
    const std::vector<std::string> wanted(argv + (has_rival ? 3 : 1), argv + argc);
    for (const std::string &name : wanted) {
        if (std::none_of(sections.begin(), sections.end(), [&](const auto &section) { return section.first == name; })) {
            std::fprintf(stderr, "there is no section \"%s\"; choose from", name.c_str());
            for (const auto &section : sections) std::fprintf(stderr, " %s", section.first.c_str());
            std::fprintf(stderr, "\n");
            return 2;
        }
    }
    if (has_rival) start_rival(argv[2], argv);
    std::printf("Kernels: %s\n", asd_code_instruction_set(Subject<uint8_t>(8, 0x11d, 255, 239).code()));
    for (const auto &[name, run] : sections) {
        if (wanted.empty() || std::count(wanted.begin(), wanted.end(), name)) run();
        std::fflush(stdout);
    }
    finish_rival();
    return 0;
}
