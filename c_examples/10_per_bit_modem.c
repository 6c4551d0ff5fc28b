// A modem that hands over one soft bit at a time, and follows the receiver's events.
//
// It sends itself six frames that end in a CRC. One has a wrong CRC, and one fades in the middle. The modem
// knows when a frame has begun, as a carrier detect must, and gets the bytes of those two frames as well.

#include <asd.h>

#include <string.h>

#include "channel.h"

enum { MESSAGE = 60, FRAMES = 6, WRONG_CRC = 2, FADED = 4, GAP = 500, MOST_BITS = 1024 };

typedef struct {
    asd_receiver *receiver;
    bool is_busy;
    int delivered, doubtful, failed;
} modem;

static void on_event(const asd_event *event, void *user) {
    modem *self = user;
    const asd_event_kind status = asd_event_status(event);
    const asd_frame *frame = asd_event_frame(event);
    const char *outcome = "dismissed";
    self->is_busy = status == ASD_EVENT_DETECTED;
    if (self->is_busy) return;
    if (status == ASD_EVENT_DELIVERED) outcome = "delivered", self->delivered++;
    if (status == ASD_EVENT_DOUBTFUL) outcome = "doubtful", self->doubtful++;
    if (status == ASD_EVENT_FAILED) outcome = "failed", self->failed++;
    printf("at %5llu: %-9s", (unsigned long long)asd_event_position(event), outcome);
    for (size_t word = 0; word < asd_event_codeword_count(event); word++)
        printf(" codeword %s,", asd_event_codeword_decoded(event, word) ? "decoded" : "lost");
    if (frame) printf(" starts with \"%.7s\"", (const char *)frame->message);
    putchar('\n');
}

// The demodulator calls this for each bit.
static void on_bit(modem *self, float value) {
    ok(asd_receiver_push_events(self->receiver, ASD_SOFT_F32_ONE_NEGATIVE, &value, 1, on_event, self));
}

// The sender's part: CCSDS's CRC-16, high byte first.
static void append_crc(uint8_t *message, size_t covered) {
    unsigned crc = 0xffff;
    for (size_t bit = 0; bit < 8 * covered; bit++)
        crc = (crc << 1 ^ ((crc >> 15 ^ bit_at(message, bit)) ? 0x1021 : 0)) & 0xffff;
    message[covered] = (uint8_t)(crc >> 8);
    message[covered + 1] = (uint8_t)crc;
}

int main(void) {
    asd_link *link;
    modem self = {0};
    random_source source = {10};
    size_t count;
    ok(asd_link_parse("ax100-golay crc=crc-16-ccitt", &link));
    ok(asd_receiver_new(link, &self.receiver));
    ok(asd_link_channel_len(link, MESSAGE, true, &count));

    int busy_in_time = 0;
    for (int number = 0; number < FRAMES; number++) {
        uint8_t message[MESSAGE], bits[MOST_BITS];
        uint64_t state = 0;
        random_bytes(&source, message, MESSAGE);
        memcpy(message, "frame ", 6);
        message[6] = (uint8_t)('0' + number);
        append_crc(message, MESSAGE - 2);
        message[MESSAGE - 1] ^= number == WRONG_CRC;
        ok(asd_link_encode(link, message, MESSAGE, &state, bits, count));

        for (int bit = 0; bit < GAP; bit++) on_bit(&self, random_gaussian(&source));
        for (size_t bit = 0; bit < count; bit++) {
            const bool is_faded = number == FADED && bit >= 300 && bit < 600;
            on_bit(&self, (is_faded ? 0 : 1 - 2.0f * bits[bit]) + 0.3f * random_gaussian(&source));
            busy_in_time += bit == 128 && self.is_busy;
        }
    }
    ok(asd_receiver_flush_events(self.receiver, on_event, &self));

    asd_receiver_free(self.receiver);
    asd_link_free(link);
    return !(self.delivered == FRAMES - 2 && self.doubtful == 1 && self.failed == 1 && busy_in_time == FRAMES);
}
