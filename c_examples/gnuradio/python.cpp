// The Python module gr_asd: links, and the block.

#include <pybind11/functional.h>
#include <pybind11/pybind11.h>
#include <pybind11/stl.h>

#include "deframer.hpp"

namespace py = pybind11;
using namespace py::literals;

namespace {

using Block = py::class_<Deframer, gr::block, gr::basic_block, std::shared_ptr<Deframer>>;

using PythonCheck = std::function<bool(py::bytes)>;

// The check runs on the block's thread. If it raises an exception, Python prints that, and the message is refused.
BurstReceiver::Check with_the_lock(const PythonCheck &check) {
    if (!check) return nullptr;
    return [check](asd::Span<const uint8_t> message) {
        const py::gil_scoped_acquire lock;
        try {
            return check(py::bytes(reinterpret_cast<const char *>(message.data()), message.size()));
        } catch (py::error_already_set &error) {
            error.discard_as_unraisable("the deframer's check");
        } catch (const py::cast_error &) {
            py::print("the deframer's check must return True or False");
        }
        return false;
    };
}

template <class Given, class ToLink> void define_constructor(Block &block, ToLink to_link) {
    const auto make = [to_link](Given link, uint32_t effort, bool complex_input, double timeout,
                                const std::string &length_tag, double rate, double pace, size_t memory,
                                const PythonCheck &check, uint32_t check_bits) {
        return gnuradio::make_block_sptr<Deframer>(
            to_link(link), Deframer::Settings{effort, complex_input, timeout, length_tag, rate, pace, memory,
                                              with_the_lock(check), check_bits});
    };
    const Deframer::Settings usual;
    block.def(py::init(make), "Takes soft symbols, positive for 1, and publishes a PDU on 'out' for each frame.",
              "link"_a, "effort"_a = usual.effort, py::kw_only(), "complex_input"_a = usual.complex_input,
              "timeout"_a = usual.timeout, "length_tag"_a = usual.length_tag, "rate"_a = usual.rate,
              "pace"_a = usual.pace, "memory"_a = usual.memory, "check"_a = py::none(),
              "check_bits"_a = usual.check_bits);
}

} // namespace

PYBIND11_MODULE(gr_asd, module) {
    // That registers the block's base classes.
    py::module::import("gnuradio.gr");
    py::register_exception<asd::Error>(module, "Error", PyExc_ValueError);

#define CONSTANT(name) module.attr(#name) = ASD_##name
    CONSTANT(LINK_CCSDS_RANDOMISER);
    CONSTANT(LINK_LSB_FIRST);
    CONSTANT(LINK_FULL_WORDS_FIRST);
    CONSTANT(LINK_PARITY_APART);
    CONSTANT(LINE_NRZ_M);
    CONSTANT(LINE_NRZ_I);
    CONSTANT(LINE_G3RUH);
    CONSTANT(INNER_NONE);
    CONSTANT(INNER_CCSDS);
    CONSTANT(INNER_NASA_DSN);
    CONSTANT(INNER_CCSDS_UNINVERTED);
    CONSTANT(INNER_NASA_DSN_UNINVERTED);

    const auto make_link = [](const std::string &code, size_t message_len, size_t depth, asd_link_flags flags,
                              uint64_t sync_word, uint32_t sync_bits,
                              const std::vector<asd_line_code> &line_codes, asd_inner inner) {
        return asd::Link(asd::Code::named(code),
                         {message_len, depth, flags, sync_word, sync_bits, line_codes, inner});
    };
    py::class_<asd::Link>(module, "Link")
        .def(py::init(make_link), "As asd_link_new, with a code's name.", "code"_a, py::kw_only(),
             "message_len"_a = 0, "depth"_a = 1, "flags"_a = 0, "sync_word"_a, "sync_bits"_a,
             "line_codes"_a = py::list(), "inner"_a = ASD_INNER_NONE)
        .def_static("named", &asd::Link::named, "As asd_link_new_named.", "name"_a, "message_len"_a = 0,
                    "depth"_a = 0)
        .def_static("parse", &asd::Link::parse, "As asd_link_parse: 'usp', or 'link=ccsds depth=5'.",
                    "description"_a)
        .def("description", &asd::Link::description, "The link in full, in words that parse takes.");

    Block block(module, "deframer");
    define_constructor<const asd::Link &>(block, [](const asd::Link &link) -> const asd::Link & { return link; });
    // An implicit conversion would hide what is wrong with a description behind a TypeError.
    define_constructor<const std::string &>(block, &asd::Link::parse);
}
