#include "deframer.hpp"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer_reader.h>
#include <gnuradio/io_signature.h>

#include <algorithm>
#include <cmath>

namespace {

void require(bool holds, const std::string &message) {
    if (!holds) throw asd::Error(ASD_ERROR_ARGUMENT, message.c_str());
}

bool has_i_and_q(const asd::Link &link) {
    const std::string words = link.description();
    return words.find("modulation=qpsk") != words.npos || words.find("modulation=oqpsk") != words.npos;
}

const char *name_of(asd_event_kind status) {
    switch (status) {
    case ASD_EVENT_DETECTED: return "detected";
    case ASD_EVENT_DELIVERED: return "delivered";
    case ASD_EVENT_DOUBTFUL: return "doubtful";
    case ASD_EVENT_FAILED: return "failed";
    default: return "dismissed";
    }
}

} // namespace

Deframer::Deframer(const asd::Link &link, const Settings &settings)
    : gr::block("asd_deframer",
                gr::io_signature::make(1, 1, settings.complex_input ? sizeof(gr_complex) : sizeof(float)),
                gr::io_signature::make(0, 0, 0)),
      values_per_item_(settings.complex_input ? 2 : 1), timeout_(settings.timeout),
      length_key_(settings.length_tag.empty() ? pmt::PMT_NIL : pmt::mp(settings.length_tag)),
      receiver_(
          link, settings.effort,
          [this](const asd_frame &frame) { publish(out_port_, describe(frame.position), frame); },
          [this](auto... event) { notify(event...); }),
      clock_(settings.rate) {
    require(!settings.complex_input || has_i_and_q(link),
            "complex input needs a link with modulation=qpsk or modulation=oqpsk, and this one has neither: "
            "for BPSK, give the real part as floats");
    require(std::isfinite(settings.timeout) && settings.timeout >= 0, "timeout must be 0 or more seconds");
    require(std::isfinite(settings.rate) && settings.rate >= 0, "rate must be 0 or more items a second");
    require(settings.pace == 0 || (std::isfinite(settings.pace) && settings.pace >= 1),
            "pace must be 0, or 1 or more items a second");
    receiver_.set_pace(settings.pace * values_per_item_);
    // How often the scheduler calls forecast while no input comes, in milliseconds.
    if (settings.timeout > 0) set_blkd_input_timer_value(std::clamp(settings.timeout * 1000 / 4, 1.0, 250.0));
    receiver_.set_memory(settings.memory);
    if (settings.check) receiver_.set_check(settings.check, settings.check_bits);
    for (const pmt::pmt_t &port : {out_port_, lost_port_, events_port_}) message_port_register_out(port);
}

// unlock() empties the input's buffer and counts its items from 0 again, but the stream goes on. No item is
// left to earn the timeout a turn, so the peek comes now.
bool Deframer::start() {
    base_ = next_ - nitems_read(0);
    if (timeout_.count() > 0 && idle_since_) peek();
    return true;
}

// The scheduler gives a block with no input no turn, and a PDU from stop() comes too late. So the last item
// stays in the buffer, though the receiver has had it. That earns a turn when the input pauses or ends.
void Deframer::forecast(int, gr_vector_int &required) {
    const int received = next_ - base_ - nitems_read(0);
    required[0] = detail()->input(0)->done() || is_peek_due() ? 1 : received + 1;
}

int Deframer::general_work(int, gr_vector_int &available, gr_vector_const_void_star &inputs,
                           gr_vector_void_star &) {
    const auto input = detail()->input(0);
    const bool is_last = input->done() && input->items_available() == available[0];
    const uint64_t first = base_ + nitems_read(0), end = first + available[0];
    if (next_ < end) {
        read_tags(end);
        receive(static_cast<const float *>(inputs[0]) + (next_ - first) * values_per_item_, end);
        clock_.forget_before(receiver_.horizon() / values_per_item_);
        idle_since_ = Clock::now();
    } else if (!is_last && is_peek_due()) {
        peek();
    }
    if (is_last) receiver_.end_burst();
    consume_each(available[0] - (is_last ? 0 : 1));
    return 0;
}

void Deframer::read_tags(uint64_t end) {
    static const pmt::pmt_t rx_eob = pmt::mp("rx_eob"), tx_eob = pmt::mp("tx_eob");
    std::vector<gr::tag_t> tags;
    get_tags_in_range(tags, 0, next_ - base_, end - base_);
    for (gr::tag_t &tag : tags) {
        tag.offset += base_;
        clock_.read(tag);
        if (pmt::eq(tag.key, rx_eob) || pmt::eq(tag.key, tx_eob)) {
            if (pmt::is_true(tag.value)) burst_ends_.insert(tag.offset + 1);
        } else if (pmt::eq(tag.key, length_key_) && pmt::is_integer(tag.value) && pmt::to_long(tag.value) > 0) {
            burst_ends_.insert(tag.offset + pmt::to_long(tag.value));
        }
    }
}

// Takes the values of the items from next_ to `end`.
void Deframer::receive(const float *values, uint64_t end) {
    while (next_ < end) {
        const bool ends_burst = !burst_ends_.empty() && *burst_ends_.begin() <= end;
        const uint64_t until = ends_burst ? *burst_ends_.begin() : end;
        const size_t count = (until - next_) * values_per_item_;
        receiver_.push({values, count});
        values += count;
        next_ = until;
        if (ends_burst) {
            receiver_.end_burst();
            burst_ends_.erase(burst_ends_.begin());
        }
    }
}

bool Deframer::is_peek_due() const {
    return timeout_.count() > 0 && idle_since_ && Clock::now() - *idle_since_ >= timeout_;
}

void Deframer::peek() {
    receiver_.peek();
    idle_since_.reset();
}

pmt::pmt_t Deframer::describe(uint64_t position) {
    const uint64_t offset = position / values_per_item_;
    return clock_.stamp(pmt::dict_add(pmt::make_dict(), pmt::mp("position"), pmt::from_uint64(offset)), offset);
}

void Deframer::publish(const pmt::pmt_t &port, pmt::pmt_t facts, const asd_frame &frame) {
    facts = pmt::dict_add(facts, pmt::mp("inverted"), pmt::from_bool(frame.inverted));
    facts = pmt::dict_add(facts, pmt::mp("corrected"), pmt::from_long(frame.corrected));
    facts = pmt::dict_add(facts, pmt::mp("error_probability"), pmt::from_double(frame.error_probability));
    message_port_pub(port, pmt::cons(facts, pmt::init_u8vector(frame.message_len, frame.message)));
}

void Deframer::notify(const asd::Event &event, asd_event_kind status, uint64_t position) {
    const pmt::pmt_t facts = pmt::dict_add(describe(position), pmt::mp("status"), pmt::mp(name_of(status)));
    message_port_pub(events_port_, facts);
    if (status != ASD_EVENT_DOUBTFUL && status != ASD_EVENT_FAILED) return;
    const pmt::pmt_t codewords = pmt::make_vector(event.codeword_count(), pmt::PMT_F);
    for (size_t word = 0; word < event.codeword_count(); word++)
        pmt::vector_set(codewords, word, pmt::from_bool(event.codeword_decoded(word)));
    publish(lost_port_, pmt::dict_add(facts, pmt::mp("codewords"), codewords), *event.frame());
}
