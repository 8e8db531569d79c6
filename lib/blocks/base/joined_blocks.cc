// SPDX-License-Identifier: GPL-3.0-or-later
#include "blocks/base/joined_blocks.h"

#include <gnuradio/block_detail.h>
#include <gnuradio/buffer.h>
#include <gnuradio/buffer_reader.h>

namespace gr::aradc {

std::set<gr::block*> joined_blocks(gr::block& block)
{
    std::set<gr::block*> found;
    for (std::vector<gr::block*> open{ &block }; !open.empty();) {
        gr::block* const next = open.back();
        open.pop_back();
        const gr::block_detail_sptr ports = next->detail();
        if (!ports || !found.insert(next).second)
            continue;
        for (int in = 0; in < ports->ninputs(); ++in)
            open.push_back(ports->input(in)->buffer()->link().get());
        for (int out = 0; out < ports->noutputs(); ++out)
            for (std::size_t reader = 0; reader < ports->output(out)->nreaders();
                 ++reader)
                open.push_back(ports->output(out)->reader(reader)->link().get());
    }
    return found;
}

} // namespace gr::aradc
