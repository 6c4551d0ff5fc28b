// Concatenated CCSDS on one core, in turns with libfec and VOLK.
#include "harness.hpp"

#ifdef HAVE_VOLK
// Declared here, since VOLK's headers do not build with -pedantic.
extern "C" void (*volk_8u_x4_conv_k7_r2_8u)(unsigned char *, unsigned char *, unsigned char *, unsigned char *, unsigned, unsigned,
                                            unsigned char *);
#endif

namespace {

constexpr size_t frames = 50, message_len = 223, sync_bits = 32, frame_bits = 2040, span = 2 * (sync_bits + frame_bits);
constexpr asd_soft_format format = ASD_SOFT_U8_ONE_HIGH;

// Frames back to back, not randomised, in libfec's order of the two polynomials.
class Stream {
  public:
    std::vector<uint8_t> sent, values, received;
    std::unique_ptr<asd_receiver, decltype(&asd_receiver_free)> receiver{nullptr, asd_receiver_free};

    Stream(double amplitude, std::mt19937_64 &random) : sent((frames + 1) * message_len), values((frames + 1) * span) {
        asd_code *code = nullptr;
        asd_link *link = nullptr;
        asd_receiver *made = nullptr;
        require(asd_code_new_named("ccsds-223-conventional", &code) == ASD_OK &&
                    asd_link_new(code, 0, 1, 0, 0x1acffc1d, sync_bits, nullptr, 0, ASD_INNER_NASA_DSN_UNINVERTED, &link) == ASD_OK &&
                    asd_receiver_new(link, &made) == ASD_OK, "making the receiver");
        receiver.reset(made);
        std::generate(sent.begin(), sent.end(), [&] { return uint8_t(random()); });
        uint64_t state = 0;
        for (size_t frame = 0; frame <= frames; frame++)
            require(asd_link_encode(link, &sent[frame * message_len], message_len, &state, &values[frame * span], span) == ASD_OK, "encoding");
        sent.resize(frames * message_len);
        // With an amplitude of 32, this is Eb/N0 4 dB.
        std::normal_distribution<double> noise(127.5, 32 * std::sqrt(255.0 / 223 / std::pow(10.0, 0.4)));
        for (uint8_t &value : values) value = uint8_t(std::clamp(std::round(noise(random) + (value ? amplitude : -amplitude)), 0.0, 255.0));
        asd_link_free(link);
        asd_code_free(code);
    }

    Contender pushing() {
        const auto keep = [](const asd_frame *frame, void *user) {
            auto &received = *static_cast<std::vector<uint8_t> *>(user);
            received.insert(received.end(), frame->message, frame->message + frame->message_len);
        };
        return {[=] { asd_receiver_flush(receiver.get(), keep, &received), received.clear(); },
                [=](size_t frame) { asd_receiver_push(receiver.get(), format, &values[frame * span], span, keep, &received); }};
    }
};

// libfec's Viterbi decoder, told where the frames are, and then its Reed-Solomon decoder if `with_outer`.
struct FecReceiver {
    std::unique_ptr<void, decltype(&delete_viterbi27)> viterbi{create_viterbi27(sync_bits + frame_bits), delete_viterbi27};
    std::vector<uint8_t> received = std::vector<uint8_t>(frames * message_len);

    Contender on(Stream &stream, bool with_outer) {
        return {[] {}, [&, with_outer](size_t frame) {
                    uint8_t bytes[(sync_bits + frame_bits) / 8];
                    init_viterbi27(viterbi.get(), 0);
                    update_viterbi27_blk(viterbi.get(), &stream.values[frame * span], sync_bits + frame_bits + 6);
                    // The next sync word starts with these six bits.
                    chainback_viterbi27(viterbi.get(), bytes, sync_bits + frame_bits, 0x1a >> 2);
                    if (with_outer) decode_rs_8(bytes + sync_bits / 8, nullptr, 0, 0);
                    std::copy_n(bytes + sync_bits / 8, message_len, &received[frame * message_len]);
                }};
    }
};

void print_row(const char *job, const Race &race) {
    std::printf("  %-52s %8.1f %8.1f %7.2f%s\n", job, span / 2e-3 / race.ours.mean_ns(), span / 2e-3 / race.theirs.mean_ns(),
                race.speedup(), versus_rival(job, race.ours.mean_ns()).c_str());
}

} // namespace

void bench_links() {
    constexpr size_t blocks = 20;
    std::printf("\nConcatenated CCSDS from bytes, in Mb/s into the convolutional code\n  %-52s %8s %8s %7s\n", "job", "asd", "other", "faster");
    std::mt19937_64 random(1);
    Race strong, noise, viterbi;
    FecReceiver fec;
    for (size_t block = 0; block < blocks; block++) {
        Stream signal(32, random), silence(0, random);
        strong.run(signal.pushing(), frames, fec.on(signal, true), frames);
        require(signal.received == signal.sent && fec.received == signal.sent, "the stream at 4 dB");
        noise.run(silence.pushing(), frames, fec.on(silence, false), frames);
        require(silence.received.empty(), "the stream of noise");
#ifdef HAVE_VOLK
        alignas(64) static uint8_t metrics[2][64], branches[64], choices[8 * span / 2];
        for (size_t state = 0; state < 32; state++) {
            branches[state] = __builtin_parity(2 * state & V27POLYA) ? 255 : 0;
            branches[32 + state] = __builtin_parity(2 * state & V27POLYB) ? 255 : 0;
        }
        const auto recurse = [&](size_t frame) {
            volk_8u_x4_conv_k7_r2_8u(metrics[0], metrics[1], &signal.values[frame * span], choices, span / 2 - 6, 6, branches);
        };
        const auto decode = [&](size_t frame) {
            asd_frame decoded;
            if (asd_receiver_decode(signal.receiver.get(), format, &signal.values[frame * span], span, 2 * sync_bits, message_len, &decoded) == ASD_OK)
                std::copy_n(decoded.message, message_len, &signal.received[frame * message_len]);
        };
        viterbi.run({[&] { signal.received.assign(signal.sent.size(), 0); }, decode}, frames, {[] {}, recurse}, frames);
        require(signal.received == signal.sent, "single frames");
#endif
    }
    print_row("stream at 4 dB, against libfec's two decoders", strong);
    print_row("stream of noise, against libfec's Viterbi decoder", noise);
    if (viterbi.ours.frames > 0) print_row("whole frames, against VOLK's recursion alone", viterbi);
    else std::puts("  The comparison with VOLK is skipped: it is not installed.");
}
