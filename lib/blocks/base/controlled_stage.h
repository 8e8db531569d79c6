// SPDX-License-Identifier: GPL-3.0-or-later
#pragma once

#include "blocks/base/stage.h"
#include "blocks/messages/fields.h"

#include <map>

namespace gr::aradc {

/*!
 * \brief A stage that also takes single settings, from setters and on a `control` port.
 *
 * A setting holds until the next allocation. Calls keep their order: an allocation that
 * this block or its leader had before the setting leaves that as it is, unless it names a
 * slot beyond the next. apply() finds the settings that it must act on in
 * changes::manual.
 */
class controlled_stage : public stage
{
protected:
    explicit controlled_stage(const block_sizes& sizes);

    //! Takes all of \p given, or throws std::invalid_argument and takes none.
    void set(manual_settings given);

    template <typename T>
    void set(std::optional<T> manual_settings::*setting, const T& value)
    {
        manual_settings given;
        given.*setting = value;
        set(std::move(given));
    }

    //! For getters, under d_setlock: what the next sample is already known to bring.
    changes upcoming() const;

    //! Reads the block's own settings from a `control` message.
    virtual void read(const fields::reader& message, manual_settings& out) const = 0;

    //! Checks the block's own settings, and may complete them. Runs under d_setlock.
    virtual void accept(manual_settings& given) = 0;

    void lead(changes& here) override;

    manual_settings d_manual; //!< those that hold; a constructor's too

private:
    void on_control(const pmt::pmt_t& message);

    //! Whether the setting of that \p name goes before the allocation.
    bool outlasts(std::string_view name, const allocation_queue::entry& due) const;

    void give_way(const allocation_queue::entry& due);

    struct call {
        std::uint64_t after; //!< the number of the last allocation before it
        bool in_this_slot;
    };

    manual_settings d_unapplied;
    std::map<std::string_view, call> d_calls; //!< the last for each setting
    allocation_ptr d_given;                   //!< the last, as it came
};

} // namespace gr::aradc
