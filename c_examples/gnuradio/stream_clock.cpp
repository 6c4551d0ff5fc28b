#include "stream_clock.hpp"

#include <algorithm>
#include <cmath>

namespace {

bool is_count(const pmt::pmt_t &value) {
    return pmt::is_uint64(value) || (pmt::is_integer(value) && pmt::to_long(value) >= 0);
}

// Whole seconds and a fraction, as UHD gives them.
bool is_time(const pmt::pmt_t &value) {
    return pmt::is_tuple(value) && pmt::length(value) == 2 && is_count(pmt::tuple_ref(value, 0)) &&
           pmt::is_real(pmt::tuple_ref(value, 1)) && std::isfinite(pmt::to_double(pmt::tuple_ref(value, 1)));
}

// 0 for anything but a rate.
double to_rate(const pmt::pmt_t &value) {
    const double rate = is_count(value) ? pmt::to_uint64(value) : pmt::is_real(value) ? pmt::to_double(value) : 0;
    return std::isfinite(rate) && rate > 0 ? rate : 0;
}

} // namespace

StreamClock::StreamClock(double rate) : fixed_rate_(rate), periods_{{0, rate, pmt::PMT_NIL, 0}} {}

void StreamClock::read(const gr::tag_t &tag) {
    static const pmt::pmt_t time_key = pmt::mp("rx_time"), rate_key = pmt::mp("rx_rate");
    Period period = periods_.back();
    period.start = tag.offset;
    if (pmt::eq(tag.key, time_key)) {
        period.time = tag.value;
        period.time_offset = tag.offset;
    } else if (pmt::eq(tag.key, rate_key) && fixed_rate_ == 0) {
        // The items so far came at the old rate.
        if (period.can_count()) {
            period.time = period.time_at(tag.offset);
            period.time_offset = tag.offset;
        }
        period.rate = to_rate(tag.value);
    } else {
        return;
    }
    periods_.push_back(period);
}

pmt::pmt_t StreamClock::stamp(pmt::pmt_t facts, uint64_t offset) const {
    const auto has_begun = [offset](const Period &period) { return period.start <= offset; };
    const auto period = std::find_if(periods_.rbegin(), periods_.rend(), has_begun);
    if (period == periods_.rend() || pmt::is_null(period->time)) return facts;
    if (period->can_count()) return pmt::dict_add(facts, pmt::mp("rx_time"), period->time_at(offset));
    facts = pmt::dict_add(facts, pmt::mp("rx_time"), period->time);
    return pmt::dict_add(facts, pmt::mp("rx_time_offset"), pmt::from_uint64(period->time_offset));
}

void StreamClock::forget_before(uint64_t offset) {
    while (periods_.size() > 1 && periods_[1].start <= offset) periods_.pop_front();
}

bool StreamClock::Period::can_count() const { return rate > 0 && is_time(time); }

// The whole seconds are kept apart, since one double would round a date to a quarter of a microsecond.
pmt::pmt_t StreamClock::Period::time_at(uint64_t offset) const {
    const double seconds = pmt::to_double(pmt::tuple_ref(time, 1)) + (offset - time_offset) / rate;
    const double whole = std::floor(seconds);
    return pmt::make_tuple(pmt::from_uint64(pmt::to_uint64(pmt::tuple_ref(time, 0)) + std::llround(whole)),
                           pmt::from_double(seconds - whole));
}
