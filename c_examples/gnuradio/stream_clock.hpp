// Tells the time of a stream's item, from its rx_time and rx_rate tags.

#ifndef STREAM_CLOCK_HPP
#define STREAM_CLOCK_HPP

#include <gnuradio/tags.h>

#include <deque>

class StreamClock {
public:
    // Items a second, or 0 to follow the rx_rate tags.
    explicit StreamClock(double rate);

    // Takes each of the stream's tags, in order.
    void read(const gr::tag_t &tag);
    // Adds an item's rx_time to a PDU's metadata. If that cannot be worked out, it adds the latest tag's value
    // and its rx_time_offset.
    pmt::pmt_t stamp(pmt::pmt_t facts, uint64_t offset) const;
    void forget_before(uint64_t offset);

private:
    // What holds from one tag to the next.
    struct Period {
        uint64_t start;
        double rate;
        // The time of the item at time_offset, or nil.
        pmt::pmt_t time;
        uint64_t time_offset;

        bool can_count() const;
        pmt::pmt_t time_at(uint64_t offset) const;
    };

    const double fixed_rate_;
    std::deque<Period> periods_;
};

#endif // STREAM_CLOCK_HPP
