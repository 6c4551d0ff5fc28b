// The fuzzer's calls of links and receivers: one link's whole life, on the current code.

#include "fuzzer.h"

enum { MOST_WORDS = 3, MOST_FRAMES = 3, MOST_IDLE = 200 };

typedef struct {
    fuzzer *f;
    asd_link *link;
    asd_receiver *receiver;
    size_t span;
    bool lsb_first;
    // The stream so far.
    uint64_t pushed, earliest, digest;
} station;

static asd_status new_link(station *s) {
    fuzzer *f = s->f;
    const size_t depth = 1 + below(f, MOST_WORDS), n = asd_code_n(f->code), k = asd_code_k(f->code);
    const size_t line_count = byte(f) < 128 ? 0 : or_off(f, 1 + below(f, 3));
    asd_line_code *lines = array(f, line_count, sizeof *lines);
    for (size_t i = 0; i < line_count; i++) lines[i] = (asd_line_code)or_wild(f, 1 + below(f, 3));
    const asd_inner inner = (asd_inner)or_wild(f, byte(f) < 128 ? 0 : 1 + below(f, 4));
    const uint32_t sync_bits = (uint32_t)or_wild(f, byte(f) < 32 ? 0 : 64 - below(f, 57));
    const uint64_t pattern = rarely(f) ? 0 : random_next(&f->source);
    const uint64_t sync = sync_bits - 1 < 64 ? pattern >> (64 - sync_bits) : 0;
    const asd_link_flags flags = (asd_link_flags)or_wild(f, below(f, 4));
    s->lsb_first = flags & ASD_LINK_LSB_FIRST;
    if (byte(f) < 200) {
        const size_t message_len = or_wild(f, below(f, depth * k + 1));
        const asd_link_flags arrangement = 4 * (asd_link_flags)below(f, 3);
        return asd_link_new(f->code, message_len, or_wild(f, depth), flags | arrangement, sync, sync_bits, lines,
                            line_count, inner, &s->link);
    }
    size_t *word_lens = array(f, depth, sizeof *word_lens), length = 0;
    for (size_t i = 0; i < depth; i++) length += word_lens[i] = n - below(f, k);
    word_lens[0] = or_wild(f, word_lens[0]);
    length = or_off(f, length);
    size_t *places = array(f, length, sizeof *places);
    for (size_t i = 0; i < length; i++) {
        const size_t other = random_below(&f->source, i + 1);
        places[i] = places[other];
        places[other] = i;
    }
    if (length > 0) places[0] = or_wild(f, places[0]);
    return asd_link_new_placed(f->code, word_lens, depth, places, length, flags, sync, sync_bits, lines,
                               line_count, inner, &s->link);
}

// A frame's symbols must be those that its message encodes to.
static void check_frame(const station *s, const asd_frame *frame) {
    uint8_t *symbols = calloc(3, frame->symbol_count), *zeros = symbols + frame->symbol_count;
    uint8_t *randomiser = zeros + frame->symbol_count;
    CHECK_OK(asd_link_encode_frame(s->link, frame->message, frame->message_len, symbols, frame->symbol_count));
    CHECK_OK(asd_link_encode_frame(s->link, zeros, frame->message_len, randomiser, frame->symbol_count));
    for (size_t i = 0; i < frame->symbol_count; i++) CHECK((symbols[i] ^ randomiser[i]) == frame->symbols[i]);
    CHECK(frame->error_probability >= 0 && frame->error_probability <= 1);
    CHECK(frame->corrected <= frame->symbol_count);
    free(symbols);
}

static void take_frame(const asd_frame *frame, void *user) {
    station *s = user;
    check_frame(s, frame);
    CHECK(frame->position >= s->earliest && frame->position < s->pushed);
    // A frame may start two values early, if the one before it lost a symbol.
    s->earliest = frame->position + s->span - 2;
    s->digest = 31 * s->digest + frame->position + frame->message[0] + frame->corrected + 1;
    s->f->delivered.stream_frames++;
}

static uint8_t *any_message(fuzzer *f, size_t length) {
    uint8_t *message = array(f, length, 1);
    const size_t q = (size_t)1 << asd_code_symbol_bits(f->code);
    for (size_t i = 0; i < length; i++) message[i] = (uint8_t)random_below(&f->source, q);
    return message;
}

// `idle` values of noise, and then `count` bits with the same noise.
static void *send(fuzzer *f, asd_soft_format format, size_t idle, const uint8_t *bits, size_t count) {
    float *floats = array(f, idle + count, sizeof *floats);
    const float spread = (float)below(f, 8);
    for (size_t i = 0; i < idle + count; i++) {
        const float noise = spread * (float)(random_uniform(&f->source) - random_uniform(&f->source));
        floats[i] = 0.75f * ((i < idle ? 0 : 3 - 6 * bits[i - idle]) + noise);
    }
    return in_format(f, format, floats, idle + count);
}

static void decode_one_frame(station *s) {
    fuzzer *f = s->f;
    const size_t k = byte(f) < 192 ? asd_link_message_len(s->link) : below(f, asd_link_message_len(s->link) + 2);
    const bool in_stream = byte(f) & 1, is_hard = byte(f) < 64;
    size_t count, frame_len;
    if (checked(asd_link_frame_len(s->link, k, &frame_len)) != ASD_OK) return;
    CHECK_OK(asd_link_channel_len(s->link, k, in_stream, &count));
    const uint8_t *message = any_message(f, k);
    asd_frame frame = {0};
    asd_status status;
    if (is_hard) {
        const size_t length = or_off(f, frame_len), erasure_count = below(f, 6);
        uint8_t *symbols = array(f, length, 1);
        size_t *erasures = array(f, erasure_count, sizeof *erasures);
        checked(asd_link_encode_frame(s->link, message, k, symbols, length));
        for (size_t i = 0; i < erasure_count; i++) erasures[i] = or_wild(f, below(f, frame_len));
        while (length > 0 && byte(f) >= 128) symbols[below(f, length)] ^= rarely(f) ? 128 : 1;
        status = asd_receiver_decode_hard(s->receiver, symbols, length, erasures, erasure_count, k, &frame);
    } else {
        uint64_t state = random_next(&f->source);
        const size_t length = or_off(f, count), idle = in_stream ? 1 + below(f, MOST_IDLE) : 0;
        uint8_t *bits = array(f, length, 1);
        checked(asd_link_encode(s->link, message, k, in_stream ? &state : NULL, bits, length));
        // A block is as long as its frame's bits and perhaps a short tail, for each value of a bit.
        size_t block;
        CHECK_OK(asd_link_channel_len(s->link, k, false, &block));
        const size_t frame_bits = frame_len * asd_code_symbol_bits(f->code);
        const size_t lead = in_stream ? idle + count - (block == frame_bits ? 1 : 2) * frame_bits : 0;
        const asd_soft_format format = any_format(f, s->lsb_first ? byte(f) & 1 : rarely(f));
        const void *values = send(f, format, idle, bits, length);
        status = asd_receiver_decode(s->receiver, format, values, idle + length, or_wild(f, lead), k, &frame);
    }
    CHECK((checked(status) == ASD_OK) == (frame.message != NULL));
    if (status == ASD_OK) check_frame(s, &frame), f->delivered.single_frames++;
}

// Gives a digest of the frames, or 0 if a call was refused.
static uint64_t push_in_pieces(station *s, asd_soft_format format, const char *values, size_t count, size_t piece) {
    static const size_t SIZES[] = {0, 4, 4, 1, 1, 1, 1, 2, 2, 8, 8};
    const size_t kind = format & ~(asd_soft_format)ASD_SOFT_LSB_FIRST, size = kind < COUNT(SIZES) ? SIZES[kind] : 0;
    bool is_whole = true;
    s->pushed = s->earliest = 0;
    s->digest = 1;
    for (size_t at = 0; at < count; at += piece) {
        const size_t length = piece < count - at ? piece : count - at;
        s->pushed += length;
        is_whole &= checked(asd_receiver_push(s->receiver, format, values + at * size, length, take_frame, s)) == 0;
    }
    is_whole &= checked(asd_receiver_flush(s->receiver, take_frame, s)) == ASD_OK;
    return is_whole ? s->digest : 0;
}

static void receive_a_stream(station *s) {
    fuzzer *f = s->f;
    const size_t k = asd_link_message_len(s->link), frames = 1 + below(f, MOST_FRAMES), idle = below(f, MOST_IDLE);
    CHECK_OK(asd_link_channel_len(s->link, k, true, &s->span));
    uint8_t *bits = array(f, frames, s->span);
    const uint8_t *messages = any_message(f, frames * k);
    uint64_t state = 0;
    for (size_t i = 0; i < frames; i++)
        CHECK_OK(asd_link_encode(s->link, &messages[i * k], k, &state, &bits[i * s->span], s->span));
    const size_t sent = or_off(f, frames * s->span - 2), count = idle + sent;
    const asd_soft_format format = any_format(f, rarely(f));
    const void *values = send(f, format, idle, bits, sent);
    const uint64_t whole = push_in_pieces(s, format, values, count, count + 1);
    const uint64_t cut = push_in_pieces(s, format, values, count, 1 + below(f, count + 1));
    CHECK(whole == cut);
}

void use_a_link(fuzzer *f) {
    station s = {.f = f};
    CHECK((checked(new_link(&s)) == ASD_OK) == (s.link != NULL));
    // A wild depth can be valid, but is slow.
    if (s.link && asd_link_message_len(s.link) <= MOST_WORDS * asd_code_k(f->code)) {
        CHECK_OK(asd_receiver_new(s.link, &s.receiver));
        CHECK_OK(asd_decoder_set_effort(asd_receiver_decoder(s.receiver), f->most.effort));
        while (byte(f) >= 160) checked(change_setting(f, asd_receiver_decoder(s.receiver)));
        decode_one_frame(&s);
        receive_a_stream(&s);
    }
    asd_receiver_free(s.receiver);
    asd_link_free(s.link);
}
