// SPDX-License-Identifier: GPL-3.0-or-later
#include "../cpp/blocks/malformed_messages.h"

extern "C" int LLVMFuzzerTestOneInput(const std::uint8_t* data, std::size_t size)
{
    gr::aradc::test::byte_reader bytes(data, size);
    gr::aradc::test::decode_every_way(gr::aradc::test::malformed_message(bytes));
    return 0;
}
