// A C++ receiver with a thread for each radio channel. They share one code, and each has a decoder.

#include <asd.hpp>

#include <functional>
#include <future>
#include <iostream>
#include <vector>

#include "channel.h"

namespace {

constexpr int CHANNELS = 4;
constexpr int FRAMES = 100;

struct Tally {
    int recovered = 0;
    int beyond_hard = 0;
};

Tally receive(const asd::Code &code, uint64_t channel) {
    asd::Decoder decoder(code);
    random_source source{channel};
    std::vector<uint8_t> message(code.k()), sent(code.n()), decoded(code.n());
    std::vector<float> soft(8 * code.n());
    Tally tally;
    for (int frame = 0; frame < FRAMES; frame++) {
        random_bytes(&source, message.data(), message.size());
        code.encode(message, sent);
        bpsk_send(&source, bpsk_sigma(6.25, 188.0 / 204), sent.data(), sent.size(), soft.data());

        // An uncorrectable frame gives false. Only a misuse throws.
        if (decoder.decode_llr(soft, decoded) && decoded == sent) {
            tally.recovered++;
            tally.beyond_hard += decoder.stage() != ASD_STAGE_HARD;
        }
    }
    return tally;
}

} // namespace

int main() {
    try {
        const asd::Code code = asd::Code::named("dvb");
        std::vector<std::future<Tally>> channels;
        for (int channel = 0; channel < CHANNELS; channel++) {
            channels.push_back(std::async(std::launch::async, receive, std::cref(code), channel));
        }
        int recovered = 0;
        for (int channel = 0; channel < CHANNELS; channel++) {
            const Tally tally = channels[channel].get();
            std::cout << "Channel " << channel << ": " << tally.recovered << " of " << FRAMES
                      << " recovered, " << tally.beyond_hard << " of them beyond hard decoding.\n";
            recovered += tally.recovered;
        }
        return recovered == CHANNELS * FRAMES ? EXIT_SUCCESS : EXIT_FAILURE;
    } catch (const asd::Error &error) {
        std::cerr << error.what() << '\n';
        return EXIT_FAILURE;
    }
}
