// SPDX-License-Identifier: GPL-3.0-or-later
#include <gnuradio/aradc/limits.h>
#include <gnuradio/aradc/user_select.h>

#include "blocks/base/stream_block.h"
#include "blocks/messages/keys.h"

namespace gr::aradc {
namespace {

class user_select_impl : public user_select, public stream_block
{
public:
    user_select_impl(int streams, int user)
        : gr::block("user_select",
                    vector_port("streams", streams, max_chains),
                    gr::io_signature::make(1, 1, sizeof(gr_complex))),
          stream_block({}),
          d_streams(streams),
          d_user(checked(user))
    {
    }

    void set_user(int user) override { d_user = checked(user); }

    int general_work(int noutput_items,
                     gr_vector_int& ninput_items,
                     gr_vector_const_void_star& input_items,
                     gr_vector_void_star& output_items) override
    {
        const int count = find_run(std::min(noutput_items, ninput_items[0])).length;
        apply_changes();
        const bool scheduled = d_lane < d_streams;
        if (scheduled) {
            forward_tags(count, nitems_written(0));
            const auto* in = static_cast<const gr_complex*>(input_items[0]);
            auto* out = static_cast<gr_complex*>(output_items[0]);
            for (int i = 0; i < count; ++i)
                out[i] = in[i * d_streams + d_lane];
        }
        consume_each(count);
        return scheduled ? count : 0;
    }

private:
    static int checked(int user) { return in_range("user", user, 0, max_candidates - 1); }

    void apply(changes& here) override
    {
        d_lane = d_streams;
        if (const allocation_ptr in_force =
                here.allocation ? here.allocation : d_allocation) {
            const std::vector<int>& users = in_force->users;
            const auto found = std::find(users.begin(), users.end(), d_user.load());
            if (found != users.end())
                d_lane = int(found - users.begin());
        }
        if (here.slot && d_lane < d_streams)
            add_item_tag(0, nitems_written(0), keys::slot, pmt::from_uint64(*here.slot));
    }

    // The other switching tags mean nothing on one user's stream, and a time sink would
    // print them.
    void write_tag(const pmt::pmt_t& /*key*/, const pmt::pmt_t& /*value*/) override {}

    const int d_streams;
    std::atomic<int> d_user;
    int d_lane = 0;
};

} // namespace

user_select::sptr user_select::make(int streams, int user)
{
    return gnuradio::make_block_sptr<user_select_impl>(streams, user);
}

} // namespace gr::aradc
