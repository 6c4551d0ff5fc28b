#include "rival.hpp"

#include <sys/socket.h>
#include <sys/wait.h>
#include <unistd.h>

#include <cstdio>
#include <cstdlib>

namespace {

// Tells the child its end of the socket.
constexpr const char *variable = "ASD_BENCH_RIVAL_SOCKET";

int peer = -1;
bool is_child = false;
double worst_ratio = 0;
std::string worst_row;

void fail(const char *what) {
    std::fprintf(stderr, "the other build of libasd %s\n", what);
    std::exit(1);
}

double receive() {
    double value = 0;
    if (recv(peer, &value, sizeof value, MSG_WAITALL) == sizeof value) return value;
    if (is_child) std::exit(0);
    fail("has stopped");
    return 0;
}

// Each process sleeps in here while the other runs.
double exchange(double value) {
    if (send(peer, &value, sizeof value, MSG_NOSIGNAL) != sizeof value) fail("has stopped");
    return receive();
}

} // namespace

void start_rival(const char *library, char **argv) {
    if (const char *socket = std::getenv(variable)) {
        peer = std::atoi(socket), is_child = true;
        receive();
        return;
    }
    // The loader would only warn, and the library would then race itself.
    char magic[4] = "";
    std::FILE *file = std::fopen(library, "rb");
    if (!file || std::fread(magic, 1, 4, file) != 4 || std::string(magic, 4) != "\177ELF") fail("is not a shared library that can be read");
    std::fclose(file);
    int ends[2];
    if (socketpair(AF_UNIX, SOCK_STREAM, 0, ends) != 0) fail("cannot be started");
    if (fork() == 0) {
        close(ends[0]);
        setenv(variable, std::to_string(ends[1]).c_str(), 1);
        setenv("LD_PRELOAD", realpath(library, nullptr), 1);
        if (std::freopen("/dev/null", "w", stdout)) execv("/proc/self/exe", argv);
        fail("cannot be started");
    }
    close(ends[1]);
    peer = ends[0];
    std::printf("The last column is the time as a multiple of that with %s.\n", library);
}

void take_turns() {
    if (peer >= 0) exchange(0);
}

std::string versus_rival(const std::string &row, double time) {
    if (peer < 0) return "";
    const double ratio = time / exchange(time);
    if (ratio > worst_ratio) worst_ratio = ratio, worst_row = row;
    char column[32];
    std::snprintf(column, sizeof column, "  x%.2f", ratio);
    return column;
}

void finish_rival() {
    if (peer < 0 || is_child) return;
    close(peer);
    wait(nullptr);
    std::printf("\nThe highest multiple is %.2f, for %s.\n", worst_ratio, worst_row.c_str());
}
