// Every member of asd.hpp, for both symbol types. This is compiled as C++17 and as C++20.

#include <asd.hpp>

#include <algorithm>
#include <array>
#if __cplusplus >= 202002L
#include <span>
#endif

#include "check.h"

namespace {

static_assert(!std::is_copy_constructible_v<asd::Code> && !std::is_copy_assignable_v<asd::Code>);
static_assert(!std::is_copy_constructible_v<asd::Decoder> && !std::is_copy_assignable_v<asd::Decoder>);
static_assert(std::is_nothrow_move_constructible_v<asd::Code> &&
              std::is_nothrow_move_assignable_v<asd::Decoder>);

constexpr size_t N = 15, K = 5, BITS = 4, Q = 16;
constexpr asd_soft_format FLOATS = ASD_SOFT_F32_ONE_NEGATIVE;

template <class Call> bool throws(asd_status status, const std::string &start, Call call) {
    try {
        call();
    } catch (const asd::Error &error) {
        return error.status() == status && std::string(error.what()).rfind(start, 0) == 0;
    }
    return false;
}

// The first `errors` symbols have a weak wrong bit.
template <class Word> std::vector<float> soft_bits(const Word &word, size_t errors) {
    std::vector<float> llr;
    for (const auto symbol : word) {
        for (size_t bit = BITS; bit-- > 0;) llr.push_back(symbol >> bit & 1 ? -9.0f : 9.0f);
    }
    for (size_t i = 0; i < errors; i++) llr[i * BITS + i % BITS] /= -9;
    return llr;
}

void makes_codes() {
    const asd::Code punctured(8, 0x11d, 0, 1, 30, 20, ASD_LAYOUT_REVERSED, 2);
    CHECK(punctured.n() == 28 && punctured.k() == 20 && punctured.symbol_bits() == 8);
    CHECK(punctured.message_len(10) == 2 && punctured.codeword_len(2) == 10);
    CHECK(punctured.instruction_set() == std::string(asd_code_instruction_set(punctured.get())));
    CHECK(asd::Code::evaluation(4, 0x13, std::array<uint16_t, 3>{1, 2, 3}, 2).n() == 3);
    CHECK(asd::Code::names().size() == asd_code_name_count());
    CHECK(throws(ASD_ERROR_ARGUMENT, "name is \"none\"", [] { asd::Code::named("none"); }));
}

template <class Symbol> void decodes_one_word() {
    using Word = std::array<Symbol, N>;
    const asd::Code code = asd::Code::named("rs-15-5");
    const std::vector<Symbol> message{1, 2, 3, 4, 5};
    Word sent{}, word{};
    code.encode(message, sent);
    Symbol extracted[K];
    code.extract_message(sent, extracted);
    CHECK(std::equal(message.begin(), message.end(), extracted));

    asd::Decoder decoder(code);
    const auto recovered = [&](bool decoded) { return decoded && std::exchange(word, Word{}) == sent; };
    const std::vector<float> llr = soft_bits(sent, 6);
    CHECK(recovered(decoder.decode_llr(llr, word)));
    CHECK(decoder.corrected_positions() == (std::vector<size_t>{0, 1, 2, 3, 4, 5}) &&
          decoder.corrected() == 6);
    CHECK(decoder.stage() == ASD_STAGE_CHASE && decoder.error_probability() < 1e-4 && decoder.work() > 0);
    CHECK(decoder.candidate_count() == 1 && !decoder.candidates_truncated());
    decoder.candidate(0, word);
    CHECK(recovered(true));
    CHECK(recovered(decoder.decode_soft(FLOATS, llr, asd::Span(word.data(), N))));
#if __cplusplus >= 202002L
    CHECK(recovered(decoder.decode_llr(std::span(llr), std::span(word))));
#endif

    decoder.set_error_limit(0);
    CHECK(!decoder.decode_llr(llr, word));
    decoder.clear_error_limit();
    decoder.set_effort(0);
    CHECK(!decoder.decode_llr(llr, word));
    decoder.use_chase(3);
    CHECK(recovered(decoder.decode_llr(llr, word)));
    decoder.use_auto();
    CHECK(!decoder.decode_llr(llr, word));

    Word damaged = sent;
    std::vector<float> p(N * Q), weights(N, 0.6f), lesser_weights(N, 0.4f);
    std::vector<uint8_t> multiplicities(N * Q);
    for (size_t i = 0; i < N; i++) {
        damaged[i] ^= i < 6 ? i + 1 : 0;
        p[i * Q + damaged[i]] = multiplicities[i * Q + damaged[i]] = 2;
    }
    const std::array<asd_mark, N> marks{ASD_MARK_ERASED, ASD_MARK_ERASED};
    decoder.use_hard();
    CHECK(!decoder.decode_hard(word = damaged) && word == damaged);
    CHECK(recovered(decoder.decode_hard(word, std::vector<size_t>{0, 1})));
    CHECK(recovered(decoder.decode_soft(FLOATS, llr, word, marks)));
    CHECK(recovered(decoder.decode_probabilities(p, word, marks)));
    CHECK(recovered(decoder.decode_best_two(damaged, weights, sent, lesser_weights, word, marks)));
    decoder.use_kv(4);
    CHECK(recovered(decoder.decode_multiplicities(multiplicities, word)));
    decoder.use_gs(2);
    CHECK(recovered(decoder.decode_list(word = damaged)));

    CHECK(throws(ASD_ERROR_ARGUMENT, "threads is 0", [&] { decoder.set_threads(0); }));
    CHECK(throws(ASD_ERROR_LENGTH, "llr_count is 15", [&] { return decoder.decode_llr(weights, word); }));
    CHECK(
        throws(ASD_ERROR_ARGUMENT, "format is 1", [&] { return decoder.decode_soft(FLOATS, marks, word); }));
    CHECK(throws(ASD_ERROR_LENGTH, "best",
                 [&] { return decoder.decode_best_two(sent, p, sent, weights, word); }));
}

template <class Symbol> void keeps_its_check_when_moved() {
    const std::vector<float> llr = soft_bits(std::array<Symbol, N>{}, 0);
    std::vector<Symbol> word(N);
    size_t symbols_seen = 0;
    asd::Decoder first(asd::Code::named("rs-15-5"));
    first.use_chase(2, 2);
    first.set_reencoding(false);
    first.set_early_exit(false);
    first.set_check<Symbol>([&symbols_seen](asd::Span<const Symbol> candidate) {
        symbols_seen += candidate.size();
        return candidate[0] != 0;
    });
    asd::Decoder second = std::move(first);
    CHECK(!second.decode_llr(llr, word) && symbols_seen == N);
    second.clear_check();
    CHECK(second.decode_llr(llr, word) && symbols_seen == N);
    CHECK(throws(ASD_ERROR_POINTER, "decoder is null", [&] { first.use_hard(); }));
}

template <class Symbol> void decodes_several_words() {
    const asd::Code code = asd::Code::named("rs-15-5");
    asd::Decoder decoder(code);
    std::array<asd_word_result, 2> results{};
    std::vector<Symbol> message{9, 8, 7, 6, 5, 4, 3, 2, 1, 0}, sent(2 * N), frame(2 * N), extracted(2 * K);
    code.encode(message, sent, 2);
    CHECK(decoder.decode_soft_interleaved(FLOATS, soft_bits(sent, 3), frame, results) && frame == sent);
    CHECK(results[0].corrected == 2 && results[1].corrected == 1);
    frame[1] ^= 1;
    CHECK(decoder.decode_hard_interleaved(frame, results) && results[1].corrected == 1);
    code.extract_message(frame, extracted, 2);
    CHECK(extracted == message);

    for (size_t i = 0; i < 2; i++) code.encode(asd::Span(&message[i * K], K), asd::Span(&sent[i * N], N));
    CHECK(decoder.decode_soft_batch(FLOATS, soft_bits(sent, 3), frame, results, 2) && frame == sent);
    CHECK(results[0].corrected == 3 && results[1].corrected == 0);
    frame[N] ^= 1;
    CHECK(decoder.decode_hard_batch(frame, results) && frame == sent && results[1].corrected == 1);
}

template <class Symbol> void test_symbol_type() {
    decodes_one_word<Symbol>();
    keeps_its_check_when_moved<Symbol>();
    decodes_several_words<Symbol>();
}

void makes_links() {
    CHECK(asd::Link::names().at(0) == "aausat-4" && asd::Link::named("meteor-lrpt").message_len() == 892);
    CHECK(asd::Link::named("ccsds", 200, 2).frame_len(200) == 264);
    CHECK(throws(ASD_ERROR_ARGUMENT, "name is", [] { asd::Link::named("ccsd"); }));

    const std::vector<size_t> word_lens{12}, places{11, 10, 9, 8, 7, 6, 5, 4, 3, 2, 1, 0}, erasures{10};
    const asd::Link backwards = asd::Link::placed(asd::Code::named("rs-15-5"), word_lens, places);
    std::vector<uint8_t> message{1, 2}, frame(12);
    backwards.encode_frame(message, frame);
    CHECK(frame[10] == 1 && frame[11] == 2);
    frame[10] = 9;
    asd::Receiver receiver(backwards);
    const auto decoded = receiver.decode_hard(frame, 2, erasures);
    CHECK(decoded && decoded->corrected == 1 && std::equal(message.begin(), message.end(), decoded->message));
}

void parses_links() {
    const asd::Link link = asd::Link::parse("code=dvb message-len=1 inner=nasa-dsn puncture=3/4");
    CHECK(link.description() == "code=dvb message-len=1 inner=nasa-dsn puncture=3/4");
    CHECK(throws(ASD_ERROR_ARGUMENT, "\"dept=5\"", [] { asd::Link::parse("ccsds dept=5"); }));
    CHECK(throws(ASD_ERROR_LENGTH, "message_len is 49", [] { asd::Link::parse("usp").next_channel_len(49, 0); }));

    // A frame's 136 bits are not a whole number of the pattern's three.
    uint64_t state = 0;
    for (const size_t length : {182u, 181u, 181u, 182u}) {
        CHECK(link.next_channel_len(1, state) == length);
        std::vector<uint8_t> bits(length);
        link.encode(std::vector<uint8_t>{7}, bits, &state);
    }
}

void receives_blocks_and_streams() {
    asd::LinkParams params;
    params.message_len = 20;
    params.sync_word = 0x1acffc1d;
    params.sync_bits = 32;
    params.line_codes = {ASD_LINE_NRZ_M};
    params.inner = ASD_INNER_CCSDS;
    const asd::Link link(asd::Code::named("dvb"), params);
    asd::Receiver receiver(asd::Link::named("ccsds")), other(link);
    int checks = 0;
    other.decoder().set_check([&](asd::Span<const uint8_t> word) { return checks++, word[0] != 0; });
    receiver = std::move(other);

    const auto soft = [](std::vector<uint8_t> bits) {
        for (uint8_t &bit : bits) bit = bit ? 200 : 55;
        return bits;
    };
    std::vector<uint8_t> message(20, 7), bits(link.channel_len(20, false)), stream;
    link.encode(message, bits);
    CHECK(receiver.decode(ASD_SOFT_U8_ONE_HIGH, soft(bits), 0, 20).value().message[19] == 7 && checks > 0);
    link.encode(std::vector<uint8_t>(20), bits);
    CHECK(!receiver.decode(ASD_SOFT_U8_ONE_HIGH, soft(bits), 0, 20));

    uint64_t state = 0;
    bits.resize(link.channel_len(20, true));
    for (message[0] = 1; message[0] <= 9; message[0]++) {
        link.encode(message, bits, &state);
        stream.insert(stream.end(), bits.begin(), bits.end());
    }
    std::vector<int> firsts;
    const auto keep = [&](const asd_frame &frame) {
        firsts.push_back(frame.message[0]);
        if (firsts.size() == 1) throw asd::Error(ASD_ERROR_LENGTH, "the caller's own");
    };
    CHECK(throws(ASD_ERROR_LENGTH, "the caller's own",
                 [&] { receiver.push(ASD_SOFT_U8_ONE_HIGH, soft(stream), keep); }));
    receiver.flush(keep);
    CHECK((firsts == std::vector<int>{1, 2, 3, 4, 5, 6, 7, 8, 9}));

    receiver.set_check([](asd::Span<const uint8_t> whole) { return whole.size() == 20 && whole.data()[0] != 2; }, 0);
    std::string statuses;
    const auto note = [&](const asd::Event &event) {
        statuses += char('0' + event.status());
        CHECK(!event.frame() || (event.frame()->position == event.position() && event.codeword_count() == 1));
        CHECK(event.codeword_decoded(0) == (event.frame() != nullptr) && !event.codeword_decoded(1));
    };
    stream.resize(7 * bits.size() / 2 - 100);
    receiver.push_events(ASD_SOFT_U8_ONE_HIGH, soft(stream), note);
    receiver.flush_events(note);
    CHECK(statuses == "12131215");
    CHECK(throws(ASD_ERROR_ARGUMENT, "bits is 65", [&] { receiver.set_check([](auto) { return true; }, 65); }));
    receiver.clear_check();
}

void decodes_the_convolutional_code_alone() {
    const asd::Link link = asd::Link::parse("code=dvb inner=nasa-dsn");
    const std::vector<uint8_t> message{'a', 's', 'd'};
    std::vector<uint8_t> values(link.channel_len(message.size(), false)), bytes(20);
    link.encode(message, values, nullptr);
    for (uint8_t &value : values) value = value ? 200 : 55;
    values[7] ^= 0xff;
    asd::Viterbi viterbi(ASD_INNER_NASA_DSN);
    viterbi.decode(ASD_SOFT_U8_ONE_HIGH, values, 0, ASD_ANY_STATE, bytes);
    CHECK(std::equal(message.begin(), message.end(), bytes.begin()));
    CHECK(throws(ASD_ERROR_ARGUMENT, "inner is 0", [] { asd::Viterbi none(ASD_INNER_NONE); }));
}

} // namespace

int main() {
    decodes_the_convolutional_code_alone();
    makes_codes();
    makes_links();
    parses_links();
    receives_blocks_and_streams();
    test_symbol_type<uint8_t>();
    test_symbol_type<uint16_t>();
}
