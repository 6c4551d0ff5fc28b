// The fuzzer's calls of links and receivers: one link's whole life, on the current code or from a text.

#include "fuzzer.h"

#ifdef COUNTS_ALLOCATIONS
#include "allocator.h"
#else
static long allocations_asked(void) { return 0; }
#endif

enum { MOST_WORDS = 3, MOST_FRAMES = 3, MOST_IDLE = 200, LONGEST_PARSED = 1 << 15 };

typedef struct {
    fuzzer *f;
    asd_link *link;
    asd_receiver *receiver;
    uint32_t symbol_bits;
    // The least that one frame's position lies behind that of the frame before.
    size_t gap, memory;
    bool is_parsed, lsb_first, has_other_codes;
    // The count of allocations before the current call, and those that its callback made.
    long asked;
    // The stream so far.
    uint64_t pushed, earliest, digest;
    bool wants_events, is_in_frame;
} station;

static asd_status without_allocation(const station *s, asd_status status) {
    CHECK(allocations_asked() == s->asked);
    return checked(status);
}
#define WITHOUT_ALLOCATION(s, call) ((s)->asked = allocations_asked(), without_allocation(s, call))

static bool has_word(const station *s, const char *word) { return strstr(asd_link_description(s->link), word); }

static void check_description(const asd_link *link) {
    asd_link *again;
    CHECK_OK(asd_link_parse(asd_link_description(link), &again));
    CHECK(strcmp(asd_link_description(again), asd_link_description(link)) == 0);
    CHECK(asd_link_message_len(again) == asd_link_message_len(link));
    asd_link_free(again);
}

// A link does not give out its code, but refuses symbols that are too wide for it.
static uint32_t symbol_bits_of(const station *s) {
    const size_t k = asd_link_message_len(s->link);
    size_t length;
    CHECK_OK(asd_link_frame_len(s->link, k, &length));
    uint8_t *message = array(s->f, k + length, 1);
    uint32_t bits = 8;
    for (message[0] = 128; asd_link_encode_frame(s->link, message, k, message + k, length); message[0] /= 2)
        CHECK(--bits > 0);
    return bits;
}

static asd_status parse_link(station *s) {
    const asd_status status = asd_link_parse(any_description(s->f), &s->link);
    if (status != ASD_OK) return status;
    s->symbol_bits = symbol_bits_of(s);
    s->lsb_first = has_word(s, "bit-order=lsb");
    // A header's word has a code if a second colon follows its length.
    for (const char *word = asd_link_description(s->link); (word = strstr(word, " header=")); word++) {
        const char *length = strchr(word, ':') + 1;
        s->has_other_codes |= length[strcspn(length, ": ")] == ':';
    }
    return status;
}

static asd_status new_link(station *s) {
    fuzzer *f = s->f;
    s->symbol_bits = asd_code_symbol_bits(f->code);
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
    CHECK(frame->error_probability >= 0 && frame->error_probability <= 1);
    CHECK(frame->corrected <= frame->symbol_count);
    // Of several codes for one length of message, the encoder has only the first.
    if (s->has_other_codes) return;
    uint8_t *symbols = calloc(3, frame->symbol_count), *zeros = symbols + frame->symbol_count;
    uint8_t *randomiser = zeros + frame->symbol_count;
    CHECK_OK(asd_link_encode_frame(s->link, frame->message, frame->message_len, symbols, frame->symbol_count));
    CHECK_OK(asd_link_encode_frame(s->link, zeros, frame->message_len, randomiser, frame->symbol_count));
    for (size_t i = 0; i < frame->symbol_count; i++) CHECK((symbols[i] ^ randomiser[i]) == frame->symbols[i]);
    free(symbols);
}

static void take_frame(const asd_frame *frame, void *user) {
    station *s = user;
    const long asked = allocations_asked();
    check_frame(s, frame);
    s->asked += allocations_asked() - asked;
    CHECK(frame->position >= s->earliest && frame->position < s->pushed);
    s->earliest = frame->position + s->gap;
    s->digest = 31 * s->digest + frame->position + frame->message[0] + frame->corrected + 1;
    s->f->delivered.stream_frames++;
    s->f->delivered.frames_of_parsed_links += s->is_parsed;
}

// Detections and outcomes must come in turn.
static void take_event(const asd_event *event, void *user) {
    station *s = user;
    const asd_event_kind status = asd_event_status(event);
    const asd_frame *frame = asd_event_frame(event);
    CHECK((status == ASD_EVENT_DETECTED) != s->is_in_frame);
    CHECK((frame == NULL) == (status == ASD_EVENT_DETECTED || status == ASD_EVENT_DISMISSED));
    s->is_in_frame = !s->is_in_frame;
    s->digest = 31 * s->digest + asd_event_position(event) + status;
    bool is_whole = true;
    for (size_t word = 0; word < asd_event_codeword_count(event); word++)
        is_whole &= asd_event_codeword_decoded(event, word);
    CHECK(is_whole == (status != ASD_EVENT_FAILED));
    if (frame) s->digest += frame->message[frame->message_len - 1] + frame->symbols[frame->symbol_count - 1];
    if (status == ASD_EVENT_DELIVERED) take_frame(frame, s);
}

static bool is_mostly_accepted(const uint8_t *message, size_t length, void *user) {
    CHECK(user != NULL && length > 0);
    return message[length - 1] % 4 != 1;
}

static uint8_t *any_message(const station *s, size_t length) {
    uint8_t *message = array(s->f, length, 1);
    const size_t q = (size_t)1 << s->symbol_bits;
    for (size_t i = 0; i < length; i++) message[i] = (uint8_t)random_below(&s->f->source, q);
    // The encoder refuses a transport packet with any other start.
    if (length > 0 && has_word(s, "forney")) message[0] = 0x47;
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

// The channel bits of a stream's frame that precede its symbols. With puncturing, that is only a guess.
static size_t lead_len(const station *s, size_t k, size_t count) {
    size_t block;
    CHECK_OK(asd_link_channel_len(s->link, k, false, &block));
    const bool has_tail = has_word(s, "sync-place=outside") || !has_word(s, "inner=");
    return count - block + (has_tail ? 0 : has_word(s, "puncture=") ? 6 + below(s->f, 4) : 12);
}

static void decode_one_frame(station *s) {
    fuzzer *f = s->f;
    const size_t k = byte(f) < 192 ? asd_link_message_len(s->link) : below(f, asd_link_message_len(s->link) + 2);
    const bool in_stream = byte(f) & 1, is_hard = byte(f) < 64;
    size_t count, frame_len;
    if (checked(asd_link_frame_len(s->link, k, &frame_len)) != ASD_OK) return;
    // Behind Forney's interleaver, any later state would need the earlier packets.
    uint64_t state = has_word(s, "forney") ? 0 : random_next(&f->source);
    // A header cannot announce every length, nor can an interleaver hold it.
    if (checked(in_stream ? asd_link_next_channel_len(s->link, k, state, &count)
                          : asd_link_channel_len(s->link, k, false, &count)) != ASD_OK) {
        CHECK(in_stream && s->is_parsed && k != asd_link_message_len(s->link));
        return;
    }
    const uint8_t *message = any_message(s, k);
    asd_frame frame = {0};
    asd_status status;
    if (is_hard) {
        const size_t length = or_off(f, frame_len), erasure_count = below(f, 6);
        uint8_t *symbols = array(f, length, 1);
        size_t *erasures = array(f, erasure_count, sizeof *erasures);
        checked(asd_link_encode_frame(s->link, message, k, symbols, length));
        for (size_t i = 0; i < erasure_count; i++) erasures[i] = or_wild(f, below(f, frame_len));
        while (length > 0 && byte(f) >= 128) symbols[below(f, length)] ^= rarely(f) ? 128 : 1;
        status = WITHOUT_ALLOCATION(
            s, asd_receiver_decode_hard(s->receiver, symbols, length, erasures, erasure_count, k, &frame));
    } else {
        const size_t length = or_off(f, count), idle = in_stream ? 1 + below(f, MOST_IDLE) : 0;
        uint8_t *bits = array(f, length, 1);
        status = WITHOUT_ALLOCATION(s, asd_link_encode(s->link, message, k, in_stream ? &state : NULL, bits, length));
        CHECK((status == ASD_OK) == (length == count));
        const size_t lead = or_wild(f, in_stream ? idle + lead_len(s, k, count) : 0);
        const asd_soft_format format = any_format(f, s->lsb_first ? byte(f) & 1 : rarely(f));
        const void *values = send(f, format, idle, bits, length);
        status = WITHOUT_ALLOCATION(s, asd_receiver_decode(s->receiver, format, values, idle + length, lead, k, &frame));
    }
    CHECK((status == ASD_OK) == (frame.message != NULL));
    if (status == ASD_OK) check_frame(s, &frame), f->delivered.single_frames++;
}

// Gives a digest of the frames, or 0 if a call was refused.
static uint64_t push_in_pieces(station *s, asd_soft_format format, const char *values, size_t count, size_t piece) {
    static const size_t SIZES[] = {0, 4, 4, 1, 1, 1, 1, 2, 2, 8, 8};
    const size_t kind = format & ~(asd_soft_format)ASD_SOFT_LSB_FIRST, size = kind < COUNT(SIZES) ? SIZES[kind] : 0;
    bool is_whole = true;
    s->pushed = s->earliest = 0;
    s->digest = 1;
    // Otherwise the second run would know the first one's messages.
    CHECK_OK(asd_receiver_set_memory(s->receiver, s->memory));
    for (size_t at = 0; at < count; at += piece) {
        const size_t length = piece < count - at ? piece : count - at;
        s->pushed += length;
        const char *start = values + at * size;
        is_whole &= WITHOUT_ALLOCATION(s, s->wants_events
                                              ? asd_receiver_push_events(s->receiver, format, start, length, take_event, s)
                                              : asd_receiver_push(s->receiver, format, start, length, take_frame, s)) == 0;
    }
    is_whole &= WITHOUT_ALLOCATION(s, s->wants_events ? asd_receiver_flush_events(s->receiver, take_event, s)
                                                      : asd_receiver_flush(s->receiver, take_frame, s)) == ASD_OK;
    CHECK(!s->is_in_frame);
    return is_whole ? s->digest : 0;
}

static void receive_a_stream(station *s) {
    fuzzer *f = s->f;
    const size_t k = asd_link_message_len(s->link), frames = 1 + below(f, MOST_FRAMES), idle = below(f, MOST_IDLE);
    size_t span, length = 0;
    CHECK_OK(asd_link_channel_len(s->link, k, true, &span));
    // A frame may start early, by as much as the one before it lost in a slip. Behind a header it may be short.
    s->gap = has_word(s, "header=") ? 1 : span / 4;
    // Puncturing makes frames differ by a bit or two.
    uint8_t *bits = array(f, frames, span + 2);
    uint64_t state = 0;
    // Messages that repeat give the memory something to learn.
    const uint8_t *repeated = byte(f) < 128 ? any_message(s, k) : NULL;
    const char *forney = strstr(asd_link_description(s->link), "forney:");
    uint8_t *packets = forney ? array(f, frames, k) : NULL;
    for (size_t i = 0; i < frames; i++) {
        size_t own_k = 1 + below(f, k), count;
        const bool may_vary = has_word(s, "header=") && !checked(asd_link_channel_len(s->link, own_k, true, &count));
        if (!may_vary || count > span) own_k = k;
        const uint8_t *message = repeated ? repeated : any_message(s, own_k);
        if (forney) {
            // The encoder takes the recent packets, one for each branch.
            const size_t branches = strtoul(forney + strlen("forney:"), NULL, 10), recent = i < branches ? i + 1 : branches;
            memcpy(packets + i * k, message, k);
            message = packets + (i + 1 - recent) * k;
            own_k = recent * k;
        }
        CHECK_OK(asd_link_next_channel_len(s->link, own_k, state, &count));
        CHECK(count <= span + 2);
        CHECK_OK(asd_link_encode(s->link, message, own_k, &state, &bits[length], count));
        length += count;
    }
    const size_t sent = or_off(f, length - 2), count = idle + sent;
    const asd_soft_format format = any_format(f, rarely(f));
    const void *values = send(f, format, idle, bits, sent);
    const uint64_t whole = push_in_pieces(s, format, values, count, count + 1);
    const uint64_t cut = push_in_pieces(s, format, values, count, 1 + below(f, count + 1));
    CHECK(whole == cut);
}

// A wild depth or interleaver can be valid, but is slow.
static bool is_quick(const station *s) {
    const size_t k = asd_link_message_len(s->link);
    size_t span;
    CHECK_OK(asd_link_channel_len(s->link, k, true, &span));
    return s->is_parsed ? span <= LONGEST_PARSED : k <= MOST_WORDS * asd_code_k(s->f->code);
}

void use_a_link(fuzzer *f) {
    station s = {.f = f, .is_parsed = by_chance(f, f->most.parsed)};
    CHECK((checked(s.is_parsed ? parse_link(&s) : new_link(&s)) == ASD_OK) == (s.link != NULL));
    if (s.link) snprintf(current_description, sizeof current_description, "%s", asd_link_description(s.link));
    if (s.link && !has_word(&s, "=table")) check_description(s.link);
    if (s.link && is_quick(&s)) {
        CHECK_OK(asd_receiver_new(s.link, &s.receiver));
        CHECK_OK(asd_decoder_set_effort(asd_receiver_decoder(s.receiver), f->most.effort));
        // The settings' bounds suit the current code, and not a standard's.
        const bool is_small = !s.is_parsed || asd_link_message_len(s.link) <= MOST_WORDS * f->most.longest;
        while (is_small && byte(f) >= 160) checked(change_setting(f, asd_receiver_decoder(s.receiver)));
        s.memory = below(f, 4);
        s.wants_events = byte(f) & 1;
        if (byte(f) >= 192) checked(asd_receiver_set_check(s.receiver, is_mostly_accepted, (uint32_t)or_wild(f, below(f, 3)), &s));
        decode_one_frame(&s);
        receive_a_stream(&s);
    }
    asd_receiver_free(s.receiver);
    asd_link_free(s.link);
    current_description[0] = '\0';
}
