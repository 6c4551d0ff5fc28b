// A GNU Radio block: soft symbols in, positive for 1, and a PDU out for each frame of a link.

#ifndef DEFRAMER_HPP
#define DEFRAMER_HPP

#include <gnuradio/block.h>

#include <chrono>
#include <set>

#include "burst_receiver.hpp"
#include "stream_clock.hpp"

class Deframer : public gr::block {
public:
    // docs/gnuradio.md describes these.
    struct Settings {
        uint32_t effort = 3;
        bool complex_input = false;
        double timeout = 0.25;
        std::string length_tag;
        double rate = 0;
        double pace = 0;
        size_t memory = 32;
        BurstReceiver::Check check;
        uint32_t check_bits = 0;
    };

    Deframer(const asd::Link &link, const Settings &settings);

    bool start() override;
    void forecast(int, gr_vector_int &required) override;
    int general_work(int, gr_vector_int &available, gr_vector_const_void_star &inputs,
                     gr_vector_void_star &) override;

private:
    using Clock = std::chrono::steady_clock;

    void read_tags(uint64_t end);
    void receive(const float *values, uint64_t end);
    bool is_peek_due() const;
    void peek();
    pmt::pmt_t describe(uint64_t position);
    void publish(const pmt::pmt_t &port, pmt::pmt_t facts, const asd_frame &frame);
    void notify(const asd::Event &event, asd_event_kind status, uint64_t position);

    const uint64_t values_per_item_;
    const std::chrono::duration<double> timeout_;
    // Nil if there is none.
    const pmt::pmt_t length_key_;
    const pmt::pmt_t out_port_ = pmt::mp("out"), lost_port_ = pmt::mp("lost"), events_port_ = pmt::mp("events");
    BurstReceiver receiver_;
    StreamClock clock_;

    // Offsets count from the flowgraph's first start. This is that of the scheduler's item 0.
    uint64_t base_ = 0;
    // The offset of the first item that the receiver has not had.
    uint64_t next_ = 0;
    // The offsets that follow the last items of tagged bursts.
    std::set<uint64_t> burst_ends_;
    // Empty if there has been a peek since the last input.
    std::optional<Clock::time_point> idle_since_;
};

#endif // DEFRAMER_HPP
